// What holds for every request: the token, the signs of waiting, and which answers may go into the page.
import {
  byId,
  closest,
  embedOf,
  find,
  isPlain,
  matches,
  message,
  on,
  onElement,
  opensElsewhere,
  rootOf,
} from './dom.js'
import { htmx, onStage, sendRequest } from './library.js'
import { clearErrors, offerRetry, toastArea } from './toast.js'

/** @typedef {import('./library.js').HtmxRequest} HtmxRequest */

/** Where a screen lands, before it is put into a dialog. */
export const slot = () => find('[data-crud-slot]')

/** Requests that the user did not ask for, and is not told about. */
const unasked = '[data-crud-recount], [data-crud-progress], [data-crud-card], [data-crud-find]'

const wantsScreen = '[data-crud-slot], [data-crud-opens], [data-crud-embed], [data-crud-tab]'

/** Brings the page's lists and details up to date, but for the one with this id. @type {(fresh?: string) => void} */
export function refresh(fresh) {
  for (const part of document.querySelectorAll('[data-crud-results], [data-crud-url]'))
    if (part.id !== fresh) void sendRequest(part, { refreshes: true })
}
document.addEventListener('crud:refresh', () => refresh())

onElement('[data-crud]', (root) => isPlain(root) || htmx().then((library) => library.process(root)))

// htmx 2 would take a click that asks for a new tab.
on(
  'click',
  'a:is([data-crud-turn], [data-crud-tab])',
  (_, event) => opensElsewhere(event) && event.stopPropagation(),
  true,
)

onStage('configure', '*', (request) => {
  const { origin, event, headers } = request
  const root = rootOf(origin)
  if (request.ours) {
    request.url = event?.detail?.url ?? request.url
    headers['Crud-Part'] = matches(request.source, wantsScreen) ? 'screen' : 'part'
    const number = embedOf(origin)?.dataset.crudNumber
    if (number) headers['Crud-Widget'] = number
  }
  if (!root || !request.writes || new URL(request.url, document.baseURI).origin !== location.origin) return
  // A form that came later has the token of a session that was renewed.
  const token = find('[name=_csrf]', root)?.getAttribute('value') ?? root.dataset.crudToken
  if (!token) return
  // The usual header may be taken by the host's own token.
  headers['Crud-Token'] = token
  if (root.contains(origin) && !Object.keys(headers).some((name) => /^x-csrf-token$/i.test(name)))
    headers['X-CSRF-Token'] = token
})

onStage('sent', `:not(${unasked})`, (request) => {
  if (request.ours) showBusy(request.origin, request)
})

/** By element, the newest request that it waits for. @type {Map<Element, HtmxRequest>} */
const busy = new Map()

/** @type {(element: Element, request: HtmxRequest) => void} */
export function showBusy(element, request) {
  busy.set(element, request)
  element.ariaBusy = 'true'
}

onStage('ended', '*', (request) => {
  for (const [element, newest] of busy) if (newest === request && busy.delete(element)) element.ariaBusy = null
  if (request.ours && request.status === undefined && !request.aborted) fail(request, 'failed')
})

/** @type {(request: HtmxRequest, id: string) => void} */
function fail({ origin, source, event, status, retry }, id) {
  if (matches(origin, unasked)) return
  const again = () =>
    (event.target?.isConnected ? event.target : source).dispatchEvent(new event.constructor(event.type, event))
  offerRetry(origin, retry ?? again, message(origin, id).replace('{status}', String(status)), id === 'signedOut')
}

/** Whether an answer that is not ours looks like the host asking for a login. @type {(request: HtmxRequest) => boolean} */
export const wantsLogin = ({ status = 0, redirected, part, header }) =>
  Boolean(redirected) || (!part && (status === 401 || (!hasHtmxDirective(header) && [200, 403].includes(status))))

/** @type {(header: HtmxRequest['header']) => boolean} */
export const hasHtmxDirective = (header) => ['hx-redirect', 'hx-refresh', 'hx-location', 'hx-retarget'].some(header)

// A proxy's or a login's page never goes into ours.
onStage('answer', '*', (request) => {
  const { origin, status = 0, part, header, redirected } = request
  if (!request.ours) return true
  const hostsPage = matches(origin, '[data-crud-open], [data-crud-target]') && status < 500
  if (!redirected && (hostsPage || (part && (part !== 'own' || status < 400)))) return true
  const mayLeave = !request.writes && !closest(origin, `dialog, [data-crud-embed], ${unasked}`)
  if (wantsLogin(request)) {
    const url = matches(origin, 'td') ? location.href : request.url
    if (mayLeave) location.assign(header('hx-redirect') ?? url)
    else if (!matches(origin, '[data-crud-embed]')) fail(request, 'signedOut')
  } else if (hasHtmxDirective(header)) return true
  else fail(request, status === 429 ? 'tooMany' : status > 500 ? 'failed' : 'refused')
  return false
})

// While a request was under way, another answer may have replaced its target.
onStage('answer', '*', (request) => {
  const { target, part, origin } = request
  // An inline edit looks for its row itself.
  if (!request.ours || target?.isConnected || matches(origin, 'td')) return true
  const replacement = target && byId(target.id)
  if (replacement) return (request.target = replacement)
  if (!/outcome|error/.test(part ?? '') && !matches(origin, '[data-crud-form]')) return false
  return Object.assign(request, { target: slot(), swap: 'innerHTML' })
})

// Toasts come out of band, for the id that is handed here to the toast area in sight.
onStage('swap', '*', ({ part, origin, event }) => {
  if (!part || !rootOf(origin)) return
  if (!event?.detail?.refreshes && !matches(origin, unasked)) clearErrors()
  byId('crud-toasts')?.removeAttribute('id')
  toastArea(origin)?.setAttribute('id', 'crud-toasts')
})
