// Lets the other files follow each htmx request through its stages, whichever version of htmx sends it.
// `htmx-4.js` and `htmx-2.js` turn htmx's own events into these stages.
import { matches } from './dom.js'

/**
 * One request and its answer. Listeners may change its URL, headers, values, text, target and swap.
 * @typedef {object} HtmxRequest
 * @property {any} source The element whose `hx-` attributes declare the request.
 * @property {any} origin What the user acted on: the source, or a link or button that the source sends requests for.
 * @property {any} event The event that set the request off.
 * @property {boolean} isOurs Whether the source is one of our own elements, and not the app's.
 * @property {string} url
 * @property {boolean} isWrite Whether the method is other than GET.
 * @property {Record<string, string>} headers The request's headers.
 * @property {FormData} values
 * @property {boolean} [followsRedirects] Whether a redirect is expected. Any other is taken to lead to a login page.
 * @property {(progress: ProgressEvent) => void} [onProgress] Set at `configure`, to follow an upload.
 * @property {number} [status] Undefined until there is an answer.
 * @property {boolean} [redirected] Whether the answer was a redirect that was not expected.
 * @property {(name: string) => string | null} header Reads a header of the answer.
 * @property {string | null} [part] The answer's `Crud-Part` header, in which our server says what it has sent.
 * @property {string} text The answer's body.
 * @property {any} target The element that the answer is swapped into.
 * @property {HTMLDialogElement | null} [replaces] The dialog whose screen the answer takes the place of.
 * @property {string} [swap] Overrides the source's `hx-swap`.
 * @property {boolean} [swapped]
 * @property {boolean} [aborted]
 * @property {() => unknown} [retry] Sends the request again, where repeating its event would not.
 * @property {(() => unknown)[]} afterSwap What to do once the answer is in the page.
 */

/**
 * The stages, in order:
 * - `intent`: the request is about to be made. A listener may stop it.
 * - `configure`: its URL, headers and values can be changed.
 * - `sent`: it is on its way.
 * - `answer`: the answer has come. A listener may keep it out of the page.
 * - `swap`: the answer is about to go into the page.
 * - `ended`: the request is over, also where it failed or was aborted.
 * @typedef {'intent' | 'configure' | 'sent' | 'answer' | 'swap' | 'ended'} Stage
 */

/** @typedef {(request: HtmxRequest) => false | void} Listener */

/** Selects the elements of our own templates that declare a request. */
export const ourSources =
  'query go results rows slot form post selection recount progress stop turn url embed columns views tab opens preview card badges find live more'
    .split(' ')
    .map((name) => `[data-crud-${name}]`)
    .join()

/** @type {{ stage: Stage, selector: string, listener: Listener }[]} */
const listeners = []

/**
 * Listens to one stage of the requests whose origin matches a selector. At `intent` and `answer`, a listener stops
 * the request with `return false`, and the later listeners of that stage are then not called.
 * @param {Stage} stage
 * @param {string} selector
 * @param {Listener} listener
 */
export function onStage(stage, selector, listener) {
  listeners.push({ stage, selector, listener })
}

/**
 * Calls the listeners of a stage.
 * @param {Stage} reached
 * @param {HtmxRequest} request
 * @returns {boolean} Whether the request may go on.
 */
export function notify(reached, request) {
  const canStop = reached === 'intent' || reached === 'answer'
  for (const { stage, selector, listener } of listeners) {
    if (stage !== reached || !matches(request.origin, selector)) continue
    const result = listener(request)
    if (canStop && result === false) return false
  }
  return true
}

/**
 * @param {Element} source
 * @param {any} event
 * @returns {Element}
 */
function originOf(source, event) {
  if (matches(source, '[data-crud-post]')) return event?.submitter ?? source
  return event?.detail?.origin ?? source
}

/**
 * @param {Element} source
 * @param {any} event
 * @param {Partial<HtmxRequest>} [details] What htmx knows of the request so far.
 */
export function createRequest(source, event, details) {
  return /** @type {HtmxRequest} */ ({
    source,
    event,
    origin: originOf(source, event),
    isOurs: matches(source, ourSources),
    header: () => null,
    afterSwap: [],
    ...details,
  })
}

/**
 * Adds the answer to its request, and shows it to the listeners.
 * @param {HtmxRequest} request
 * @param {Partial<HtmxRequest>} answer
 * @returns {boolean} Whether the answer may go into the page.
 */
export function receiveAnswer(request, answer) {
  Object.assign(request, answer)
  request.part = request.header('crud-part')
  if (!notify('answer', request)) return false
  notify('swap', request)
  return true
}

/** @param {HtmxRequest} request */
export function endRequest(request) {
  if (request.swapped) request.afterSwap.forEach((run) => run())
  notify('ended', request)
}
