// What holds for every request: the token, the signs of waiting, and which answers may go into the page.
import { byId, each, embedOf, isPlain, matches, message, on, one, opensElsewhere, rootOf, up } from './dom.js'
import { fire, htmx, when } from './library.js'
import { clearErrors, offerRetry, shelf } from './toast.js'

/** @typedef {import('./library.js').Exchange} Exchange */

/** Where a screen lands, before it is put into a dialog. */
export const slot = () => one('[data-crud-slot]')

/** Requests that the user did not ask for, and is not told about. */
const unasked = '[data-crud-recount], [data-crud-progress], [data-crud-card], [data-crud-find]'

const wantsScreen = '[data-crud-slot], [data-crud-opens], [data-crud-embed], [data-crud-tab]'

/** Brings the page's lists and details up to date, but for the one with this id. @type {(fresh?: string) => void} */
export function refresh(fresh) {
  for (const part of document.querySelectorAll('[data-crud-results], [data-crud-url]'))
    if (part.id !== fresh) void fire(part, { refreshes: true })
}
document.addEventListener('crud:refresh', () => refresh())

each('[data-crud]', (root) => isPlain(root) || htmx().then((library) => library.process(root)))

// htmx 2 would take a click that asks for a new tab.
on(
  'click',
  'a:is([data-crud-turn], [data-crud-tab])',
  (_, event) => opensElsewhere(event) && event.stopPropagation(),
  true,
)

when('request', '*', (exchange) => {
  const { origin, event, headers } = exchange
  const root = rootOf(origin)
  if (exchange.ours) {
    exchange.url = event?.detail?.url ?? exchange.url
    headers['Crud-Part'] = matches(exchange.source, wantsScreen) ? 'screen' : 'part'
    const number = embedOf(origin)?.dataset.crudNumber
    if (number) headers['Crud-Widget'] = number
  }
  if (!root || !exchange.writes || new URL(exchange.url, document.baseURI).origin !== location.origin) return
  // A form that came later has the token of a session that was renewed.
  const token = one('[name=_csrf]', root)?.getAttribute('value') ?? root.dataset.crudToken
  if (!token) return
  // The usual header may be taken by the host's own token.
  headers['Crud-Token'] = token
  if (root.contains(origin) && !Object.keys(headers).some((name) => /^x-csrf-token$/i.test(name)))
    headers['X-CSRF-Token'] = token
})

when('sent', `:not(${unasked})`, (exchange) => {
  if (exchange.ours) showBusy(exchange.origin, exchange)
})

/** By element, the newest exchange that it waits for. @type {Map<Element, Exchange>} */
const busy = new Map()

/** @type {(element: Element, exchange: Exchange) => void} */
export function showBusy(element, exchange) {
  busy.set(element, exchange)
  element.ariaBusy = 'true'
}

when('ended', '*', (exchange) => {
  for (const [element, newest] of busy) if (newest === exchange && busy.delete(element)) element.ariaBusy = null
  if (exchange.ours && exchange.status === undefined && !exchange.aborted) fail(exchange, 'failed')
})

/** @type {(exchange: Exchange, id: string) => void} */
function fail({ origin, source, event, status, retry }, id) {
  if (matches(origin, unasked)) return
  const again = () =>
    (event.target?.isConnected ? event.target : source).dispatchEvent(new event.constructor(event.type, event))
  offerRetry(origin, retry ?? again, message(origin, id).replace('{status}', String(status)), id === 'signedOut')
}

/** Whether an answer that is not ours looks like the host asking for a login. @type {(exchange: Exchange) => boolean} */
export const wantsLogin = ({ status = 0, redirected, part, header }) =>
  Boolean(redirected) || (!part && (status === 401 || (!directs(header) && [200, 403].includes(status))))

/** @type {(header: Exchange['header']) => boolean} */
export const directs = (header) => ['hx-redirect', 'hx-refresh', 'hx-location', 'hx-retarget'].some(header)

// A proxy's or a login's page never goes into ours.
when('answer', '*', (exchange) => {
  const { origin, status = 0, part, header, redirected } = exchange
  if (!exchange.ours) return true
  const hostsPage = matches(origin, '[data-crud-open], [data-crud-target]') && status < 500
  if (!redirected && (hostsPage || (part && (part !== 'own' || status < 400)))) return true
  const mayLeave = !exchange.writes && !up(origin, `dialog, [data-crud-embed], ${unasked}`)
  if (wantsLogin(exchange)) {
    const url = matches(origin, 'td') ? location.href : exchange.url
    if (mayLeave) location.assign(header('hx-redirect') ?? url)
    else if (!matches(origin, '[data-crud-embed]')) fail(exchange, 'signedOut')
  } else if (directs(header)) return true
  else fail(exchange, status === 429 ? 'tooMany' : status > 500 ? 'failed' : 'refused')
  return false
})

// While a request was under way, another answer may have replaced its target.
when('answer', '*', (exchange) => {
  const { target, part, origin } = exchange
  // An inline edit looks for its row itself.
  if (!exchange.ours || target?.isConnected || matches(origin, 'td')) return true
  const twin = target && byId(target.id)
  if (twin) return (exchange.target = twin)
  if (!/outcome|error/.test(part ?? '') && !matches(origin, '[data-crud-form]')) return false
  return Object.assign(exchange, { target: slot(), swap: 'innerHTML' })
})

// Toasts come out of band, for the id that is handed here to the shelf in sight.
when('swap', '*', ({ part, origin, event }) => {
  if (!part || !rootOf(origin)) return
  if (!event?.detail?.refreshes && !matches(origin, unasked)) clearErrors()
  byId('crud-toasts')?.removeAttribute('id')
  shelf(origin)?.setAttribute('id', 'crud-toasts')
})
