// Follows the requests of a host's htmx 2 as exchanges, as `library.js` does for htmx 4.
import { matches } from './dom.js'

/** @param {import('./library.js').Core} core */
export function followHtmx2({ accepts, beforeProcess, begin, end, exchanges, listen, ours, tell }) {
  // htmx 2 would hand our attributes down to the app's own elements.
  beforeProcess((within) =>
    [within, ...within.querySelectorAll(ours)].forEach(
      (each) => matches(each, ours) && each.setAttribute('hx-disinherit', '*'),
    ),
  )
  listen('htmx:confirm', ({ ctx, elt, triggeringEvent }, event) => {
    if (!ctx && !tell('intent', begin(elt, triggeringEvent))) event.preventDefault()
  })
  listen('htmx:configRequest', (config) => {
    if (config.ctx) return
    const { path: url, headers, formData: values, verb } = config
    const exchange = begin(config.elt, config.triggeringEvent, { url, headers, values, writes: verb !== 'get' })
    tell('request', exchange)
    exchanges.set(config, exchange)
    if (exchange.ours) Object.assign(config, { path: exchange.url, timeout: 0 })
  })
  listen('htmx:beforeSend', ({ xhr, requestConfig, target }) => {
    const exchange = exchanges.get(requestConfig)
    if (!exchange) return
    const done = new AbortController()
    /** Listens on the element itself, as it may have left the page. @type {(on: Element, type: string, listener: Parameters<typeof listen>[1]) => void} */
    const inTwo = (on, type, listener) =>
      listen(type, (detail, event) => detail.xhr === xhr && listener(detail, event), on, done.signal)
    inTwo(exchange.source, 'htmx:beforeOnLoad', (detail, event) => {
      const moved = new URL(xhr.responseURL).pathname !== new URL(exchange.url, location.href).pathname
      const answer = { status: xhr.status, text: xhr.responseText, target, redirected: moved && !exchange.follows }
      if (!accepts(exchange, { ...answer, header: (name) => xhr.getResponseHeader(name) })) event.preventDefault()
      detail.target = exchange.target
    })
    inTwo(target, 'htmx:beforeSwap', (detail) => {
      const swap = detail.swapOverride ?? exchange.swap ?? exchange.source.getAttribute('hx-swap') ?? ''
      if (exchange.ours) detail.swapOverride = `${swap} swap:0ms settle:0ms transition:false`
      // It would drop our refusals and forms with errors for their status.
      if (exchange.ours || exchange.part === 'error') detail.shouldSwap = xhr.status !== 204
      detail.serverResponse = exchange.text
      exchange.swapped = detail.shouldSwap
    })
    xhr.addEventListener('abort', () => (exchange.aborted = true))
    xhr.addEventListener('loadend', () => (done.abort(), end(exchange)))
    tell('sent', exchange)
  })
}
