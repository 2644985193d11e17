// Turns the events of htmx 4 into the stages of `stages.js`.
import { find, listen } from './dom.js'
import { createRequest, endRequest, notify, receiveAnswer } from './stages.js'
import { fetchWithProgress } from './upload-request.js'

/** @typedef {import('./stages.js').HtmxRequest & { beforeSwap?: { href: string, state: unknown } }} HtmxRequest */

/**
 * The requests, by the `ctx` object that htmx hands to every event of one request.
 * @type {WeakMap<object, HtmxRequest>}
 */
const requests = new WeakMap()

/**
 * Listens to an event of a request that has been configured.
 * @param {string} type
 * @param {(request: HtmxRequest, detail: any, event: Event) => void} listener
 */
function onRequestEvent(type, listener) {
  listen(type, (detail, event) => {
    const request = requests.get(detail.ctx)
    if (request) listener(request, detail, event)
  })
}

/**
 * Keeps the host's htmx settings and inherited attributes from our requests. htmx 4 has no `hx-disinherit`.
 * @param {any} ctx
 * @param {HtmxRequest} request
 */
function configureOurs(ctx, { source, url, followsRedirects }) {
  ctx.request.action = url
  ctx.request.timeout = 0
  ctx.request.redirect = followsRedirects ? 'follow' : 'manual'
  ctx.select = source.getAttribute('hx-select')
  ctx.selectOOB = source.getAttribute('hx-select-oob')
  ctx.confirm = source.getAttribute('hx-confirm')
  ctx.push = null
  ctx.replace = null
}

listen('htmx:config:request', ({ ctx }, event) => {
  const { action: url, method, headers, body: values } = ctx.request
  const request = createRequest(ctx.sourceElement, ctx.sourceEvent, { url, headers, values, isWrite: method !== 'GET' })
  if (!notify('intent', request)) {
    event.preventDefault()
    return
  }
  notify('configure', request)
  requests.set(ctx, request)
  if (request.onProgress) ctx.fetch = fetchWithProgress(request.onProgress)
  if (request.isOurs) configureOurs(ctx, request)
})

onRequestEvent('htmx:before:request', (request) => notify('sent', request))

onRequestEvent('htmx:after:request', (request, { ctx }, event) => {
  const { status, headers, raw } = ctx.response
  const isAccepted = receiveAnswer(request, {
    status,
    text: ctx.text,
    target: ctx.target,
    redirected: raw.type === 'opaqueredirect',
    header: (name) => headers.get(name),
  })
  if (!isAccepted) {
    event.preventDefault()
    return
  }
  ctx.text = request.text
  ctx.target = request.target
  ctx.swap = request.swap ?? ctx.swap
})

onRequestEvent('htmx:before:swap', (request, { tasks }) => {
  if (!request.isOurs) return
  // htmx's settle step copies `style` attributes, which a strict Content Security Policy refuses.
  for (const { swapSpec } of tasks) Object.assign(swapSpec, { settle: 0, transition: false })
  request.beforeSwap = { href: location.href, state: history.state }
})

onRequestEvent('htmx:after:swap', (request, { ctx }) => {
  request.swapped = true
  // On any swap htmx overwrites the state of the history entry, which may belong to a host's router.
  if (request.beforeSwap?.href === location.href) history.replaceState(request.beforeSwap.state, '')
  // htmx fires the events of `HX-Trigger` on the source after the swap. From a removed one they would not bubble.
  if (request.part && !ctx.sourceElement.isConnected) ctx.sourceElement = find('[data-crud]') ?? document.body
})

onRequestEvent('htmx:finally:request', (request, { ctx }) => {
  request.aborted = ctx.request.signal.aborted
  endRequest(request)
})
