// Follows the requests of a host's htmx 2 as requests, as `library.js` does for htmx 4.
import { matches } from './dom.js'

/** @param {import('./library.js').Core} core */
export function followHtmx2({ accepts, beforeProcess, begin, end, requests, listen, ours, notify }) {
  // htmx 2 would hand our attributes down to the app's own elements.
  beforeProcess((within) =>
    [within, ...within.querySelectorAll(ours)].forEach(
      (each) => matches(each, ours) && each.setAttribute('hx-disinherit', '*'),
    ),
  )
  listen('htmx:confirm', ({ ctx, elt, triggeringEvent }, event) => {
    if (!ctx && !notify('intent', begin(elt, triggeringEvent))) event.preventDefault()
  })
  listen('htmx:configRequest', (config) => {
    if (config.ctx) return
    const { path: url, headers, formData: values, verb } = config
    const request = begin(config.elt, config.triggeringEvent, { url, headers, values, writes: verb !== 'get' })
    notify('configure', request)
    requests.set(config, request)
    if (request.ours) Object.assign(config, { path: request.url, timeout: 0 })
  })
  listen('htmx:beforeSend', ({ xhr, requestConfig, target }) => {
    const request = requests.get(requestConfig)
    if (!request) return
    const done = new AbortController()
    /** Listens on the element itself, as it may have left the page. @type {(on: Element, type: string, listener: Parameters<typeof listen>[1]) => void} */
    const inTwo = (on, type, listener) =>
      listen(type, (detail, event) => detail.xhr === xhr && listener(detail, event), on, done.signal)
    inTwo(request.source, 'htmx:beforeOnLoad', (detail, event) => {
      const moved = new URL(xhr.responseURL).pathname !== new URL(request.url, location.href).pathname
      const answer = { status: xhr.status, text: xhr.responseText, target, redirected: moved && !request.follows }
      if (!accepts(request, { ...answer, header: (name) => xhr.getResponseHeader(name) })) event.preventDefault()
      detail.target = request.target
    })
    inTwo(target, 'htmx:beforeSwap', (detail) => {
      const swap = detail.swapOverride ?? request.swap ?? request.source.getAttribute('hx-swap') ?? ''
      if (request.ours) detail.swapOverride = `${swap} swap:0ms settle:0ms transition:false`
      // It would drop our refusals and forms with errors for their status.
      if (request.ours || request.part === 'error') detail.shouldSwap = xhr.status !== 204
      detail.serverResponse = request.text
      request.swapped = detail.shouldSwap
    })
    xhr.addEventListener('abort', () => (request.aborted = true))
    xhr.addEventListener('loadend', () => (done.abort(), end(request)))
    notify('sent', request)
  })
}
