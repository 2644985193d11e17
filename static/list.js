// Searching, filtering, sorting and paging a list, and bringing it up to date without disturbing the user.
import {
  byId,
  closest,
  embedOf,
  find,
  findAll,
  focusIsLost,
  isPlain,
  make,
  matches,
  on,
  opensElsewhere,
} from './dom.js'
import { bookmarkFocus } from './focus.js'
import { cancelMove, pageMatchesAddress } from './history.js'
import { htmx, onRestore, sendRequest } from './library.js'
import { settingsForms } from './list-settings.js'
import { isRefresh, showBusy } from './requests.js'
import { onStage } from './stages.js'
import { announce } from './toast.js'
import { leaveInline } from './unsaved.js'

/** @typedef {import('./stages.js').HtmxRequest} HtmxRequest */

export const lists = '[data-crud-screen=list]'

/** The origins of the requests that load a list. */
const listLoaders = `[data-crud-query], [data-crud-go], [data-crud-results], ${settingsForms}`

/**
 * The ids of the lists that were to be refreshed while they were loading.
 * @type {Set<string>}
 */
const staleLists = new Set()

/** @param {Element} near */
export const resultsOf = (near) => find('[data-crud-results]', closest(near, lists))

/**
 * Closes a list's editors for a request. Where the user wants to go on editing after Back or Forward, the address
 * has changed already, and is put back.
 * @param {Element} list
 * @param {HtmxRequest} request
 */
function mayLeave(list, { event }) {
  if (leaveInline(list)) return true
  if (event?.detail?.restores) cancelMove(resultsOf(list)?.dataset.crudResults)
  return false
}

onStage('intent', listLoaders, (request) => {
  const list = closest(request.source, lists) ?? request.source
  if (isRefresh(request)) {
    if (!list.ariaBusy) return
    // The refresh waits, or it would abort what the user has asked for.
    staleLists.add(list.id)
    return false
  }
  if (!mayLeave(list, request)) return false
})

/**
 * Whether the toolbar must be drawn again along with the rows.
 * @param {HtmxRequest} request
 */
function needsWholeScreen({ origin, event, values }) {
  // `_or` makes a filter an alternative, which takes it out of the toolbar's editors.
  if (values.has('_or') || matches(origin, settingsForms)) return true
  return Boolean(event?.detail?.wholeScreen) || origin.dataset.crudGo === 'screen'
}

/**
 * Keeps blank inputs and the usual page size out of the list's address.
 * @param {Element} form
 * @param {FormData} values
 */
function dropDefaults(form, values) {
  if (find('[data-crud-usual]:checked', closest(form, lists))) values.delete('page_size')
  for (const name of [...values.keys()]) {
    if (values.getAll(name).join('') === '') values.delete(name)
  }
}

onStage('configure', listLoaders, (request) => {
  const { origin, values, headers } = request
  request.followsRedirects = matches(origin, settingsForms)
  if (needsWholeScreen(request)) headers['Crud-Part'] = 'screen'
  if (matches(origin, '[data-crud-query]')) dropDefaults(origin, values)
})

onStage('sent', listLoaders, (request) => showBusy(closest(request.source, lists) ?? request.source, request))

onStage('ended', listLoaders, () => {
  for (const id of staleLists) void sendRequest(find('[data-crud-results]', byId(id)), { refreshes: true })
  staleLists.clear()
})

/**
 * Whether a row holds an editor, other than the one that has just been saved.
 * @param {Element} row
 * @param {Element} origin
 */
const isStillEdited = (row, origin) => row.hasAttribute('data-crud-editing') && !row.contains(origin)

/**
 * Brings the rows, the totals and the figures up to date one by one, and leaves the rows that are being edited.
 * @param {Element} current
 * @param {Element} fresh
 * @param {Element} origin
 */
function replaceRows(current, fresh, origin) {
  for (const figure of findAll('[data-crud-card], [data-crud-badges]', current)) void sendRequest(figure)
  for (const row of [...findAll('tr[data-key]', fresh), ...findAll('tfoot', fresh)]) {
    const { key } = row.dataset
    const old = find(key === undefined ? 'tfoot' : `tr[data-key="${CSS.escape(key)}"]`, current)
    if (!old || isStillEdited(old, origin)) continue
    const refocus = bookmarkFocus(old)
    old.replaceWith(row)
    refocus?.()
    void htmx().then((library) => {
      if (row.isConnected) library.process(row)
    })
  }
}

/**
 * Remembers the scroll position and the focus in a list.
 * @param {HTMLElement} list
 * @param {boolean} isSameQuery Other rows are shown from the top, and their count is announced.
 * @returns {() => void} Restores them after the swap.
 */
export function keepPlace(list, isSameQuery) {
  const { scrollLeft, scrollTop } = find('.crud-scroll', list) ?? {}
  const refocus = bookmarkFocus(list)
  return () => {
    const fresh = byId(list.id) ?? list
    find('.crud-scroll', fresh)?.scrollTo({ left: scrollLeft, top: isSameQuery ? scrollTop : 0 })
    if (focusIsLost()) refocus?.()
    if (!isSameQuery) announce(fresh, find('[data-crud-count]', fresh)?.textContent)
  }
}

// A list's results come because they were requested, or out of band with the outcome of a write.
onStage('answer', '*', (request) => {
  const { origin, part, afterSwap } = request
  const isRequested = request.isOurs && matches(origin, listLoaders)
  if (!isRequested && part !== 'outcome') return
  const answer = make('template', { innerHTML: request.text })
  const fresh = find('[data-crud-results]', answer.content)
  const current = fresh && byId(fresh.id)
  const list = current && closest(current, lists)
  if (!fresh || !current || !list) return
  const isSameQuery = fresh.dataset.crudResults === current.dataset.crudResults
  if (isRequested && part === 'screen') request.target = list

  const isUsersRequest = isRequested && !isRefresh(request)
  if (isUsersRequest && !mayLeave(list, request)) return false
  const isWanted = isRequested || isSameQuery
  const hasEditor = findAll('[data-crud-editing]', current).some((row) => isStillEdited(row, origin))
  if (isUsersRequest || (isWanted && !hasEditor)) {
    afterSwap.push(keepPlace(list, isSameQuery))
    return
  }

  // The results are not swapped in: the user is looking at other rows by now, or is typing into one.
  fresh.remove()
  request.text = answer.innerHTML
  if (isSameQuery) replaceRows(current, fresh, origin)
  if (isRequested) return false
})

/**
 * htmx searches a moment after each `input`. This holds back what is half typed, and sends a choice at once.
 * @param {any} control
 * @param {Event} event
 */
function onQueryInput(control, event) {
  if (!control.form || !matches(control.form, '[data-crud-query]') || isPlain(control)) return
  // A year that is still being typed reads as 0002, 0020 and 0202.
  const isPartialYear = control.type === 'date' && control.value.startsWith('0')
  const isUnfinished = /** @type {InputEvent} */ (event).isComposing || isPartialYear
  const isChoice = control.matches('select, [type=checkbox]')
  if (isUnfinished || isChoice) event.stopPropagation()
  if (isChoice) control.form.requestSubmit()
}

on('input', '[name]', onQueryInput, { capture: true })

on('compositionend', '[data-crud-query] [name]', (control) => {
  if (!isPlain(control)) control.form.requestSubmit()
})

/**
 * @param {Element} link
 * @param {MouseEvent} event
 */
function isLeftToBrowser(link, event) {
  if (opensElsewhere(event)) return true
  // Shift opens a new window, except on a column's header.
  if (event.shiftKey) return !closest(link, 'th')
  return isPlain(link)
}

/**
 * Follows the links of a list that htmx does not: Shift on a header, which adds its column to the order, and a link
 * without `hx-get` in an app's own template. The results send their requests.
 * @param {HTMLElement} link
 * @param {MouseEvent} event
 */
function onListLinkClick(link, event) {
  if (isLeftToBrowser(link, event)) {
    event.stopPropagation()
    return
  }
  if (!event.shiftKey && link.hasAttribute('hx-get')) return
  event.stopPropagation()
  event.preventDefault()
  const addsColumn = event.shiftKey ? find('.crud-then', closest(link, 'th')) : null
  const url = /** @type {string} */ ((addsColumn ?? link).getAttribute('href'))
  if (isPlain(link)) {
    location.assign(url)
    return
  }
  closest(link, '[popover]')?.togglePopover(false)
  void sendRequest(resultsOf(link), { origin: link, url })
}

on('click', 'a[data-crud-go]', onListLinkClick, { capture: true })

/** @param {HTMLElement} results */
const belongsToAddress = (results) =>
  !embedOf(results) && results.dataset.crudResults?.split('?')[0] === location.pathname

// Back and Forward within one list load only that list.
onRestore(() => {
  if (pageMatchesAddress()) return true
  const results = findAll('[data-crud-results]').find(belongsToAddress)
  if (!results) return false
  void sendRequest(results, { url: location.pathname + location.search, wholeScreen: true, restores: true })
  return true
})

// Where the exact count has failed to load, the link to it is shown, as it is without JavaScript.
onStage('ended', '[data-crud-recount]', ({ source, swapped }) => {
  if (!swapped) source.classList.remove('crud-plain-only')
})
