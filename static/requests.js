// What holds for every request: the CSRF token, the signs of waiting, and which answers may go into the page.
import {
  byId,
  closest,
  embedOf,
  find,
  findAll,
  isPlain,
  matches,
  message,
  on,
  onElement,
  opensElsewhere,
  rootOf,
} from './dom.js'
import { htmx, sendRequest } from './library.js'
import { onStage } from './stages.js'
import { clearErrors, offerRetry, toastArea } from './toast.js'

/** @typedef {import('./stages.js').HtmxRequest} HtmxRequest */

/** The origins of requests that the user did not ask for, and whose failure gets no toast. */
const background =
  '[data-crud-recount], [data-crud-progress], [data-crud-card], [data-crud-badges], [data-crud-find], [data-crud-live], [data-crud-poll]'

const wantsScreen = '[data-crud-slot], [data-crud-opens], [data-crud-embed], [data-crud-tab]'

/** The hidden element that sends requests for links without `hx-get`. A screen lands in it on its way to a dialog. */
export const slot = () => find('[data-crud-slot]')

/**
 * Requests a link's URL through the slot.
 * @param {Element} link
 * @param {object} [detail] What else the request's listeners are to know.
 */
export function requestLink(link, detail) {
  void sendRequest(slot(), { origin: link, url: link.getAttribute('href'), ...detail })
}

/**
 * Sends an answer to the slot, from where `screens.js` moves it into a dialog.
 * @param {HtmxRequest} request
 */
export function swapIntoSlot(request) {
  request.target = slot()
  request.swap = 'innerHTML'
}

/**
 * Loads the page's lists, details and navigation badges again.
 * @param {string} [exceptId] The id of one that is up to date.
 */
export function refresh(exceptId) {
  for (const part of findAll('[data-crud-results], [data-crud-url], [data-crud-site] [data-crud-badges]')) {
    if (part.id !== exceptId) void sendRequest(part, { refreshes: true })
  }
}

/**
 * Whether a request only brings a list or a detail up to date.
 * @param {HtmxRequest} request
 */
export const isRefresh = ({ event }) => Boolean(event?.detail?.refreshes)

document.addEventListener('crud:refresh', () => refresh())

onElement('[data-crud]', (root) => {
  if (!isPlain(root)) void htmx().then((library) => library.process(root))
})

// htmx 2 would handle even a click that asks for a new tab.
on(
  'click',
  'a:is([data-crud-turn], [data-crud-tab])',
  (_, event) => {
    if (opensElsewhere(event)) event.stopPropagation()
  },
  { capture: true },
)

onStage('configure', '*', (request) => {
  if (!request.isOurs) return
  const { source, origin, event, headers } = request
  request.url = event?.detail?.url ?? request.url
  headers['Crud-Part'] = matches(source, wantsScreen) ? 'screen' : 'part'
  const embedNumber = embedOf(origin)?.dataset.crudNumber
  if (embedNumber) headers['Crud-Widget'] = embedNumber
})

// Every write to this site carries the CSRF token, also one from the app's own elements.
onStage('configure', '*', ({ origin, url, isWrite, headers }) => {
  const root = rootOf(origin)
  if (!root || !isWrite) return
  const isSameOrigin = new URL(url, document.baseURI).origin === location.origin
  if (!isSameOrigin) return
  // A form's token goes first: it may have been loaded after the page, from a session that was renewed since.
  const token = find('[name=_csrf]', root)?.getAttribute('value') ?? root.dataset.crudToken
  if (!token) return
  // The host's own token may be in `X-CSRF-Token`, so ours has a header of its own too.
  headers['Crud-Token'] = token
  const hasHostToken = Object.keys(headers).some((name) => name.toLowerCase() === 'x-csrf-token')
  if (root.contains(origin) && !hasHostToken) headers['X-CSRF-Token'] = token
})

/**
 * By element, the newest request that it waits for.
 * @type {Map<Element, HtmxRequest>}
 */
const busy = new Map()

/**
 * Marks an element as busy until a request has ended.
 * @param {Element} element
 * @param {HtmxRequest} request
 */
export function showBusy(element, request) {
  busy.set(element, request)
  element.ariaBusy = 'true'
}

onStage('sent', `:not(${background})`, (request) => {
  if (request.isOurs) showBusy(request.origin, request)
})

onStage('ended', '*', (request) => {
  for (const [element, newest] of busy) {
    if (newest !== request) continue
    busy.delete(element)
    element.ariaBusy = null
  }
  const gotNoAnswer = request.status === undefined && !request.aborted
  if (request.isOurs && gotNoAnswer) showFailure(request, 'failed')
})

/**
 * The id of the message for a request that failed with a status, or with no answer at all.
 * @param {number | undefined} status
 */
export function failureMessageId(status) {
  if (status === undefined || status > 500) return 'failed'
  return status === 429 ? 'tooMany' : 'refused'
}

/**
 * Shows a toast that offers to send a request again.
 * @param {HtmxRequest} request
 * @param {string} messageId
 */
function showFailure({ origin, source, event, status, retry }, messageId) {
  if (matches(origin, background)) return
  function repeatEvent() {
    const target = event.target?.isConnected ? event.target : source
    target.dispatchEvent(new event.constructor(event.type, event))
  }
  const text = message(origin, messageId).replace('{status}', String(status))
  offerRetry(origin, { text, retry: retry ?? repeatEvent, isSignedOut: messageId === 'signedOut' })
}

/**
 * Whether an answer tells htmx to go to another page, or to load this one again.
 * @param {HtmxRequest} request
 */
export const leavesPage = ({ header }) => ['hx-redirect', 'hx-refresh', 'hx-location'].some(header)

/**
 * Whether an answer's headers tell htmx to do something else than the swap that was declared.
 * @param {HtmxRequest} request
 */
export const hasHtmxDirective = (request) => leavesPage(request) || Boolean(request.header('hx-retarget'))

/**
 * Whether an answer looks like the host asking for a login.
 * @param {HtmxRequest} request
 */
export function wantsLogin(request) {
  const { status, redirected, part } = request
  if (redirected) return true
  if (part) return false
  if (status === 401) return true
  return (status === 200 || status === 403) && !hasHtmxDirective(request)
}

/**
 * Whether an answer comes from our server, or from the app's route that an action has asked for.
 * @param {HtmxRequest} request
 */
function isExpected({ origin, status = 0, part, redirected }) {
  if (redirected) return false
  const asksAppRoute = matches(origin, '[data-crud-open], [data-crud-target]')
  if (asksAppRoute && status < 500) return true
  // `own` marks what an action's handler has sent itself.
  if (part === 'own') return status < 400
  return Boolean(part)
}

/**
 * Goes to the login page where nothing can be lost by leaving, and otherwise offers it in a toast.
 * @param {HtmxRequest} request
 */
function askForLogin(request) {
  const { origin, isWrite, header } = request
  const mayLeave = !isWrite && !closest(origin, `dialog, [data-crud-embed], ${background}`)
  if (mayLeave) {
    // After the login, a cell that was to be edited leads back to its list.
    const url = matches(origin, 'td') ? location.href : request.url
    location.assign(header('hx-redirect') ?? url)
    return
  }
  // An embedded screen shows the failure in its own place.
  if (!matches(origin, '[data-crud-embed]')) showFailure(request, 'signedOut')
}

// A proxy's error page or a login page never goes into ours.
onStage('answer', '*', (request) => {
  if (!request.isOurs || isExpected(request)) return
  if (wantsLogin(request)) {
    askForLogin(request)
    return false
  }
  if (hasHtmxDirective(request)) return
  showFailure(request, failureMessageId(request.status))
  return false
})

// While a request was under way, another answer may have replaced its target.
onStage('answer', '*', (request) => {
  const { isOurs, target, part, origin } = request
  if (!isOurs || target?.isConnected) return
  // `inline.js` looks for the row of an edited cell itself.
  if (matches(origin, 'td')) return
  const replacement = target && byId(target.id)
  if (replacement) {
    request.target = replacement
    return
  }
  const mustBeSeen = part === 'outcome' || part === 'error' || matches(origin, '[data-crud-form]')
  if (!mustBeSeen) return false
  swapIntoSlot(request)
})

// The server sends toasts out of band to `#crud-toasts`, so that id moves to the toast area that the user can see.
onStage('swap', '*', (request) => {
  const { part, origin } = request
  if (!part || !rootOf(origin)) return
  if (!isRefresh(request) && !matches(origin, background)) clearErrors()
  byId('crud-toasts')?.removeAttribute('id')
  toastArea(origin)?.setAttribute('id', 'crud-toasts')
})
