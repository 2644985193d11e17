// Turns the events of a host's htmx 2 into the stages of `stages.js`.
import { findAll, listen, matches } from './dom.js'

/** @typedef {import('./library.js').Core} Core */
/** @typedef {import('./stages.js').HtmxRequest} HtmxRequest */

/**
 * The requests, by htmx's `requestConfig` object.
 * @type {WeakMap<object, HtmxRequest>}
 */
const requests = new WeakMap()

/** @param {Core} core */
export function followHtmx2(core) {
  // htmx 2 would hand our attributes down to the app's own elements.
  core.beforeProcess((within) => {
    for (const element of [within, ...findAll(core.ourSources, within)]) {
      if (matches(element, core.ourSources)) element.setAttribute('hx-disinherit', '*')
    }
  })

  // An event that has a `ctx` comes from htmx 4.
  listen('htmx:confirm', ({ ctx, elt, triggeringEvent }, event) => {
    if (ctx) return
    if (!core.notify('intent', core.createRequest(elt, triggeringEvent))) event.preventDefault()
  })

  listen('htmx:configRequest', (config) => {
    if (config.ctx) return
    const { elt, triggeringEvent, path: url, headers, formData: values, verb } = config
    const request = core.createRequest(elt, triggeringEvent, { url, headers, values, isWrite: verb !== 'get' })
    core.notify('configure', request)
    requests.set(config, request)
    if (request.isOurs) Object.assign(config, { path: request.url, timeout: 0 })
  })

  listen('htmx:beforeSend', ({ xhr, requestConfig, target }) => {
    const request = requests.get(requestConfig)
    if (!request) return
    followAnswer(core, request, xhr, target)
    xhr.upload.onloadstart = request.onProgress
    xhr.upload.onprogress = request.onProgress
    core.notify('sent', request)
  })
}

/**
 * @param {Core} core
 * @param {HtmxRequest} request
 * @param {XMLHttpRequest} xhr
 * @param {Element} target
 */
function followAnswer(core, request, xhr, target) {
  const listening = new AbortController()
  // These listen on the elements themselves: from one that has left the page, no event reaches the document.
  const onSource = { on: request.source, signal: listening.signal }
  const onTarget = { on: target, signal: listening.signal }

  listen(
    'htmx:beforeOnLoad',
    (detail, event) => {
      if (detail.xhr !== xhr) return
      if (!core.receiveAnswer(request, { ...answerOf(request, xhr), target })) event.preventDefault()
      detail.target = request.target
    },
    onSource,
  )
  listen(
    'htmx:beforeSwap',
    (detail) => {
      if (detail.xhr === xhr) configureSwap(request, detail)
    },
    onTarget,
  )
  xhr.addEventListener('abort', () => {
    request.aborted = true
  })
  xhr.addEventListener('loadend', () => {
    listening.abort()
    core.endRequest(request)
  })
}

/**
 * @param {HtmxRequest} request
 * @param {XMLHttpRequest} xhr
 * @returns {Partial<HtmxRequest>}
 */
function answerOf(request, xhr) {
  const isFromOtherPath = new URL(xhr.responseURL).pathname !== new URL(request.url, location.href).pathname
  return {
    status: xhr.status,
    text: xhr.responseText,
    redirected: isFromOtherPath && !request.followsRedirects,
    header: (name) => xhr.getResponseHeader(name),
  }
}

/**
 * @param {HtmxRequest} request
 * @param {any} detail That of `htmx:beforeSwap`.
 */
function configureSwap(request, detail) {
  const swap = detail.swapOverride ?? request.swap ?? request.source.getAttribute('hx-swap') ?? ''
  if (request.isOurs) detail.swapOverride = `${swap} swap:0ms settle:0ms transition:false`
  // htmx 2 swaps in no 4xx or 5xx answer, and so would drop our refusals and our forms with errors.
  if (request.isOurs || request.part === 'error') detail.shouldSwap = detail.xhr.status !== 204
  detail.serverResponse = request.text
  request.swapped = detail.shouldSwap
}
