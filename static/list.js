import { byId, closest, embedOf, find, findAll, isPlain, make, matches, on, opensElsewhere } from './dom.js'
import { bookmark } from './focus.js'
import { steppedOverDialog } from './history.js'
import { htmx, onRestore, sendRequest } from './library.js'
import { onStage } from './stages.js'
import { showBusy } from './requests.js'
import { announce } from './toast.js'
import { leaveInline } from './unsaved.js'

export const lists = '[data-crud-screen=list]'
const settings = '[data-crud-columns], [data-crud-views]'
const navigating = `[data-crud-query], [data-crud-go], [data-crud-results], ${settings}`

/** The lists that a write has touched while they were loading. @type {Set<string>} */
const stale = new Set()

/** @type {(near: Element) => HTMLElement | null} */
export const resultsOf = (near) => find('[data-crud-results]', closest(near, lists))

onStage('intent', navigating, ({ source, event }) => {
  const list = closest(source, lists) ?? source
  if (!event?.detail?.refreshes) return leaveInline(list)
  // It would take the place of what the user has asked for.
  if (list.ariaBusy) stale.add(list.id)
  return !list.ariaBusy
})

onStage('configure', navigating, (request) => {
  const { origin, event, values, headers } = request
  request.followsRedirects = matches(origin, settings)
  // An alternative takes its filter out of the editors, so they are drawn again.
  if (request.followsRedirects || values.has('_or') || event?.detail?.whole || origin.dataset.crudGo === 'screen')
    headers['Crud-Part'] = 'screen'
  if (!matches(origin, '[data-crud-query]')) return
  if (find('[data-crud-usual]:checked', closest(origin, lists))) values.delete('page_size')
  for (const name of [...values.keys()]) if (values.getAll(name).join('') === '') values.delete(name)
})

onStage('sent', navigating, (request) => showBusy(closest(request.source, lists) ?? request.source, request))
onStage('ended', navigating, () => {
  for (const id of stale)
    if (stale.delete(id)) void sendRequest(find('[data-crud-results]', byId(id)), { refreshes: true })
})

/** Brings the rows around those that are being edited up to date. @type {(current: Element, fresh: Element, origin: Element) => void} */
function patch(current, fresh, origin) {
  for (const row of findAll('tr[data-key]', fresh).concat(findAll('tfoot', fresh))) {
    const { key } = row.dataset
    const old = find(key === undefined ? 'tfoot' : `tr[data-key="${CSS.escape(key)}"]`, current)
    if (old?.hasAttribute('data-crud-editing') && !old.contains(origin)) continue
    const refocus = old?.contains(document.activeElement) && bookmark(/** @type {any} */ (document.activeElement))
    old?.replaceWith(row)
    if (refocus) refocus()
    void htmx().then((library) => row.isConnected && library.process(row))
  }
}

/** Gives a function that puts the user back where they were in a list, after a swap. @type {(list: HTMLElement, same: boolean) => () => void} */
function keepPlace(list, same) {
  const { scrollLeft: left, scrollTop } = find('.crud-scroll', list) ?? {}
  const refocus = list.contains(document.activeElement) && bookmark(/** @type {any} */ (document.activeElement))
  return () => {
    const fresh = byId(list.id) ?? list
    find('.crud-scroll', fresh)?.scrollTo({ left, top: same ? scrollTop : 0 })
    if (refocus && document.activeElement === document.body) refocus()
    if (!same) announce(fresh, find('[data-crud-count]', fresh)?.textContent)
  }
}

onStage('answer', '*', (request) => {
  const { origin, event, part, afterSwap } = request
  const asked = request.isOurs && matches(origin, navigating)
  const answer = make('template', { innerHTML: asked || part === 'outcome' ? request.text : '' })
  const fresh = find('[data-crud-results]', answer.content)
  const current = fresh && byId(fresh.id)
  const list = current && closest(current, lists)
  if (!fresh || !current || !list) return true
  const same = fresh.dataset.crudResults === current.dataset.crudResults
  if (asked && part === 'screen') request.target = list
  if (asked && !event?.detail?.refreshes) return leaveInline(list) && afterSwap.push(keepPlace(list, same))
  const editing = findAll('[data-crud-editing]', current).some((row) => !row.contains(origin))
  if ((same || asked) && !editing) return afterSwap.push(keepPlace(list, same))
  // This list is not the one that the user is looking at by now, or it would wipe what they are typing.
  fresh.remove()
  request.text = answer.innerHTML
  if (same) patch(current, fresh, origin)
  return !asked
})

on(
  'input',
  '[name]',
  (control, event) => {
    if (!control.form || !matches(control.form, '[data-crud-query]') || isPlain(control)) return
    // A year that is still being typed reads as 0002, 0020 and 0202.
    const unfinished =
      /** @type {InputEvent} */ (event).isComposing || (control.type === 'date' && control.value[0] === '0')
    const chosen = control.matches('select, [type=checkbox]')
    if (unfinished || chosen) event.stopPropagation()
    if (chosen) control.form.requestSubmit()
  },
  { capture: true },
)
on('compositionend', '[data-crud-query] [name]', (control) => isPlain(control) || control.form.requestSubmit())

// Shift adds a column to the order. That link, like one in an app's own template, is served by the results.
on(
  'click',
  'a[data-crud-go]',
  (link, event) => {
    const then = event.shiftKey && find('.crud-then', closest(link, 'th'))
    const url = (then || link).getAttribute('href')
    const browsers = opensElsewhere(event) || (event.shiftKey ? !closest(link, 'th') : isPlain(link))
    if (!browsers && !event.shiftKey && link.hasAttribute('hx-get')) return
    event.stopPropagation()
    if (browsers) return
    event.preventDefault()
    if (isPlain(link)) return location.assign(url)
    closest(link, '[popover]')?.togglePopover(false)
    void sendRequest(resultsOf(link), { origin: link, url })
  },
  { capture: true },
)

on('submit', settings, (form) => (form.elements._return.value = resultsOf(form)?.dataset.crudResults), {
  capture: true,
})

onRestore(() => {
  if (steppedOverDialog()) return true
  const results = findAll('[data-crud-results]').find(
    (each) => !embedOf(each) && each.dataset.crudResults?.split('?')[0] === location.pathname,
  )
  if (results) void sendRequest(results, { url: location.pathname + location.search, whole: true })
  return results !== undefined
})

// Where the count has not come, the link to it shows.
onStage('ended', '[data-crud-recount]', ({ source, swapped }) => swapped || source.classList.remove('crud-plain-only'))
