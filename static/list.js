import { all, each, isPlain, on, one, opensElsewhere, up, widgetOf } from './dom.js'
import { request, swap, wantsLogin } from './request.js'
import { announce, clearErrors, offerRetry, showToasts } from './toast.js'
import { leaveInline } from './unsaved.js'

export const lists = '[data-crud-screen=list]'

/** By list: the number of its newest request. @type {Map<string, number>} */
const newest = new Map()
/** By list: the timer that waits for a pause in typing. @type {Map<string | undefined, number>} */
const typing = new Map()
let typed = ''

/** @type {(near: Element) => void} */
const stopWaiting = (near) => clearTimeout(typing.get(up(near, lists)?.id))

/** @type {(list: Element) => string} */
export const urlOf = (list) => one('[data-crud-results]', list)?.dataset.crudResults ?? ''

/** @type {(list: HTMLElement, url: string, replace: boolean) => void} */
function record(list, url, replace) {
  if (widgetOf(list) || url === location.pathname + location.search) return
  if (!history.state) history.replaceState({ crud: list.id }, '')
  history[replace ? 'replaceState' : 'pushState']({ crud: list.id }, '', url)
}

/**
 * Shows a list at another URL: its results, or with `screen` its controls too.
 * @param {HTMLElement} list
 * @param {string} url
 * @param {{ screen?: boolean, history?: 'push' | 'replace' | 'keep', answer?: import('./request.js').Answer }} [options]
 * @returns {Promise<void>}
 */
export async function go(list, url, options = {}) {
  const { id } = list
  if (!leaveInline(list)) return
  const turn = (newest.get(id) ?? 0) + 1
  newest.set(id, turn)
  list.ariaBusy = 'true'
  const answer = options.answer ?? (await request(list, url, { part: options.screen ? 'screen' : undefined }))
  if (newest.get(id) !== turn) return
  list.ariaBusy = null
  const part = answer.header('crud-part')
  if (wantsLogin(answer) && widgetOf(list)) return offerRetry(list, () => go(list, url, options), 'signedOut')
  if (wantsLogin(answer)) return location.assign(answer.header('hx-redirect') ?? url)
  if (part === 'error' && answer.status < 500) return showToasts(list, answer.text)
  const target = part === 'screen' ? list : part === 'results' && one('[data-crud-results]', list)
  if (!target) return offerRetry(list, () => go(list, url, options))

  clearErrors()
  const hadFocus = target.contains(document.activeElement)
  const { scrollLeft: left, scrollTop } = one('.crud-scroll', list) ?? {}
  const top = url === urlOf(list) ? scrollTop : 0
  const panel = /** @type {HTMLInputElement | null} */ (one('[data-crud-panel]', list))
  await swap(target, answer.text)
  const fresh = /** @type {HTMLElement} */ (document.getElementById(id))
  one('.crud-scroll', fresh)?.scrollTo({ left, top })
  if (panel?.checked) Object.assign(one('[data-crud-panel]', fresh) ?? {}, { checked: true })
  if (hadFocus && !fresh.contains(document.activeElement))
    (one('.crud-scroll', fresh) ?? one('[name=q]', fresh))?.focus({ preventScroll: true })
  if (options.history !== 'keep') record(fresh, urlOf(fresh), options.history === 'replace')
  announce(fresh, one('[data-crud-count]', fresh)?.textContent)
}

/** @type {(form: HTMLFormElement, typedIn?: string) => void} */
function search(form, typedIn = '') {
  stopWaiting(form)
  const list = /** @type {HTMLElement} */ (up(form, lists))
  const query = new URLSearchParams()
  for (const [name, value] of new FormData(form)) {
    const usual = name === 'page_size' && one('[data-crud-usual]:checked', list)
    if (value !== '' && !usual) query.append(name, String(value))
  }
  // A word typed letter by letter is one step back, not one for each letter.
  void go(list, `${form.getAttribute('action')}?${query}`, {
    history: typedIn && typedIn === typed ? 'replace' : 'push',
  })
  typed = typedIn
}

/** @type {(control: HTMLInputElement) => boolean} */
const isQuery = (control) =>
  Boolean(control.name && !control.name.startsWith('_') && control.form?.matches('[data-crud-query]')) &&
  !isPlain(control)

on('input', 'input, select', (control, event) => {
  if (!isQuery(control) || /** @type {InputEvent} */ (event).isComposing) return
  stopWaiting(control)
  if (control.matches('select, [type=checkbox]')) return search(control.form)
  // A year that is still being typed reads as 0002, 0020 and 0202.
  if (control.type === 'date' && control.value.startsWith('0')) return
  const timer = setTimeout(() => control.isConnected && search(control.form, control.name), 250)
  typing.set(up(control, lists)?.id, timer)
})
on('compositionend', 'input', (control) => isQuery(control) && search(control.form, control.name))

on('submit', '[data-crud-query]', (form, event) => {
  if (isPlain(form) || event.submitter?.matches('[name=_find]')) return
  event.preventDefault()
  search(form)
})

on('click', 'a[data-crud-go]', (link, event) => {
  const url = (event.shiftKey && one('.crud-then', up(link, 'th'))?.getAttribute('href')) || link.getAttribute('href')
  if (opensElsewhere(event) || (event.shiftKey && !up(link, 'th')) || (isPlain(link) && !event.shiftKey)) return
  event.preventDefault()
  if (isPlain(link)) return location.assign(url)
  stopWaiting(link)
  typed = ''
  void go(/** @type {HTMLElement} */ (up(link, lists)), url, { screen: link.dataset.crudGo === 'screen' })
})

on('submit', '[data-crud-columns], [data-crud-views]', async (form, event) => {
  const list = /** @type {HTMLElement} */ (up(form, lists))
  form.elements._return.value = urlOf(list)
  if (!widgetOf(list)) return
  event.preventDefault()
  const answer = await request(form, form.getAttribute('action'), { body: new FormData(form, event.submitter) })
  if (answer.header('crud-part') === 'error') return showToasts(list, answer.text)
  const url = new URL(urlOf(list), location.href)
  url.searchParams.delete('columns')
  await go(list, url.pathname + url.search, { screen: true })
})

addEventListener('popstate', ({ state }) => {
  if (!state?.crud) return
  clearTimeout(typing.get(state.crud))
  typed = ''
  const list = all(lists).find(({ id }) => id === state.crud)
  if (list) void go(list, location.pathname + location.search, { screen: true, history: 'keep' })
  else location.reload()
})

// Where there is little room the panel starts closed, and the chips say what is filtered.
each('[data-crud-panel][checked]', (panel) => {
  const { checked } = panel
  // The stylesheet hides a panel that has this attribute until now, so that nothing jumps.
  panel.defaultChecked = false
  panel.checked = checked && !widgetOf(panel) && !matchMedia('(width < 600px)').matches
})
