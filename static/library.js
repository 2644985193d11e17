// Loads htmx, and turns its events into stages, so that the rest of the script follows each request as an `Exchange`.
import { all, load, matches, one, up } from './dom.js'
import { shield } from './shield.js'

/**
 * @typedef {object} Exchange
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
/** @typedef {'intent' | 'request' | 'sent' | 'answer' | 'swap' | 'ended'} Stage */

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
export const fire = (source, detail = {}) =>
  htmx().then(() => source?.dispatchEvent(new CustomEvent('crud:load', { detail })))

/** @type {[Stage, string, (exchange: Exchange) => unknown][]} */
const listeners = []

/** Listens to the exchanges of matching origins. `false` stops an intent or an answer. @type {(...listener: typeof listeners[0]) => unknown} */
export const when = (...listener) => listeners.push(listener)

/** @type {(stage: Stage, exchange: Exchange) => boolean} */
const tell = (stage, exchange) =>
  listeners.every(
    ([at, selector, run]) =>
      at !== stage || !matches(exchange.origin, selector) || run(exchange) !== false || !/intent|answer/.test(stage),
  )

/** @type {(source: Element, event: any) => Element} */
function originOf(source, event) {
  if (matches(source, '[data-crud-post]')) return event?.submitter ?? source
  return event?.detail?.origin ?? source
}

/** @type {(source: Element, event: any, request?: object) => Exchange} */
const begin = (source, event, request) =>
  /** @type {any} */ ({
    ...{ source, event, origin: originOf(source, event), ours: matches(source, ours) },
    ...{ header: () => null, after: [], ...request },
  })

/** @type {(exchange: Exchange, answer: Partial<Exchange>) => boolean} */
function accepts(exchange, answer) {
  Object.assign(exchange, answer).part = exchange.header('crud-part')
  return tell('answer', exchange) && tell('swap', exchange)
}

/** @type {(exchange: Exchange) => void} */
function end(exchange) {
  if (exchange.swapped) exchange.after.forEach((run) => run())
  tell('ended', exchange)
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

/** By htmx's own object for the request. @type {WeakMap<object, Exchange & { history?: [string, any] }>} */
const exchanges = new WeakMap()

/** @type {(type: string, listener: (exchange: Exchange & { history?: [string, any] }, detail: any) => unknown) => void} */
const inFour = (type, listener) =>
  listen(type, (detail, event) => {
    const exchange = exchanges.get(detail.ctx)
    if (exchange && listener(exchange, detail) === false) event.preventDefault()
  })

listen('htmx:config:request', ({ ctx }, event) => {
  const { sourceElement: source, request } = ctx
  const { action: url, method, headers, body: values } = request
  const exchange = begin(source, ctx.sourceEvent, { url, headers, values, writes: method !== 'GET' })
  if (!tell('intent', exchange)) return event.preventDefault()
  tell('request', exchange)
  exchanges.set(ctx, exchange)
  if (!exchange.ours) return
  Object.assign(request, { action: exchange.url, timeout: 0, redirect: exchange.follows ? 'follow' : 'manual' })
  // htmx 4 has no `hx-disinherit`.
  const [select, selectOOB] = ['hx-select', 'hx-select-oob'].map((name) => source.getAttribute(name))
  Object.assign(ctx, { select, selectOOB, confirm: source.getAttribute('hx-confirm'), push: null, replace: null })
})
inFour('htmx:before:request', (exchange) => void tell('sent', exchange))
inFour('htmx:after:request', (exchange, { ctx }) => {
  const { status, headers, raw } = ctx.response
  const answer = { status, text: ctx.text, target: ctx.target, redirected: raw.type === 'opaqueredirect' }
  if (!accepts(exchange, { ...answer, header: (name) => headers.get(name) })) return false
  return Object.assign(ctx, { text: exchange.text, target: exchange.target, swap: exchange.swap ?? ctx.swap })
})
inFour('htmx:before:swap', (exchange, { tasks }) => {
  if (!exchange.ours) return
  // Settling copies `style` attributes, which a strict policy refuses.
  for (const { swapSpec } of tasks) Object.assign(swapSpec, { settle: 0, transition: false })
  exchange.history = [location.href, history.state]
})
inFour('htmx:after:swap', (exchange, { ctx }) => {
  exchange.swapped = true
  // Any swap claims the history entry, which may be that of a host's router.
  if (exchange.history?.[0] === location.href) history.replaceState(exchange.history[1], '')
  // The events of `HX-Trigger` come after the swap, and must still bubble.
  if (exchange.part && !ctx.sourceElement.isConnected) ctx.sourceElement = one('[data-crud]') ?? document.body
})
inFour('htmx:finally:request', (exchange, { ctx }) =>
  end(Object.assign(exchange, { aborted: ctx.request.signal.aborted })),
)

const core = { accepts, beforeProcess, begin, end, exchanges, listen, ours, tell, when }
/** @typedef {typeof core} Core */

/** `compat.js` is a bundle of its own, so it is handed what it needs of this file. @returns {Promise<typeof import('./compat.js')>} */
const compat = () => import(new URL('compat.js', import.meta.url).href)

let followsHtmx2 = false

// htmx 2 may begin a request before `compat.js` has come.
listen('htmx:confirm', ({ ctx, elt, issueRequest }, event) => {
  if (ctx || followsHtmx2 || !up(elt, '[data-crud]')) return
  event.preventDefault()
  void htmx().then(() => issueRequest())
})

/** What an app's own template lacks if it was written before ours had `hx-` attributes. */
const undeclared = `:is(form:is([data-crud-query], [data-crud-form], [data-crud-post]), [data-crud-url]):not(
  [hx-get], [hx-post], [hx-delete], [data-crud-screen=error] *, [data-crud-plain] *
), [data-crud-results] tfoot:not([id], [data-crud-plain] *)`
let servesReleased = false

beforeProcess(async (within) => {
  shield(within)
  if (servesReleased || !(matches(within, undeclared) || one(undeclared, within))) return
  servesReleased = true
  const [library, { serveReleased }] = await Promise.all([htmx(), compat()])
  serveReleased(core)
  for (const root of all('[data-crud]')) library.process(root)
})
