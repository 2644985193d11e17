// Loads htmx, and turns its events into stages, so that the rest of the script follows each request as an `HtmxRequest`.
import { closest, find, findAll, load, matches } from './dom.js'
import { preventClobbering } from './clobbering.js'

/**
 * @typedef {object} HtmxRequest
 * @property {any} source The element whose `hx-` attributes declare the request.
 * @property {any} origin What the user acted on: the source, or a link that it serves.
 * @property {any} event
 * @property {boolean} ours Whether the source is one of our own, and not the app's.
 * @property {string} url
 * @property {boolean} writes
 * @property {Record<string, string>} headers
 * @property {FormData} values
 * @property {boolean} [follows] Whether a redirect is expected. Any other is taken for a login's.
 * @property {number} [status] Undefined until there is an answer.
 * @property {boolean} [redirected]
 * @property {(name: string) => string | null} header
 * @property {string | null} [part] What our server says that it sent.
 * @property {string} text
 * @property {any} target
 * @property {HTMLDialogElement | null} [replaces] The dialog whose screen the answer takes the place of.
 * @property {string} [swap]
 * @property {boolean} [swapped]
 * @property {boolean} [aborted]
 * @property {() => unknown} [retry]
 * @property {(() => unknown)[]} after What to do once the answer is in the page.
 */
/** @typedef {'intent' | 'configure' | 'sent' | 'answer' | 'swap' | 'ended'} Stage */

const ours =
  'query go results rows slot form post selection recount progress stop turn url embed columns views tab opens preview card find'
    .split(' ')
    .map((name) => `[data-crud-${name}]`)
    .join()
const page = /** @type {any} */ (window)
/** @type {Promise<any> | undefined} */
let loading

async function findHtmx() {
  await new Promise((resolve) => {
    if (page.htmx || document.readyState === 'complete') return resolve(0)
    addEventListener('load', resolve)
    addEventListener('DOMContentLoaded', () => [...document.scripts].some((each) => each.async) || resolve(0))
  })
  if (!page.htmx) await load('htmx.js')
  if (page.htmx.version.startsWith('2.')) {
    const { followHtmx2 } = await compat()
    followHtmx2(core)
    followsHtmx2 = true
  }
  return page.htmx
}

/** The host's own htmx, or else ours. One that is still on its way gets until the page has loaded. */
export const htmx = () => (loading ??= findHtmx())

/** Sets off the request that an element declares with `hx-trigger="crud:load"`. @type {(source: Element | null, detail?: object) => Promise<unknown>} */
export const sendRequest = (source, detail = {}) =>
  htmx().then(() => source?.dispatchEvent(new CustomEvent('crud:load', { detail })))

/** @type {[Stage, string, (request: HtmxRequest) => unknown][]} */
const listeners = []

/** Listens to the requests of matching origins. `false` stops an intent or an answer. @type {(...listener: typeof listeners[0]) => unknown} */
export const onStage = (...listener) => listeners.push(listener)

/** @type {(stage: Stage, request: HtmxRequest) => boolean} */
const notify = (stage, request) =>
  listeners.every(
    ([at, selector, run]) =>
      at !== stage || !matches(request.origin, selector) || run(request) !== false || !/intent|answer/.test(stage),
  )

/** @type {(source: Element, event: any) => Element} */
function originOf(source, event) {
  if (matches(source, '[data-crud-post]')) return event?.submitter ?? source
  return event?.detail?.origin ?? source
}

/** @type {(source: Element, event: any, details?: object) => HtmxRequest} */
const begin = (source, event, details) =>
  /** @type {any} */ ({
    ...{ source, event, origin: originOf(source, event), ours: matches(source, ours) },
    ...{ header: () => null, after: [], ...details },
  })

/** @type {(request: HtmxRequest, answer: Partial<HtmxRequest>) => boolean} */
function accepts(request, answer) {
  Object.assign(request, answer).part = request.header('crud-part')
  return notify('answer', request) && notify('swap', request)
}

/** @type {(request: HtmxRequest) => void} */
function end(request) {
  if (request.swapped) request.after.forEach((run) => run())
  notify('ended', request)
}

/** @type {(type: string, listener: (detail: any, event: Event) => unknown, on?: EventTarget, signal?: AbortSignal) => void} */
const listen = (type, listener, on = document, signal) =>
  on.addEventListener(type, (event) => listener(/** @type {CustomEvent} */ (event).detail, event), { signal })

/** Runs on new markup before htmx reads it. @type {(prepare: (within: Element) => void) => void} */
export function beforeProcess(prepare) {
  for (const type of ['htmx:before:process', 'htmx:afterSwap'])
    listen(type, (_, { target }) => target instanceof Element && prepare(target))
  prepare(document.documentElement)
}

/** Lets Back and Forward be answered with less than the whole page. @type {(restores: () => boolean) => void} */
export function onRestore(restores) {
  for (const type of ['htmx:before:history:restore', 'htmx:historyCacheMiss'])
    listen(type, (_, event) => restores() && event.preventDefault())
}

/** By htmx's own object for the request. @type {WeakMap<object, HtmxRequest & { history?: [string, any] }>} */
const requests = new WeakMap()

/** @type {(type: string, listener: (request: HtmxRequest & { history?: [string, any] }, detail: any) => unknown) => void} */
const inFour = (type, listener) =>
  listen(type, (detail, event) => {
    const request = requests.get(detail.ctx)
    if (request && listener(request, detail) === false) event.preventDefault()
  })

listen('htmx:config:request', ({ ctx }, event) => {
  const { sourceElement: source } = ctx
  const { action: url, method, headers, body: values } = ctx.request
  const request = begin(source, ctx.sourceEvent, { url, headers, values, writes: method !== 'GET' })
  if (!notify('intent', request)) return event.preventDefault()
  notify('configure', request)
  requests.set(ctx, request)
  if (!request.ours) return
  Object.assign(ctx.request, { action: request.url, timeout: 0, redirect: request.follows ? 'follow' : 'manual' })
  // htmx 4 has no `hx-disinherit`.
  const [select, selectOOB] = ['hx-select', 'hx-select-oob'].map((name) => source.getAttribute(name))
  Object.assign(ctx, { select, selectOOB, confirm: source.getAttribute('hx-confirm'), push: null, replace: null })
})
inFour('htmx:before:request', (request) => void notify('sent', request))
inFour('htmx:after:request', (request, { ctx }) => {
  const { status, headers, raw } = ctx.response
  const answer = { status, text: ctx.text, target: ctx.target, redirected: raw.type === 'opaqueredirect' }
  if (!accepts(request, { ...answer, header: (name) => headers.get(name) })) return false
  return Object.assign(ctx, { text: request.text, target: request.target, swap: request.swap ?? ctx.swap })
})
inFour('htmx:before:swap', (request, { tasks }) => {
  if (!request.ours) return
  // Settling copies `style` attributes, which a strict policy refuses.
  for (const { swapSpec } of tasks) Object.assign(swapSpec, { settle: 0, transition: false })
  request.history = [location.href, history.state]
})
inFour('htmx:after:swap', (request, { ctx }) => {
  request.swapped = true
  // Any swap claims the history entry, which may be that of a host's router.
  if (request.history?.[0] === location.href) history.replaceState(request.history[1], '')
  // The events of `HX-Trigger` come after the swap, and must still bubble.
  if (request.part && !ctx.sourceElement.isConnected) ctx.sourceElement = find('[data-crud]') ?? document.body
})
inFour('htmx:finally:request', (request, { ctx }) =>
  end(Object.assign(request, { aborted: ctx.request.signal.aborted })),
)

const core = { accepts, beforeProcess, begin, end, requests, listen, ours, notify, onStage }
/** @typedef {typeof core} Core */

/** `compat.js` is a bundle of its own, so it is handed what it needs of this file. @returns {Promise<typeof import('./compat.js')>} */
const compat = () => import(new URL('compat.js', import.meta.url).href)

let followsHtmx2 = false

// htmx 2 may begin a request before `compat.js` has come.
listen('htmx:confirm', ({ ctx, elt, issueRequest }, event) => {
  if (ctx || followsHtmx2 || !closest(elt, '[data-crud]')) return
  event.preventDefault()
  void htmx().then(() => issueRequest())
})

/** What an app's own template lacks if it was written before ours had `hx-` attributes. */
const undeclared = `:is(form:is([data-crud-query], [data-crud-form], [data-crud-post]), [data-crud-url]):not(
  [hx-get], [hx-post], [hx-delete], [data-crud-screen=error] *, [data-crud-plain] *
), [data-crud-results] tfoot:not([id], [data-crud-plain] *)`
let servesReleased = false

beforeProcess(async (within) => {
  preventClobbering(within)
  if (servesReleased || !(matches(within, undeclared) || find(undeclared, within))) return
  servesReleased = true
  const [library, { serveReleased }] = await Promise.all([htmx(), compat()])
  serveReleased(core)
  for (const root of findAll('[data-crud]')) library.process(root)
})
