import { load, make, rootOf, widgetOf } from './dom.js'

/** @typedef {{ status: number, text: string, header: (name: string) => string | null, redirected?: boolean }} Answer */

/** @type {Promise<any> | undefined} */
let loading

/** The host's own htmx, 2 or 4, where it has one. */
export function htmx() {
  const page = /** @type {any} */ (window)
  const parsed = new Promise((resolve) =>
    document.readyState === 'complete' ? resolve(0) : addEventListener('load', resolve),
  )
  return (loading ??= parsed.then(() => page.htmx ?? load('htmx.js').then(() => page.htmx)))
}

/**
 * Asks through htmx, so that the host's listeners see the request, but leaves the answer to the caller: htmx 4 would
 * swap in anything, a proxy's error page too. A network failure has the status 0.
 * @param {Element} near
 * @param {string} url
 * @param {{ body?: FormData, part?: string }} [options]
 * @returns {Promise<Answer>}
 */
export async function request(near, url, { body, part } = {}) {
  /** @type {Answer} */
  let answer = { status: 0, text: '', header: () => null }
  const number = widgetOf(near)?.dataset.crudNumber
  const source = make('span', { hidden: true })
  if ([...(body?.values() ?? [])].some((value) => value instanceof File))
    source.setAttribute('hx-encoding', 'multipart/form-data')
  rootOf(near).append(source)
  /** @type {(type: string, listener: (detail: any, event: Event) => unknown) => void} */
  const listen = (type, listener) =>
    source.addEventListener(type, (event) => listener(/** @type {CustomEvent} */ (event).detail, event))

  listen('htmx:config:request', ({ ctx }) =>
    Object.assign(ctx.request, { redirect: 'manual', timeout: 0 }, body && { body }),
  )
  listen('htmx:after:request', ({ ctx }, event) => {
    if (!ctx) return
    event.preventDefault()
    ctx.hx = {}
    const { status, headers, raw } = ctx.response
    answer = { status, text: ctx.text, header: (name) => headers.get(name), redirected: raw.type === 'opaqueredirect' }
  })
  /** htmx 2. @type {(element: Element, info: { xhr: XMLHttpRequest }) => void} */
  const handler = (_, { xhr }) => {
    answer = { status: xhr.status, text: xhr.responseText, header: (name) => xhr.getResponseHeader(name) }
  }
  try {
    const library = await htmx()
    const old = library.version < '3' && { handler, values: body }
    await library.ajax(body ? 'POST' : 'GET', url, {
      source,
      target: source,
      headers: { ...(part && { 'Crud-Part': part }), ...(number && { 'Crud-Widget': number }) },
      ...old,
    })
  } catch {
    // The status stays 0.
  }
  source.remove()
  return answer
}

/** Whether an answer that is not ours looks like the host asking for a login. @type {(answer: Answer) => boolean} */
export const wantsLogin = ({ status, redirected, header }) =>
  !header('crud-part') && (redirected || [200, 401, 403].includes(status))

/** Replaces an element. htmx keeps the focus, and wires up any `hx-` attributes. @type {(target: Element, text: string) => Promise<void>} */
export async function swap(target, text) {
  const library = await htmx()
  if (library.version < '3') return library.swap(target, text, { swapStyle: 'outerHTML', settleDelay: 0 })
  const { state } = history
  const swapped = library.swap({ target, text, sourceElement: target, swap: 'outerHTML settle:0' })
  // htmx 4 claims the history entry on any swap, and would answer Back by loading the whole page again.
  if (history.state?.htmx && !state?.htmx) history.replaceState(state, '')
  await swapped
}

/** Fires the events of an answer's `HX-Trigger`, and gives the first one's detail. @type {(near: Element, answer: Answer) => any} */
export function fireEvents(near, answer) {
  const events = Object.entries(JSON.parse(answer.header('hx-trigger') ?? '{}'))
  for (const [type, detail] of events) near.dispatchEvent(new CustomEvent(type, { detail, bubbles: true }))
  return events[0]?.[1]
}
