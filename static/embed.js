// Parts of a page that load by themselves: embedded screens, cards, and what the site's search finds.
import { embedOf, find, focusIsElsewhere, make, message, on, onElement, parse } from './dom.js'
import { focusControl } from './focus.js'
import { sendRequest } from './library.js'
import { onStage } from './stages.js'
import { wantsLogin } from './requests.js'
import { clearErrors } from './toast.js'

/** @typedef {import('./stages.js').HtmxRequest} HtmxRequest */

/** A count within a link is simply left out where it fails. */
const selfLoading = '[data-crud-embed], [data-crud-card]:not(a *)'

/** @type {(request: HtmxRequest) => string} */
function reasonFor({ origin, part, status, text }) {
  if (part === 'error') return find('span', parse(text))?.textContent ?? ''
  if (status === undefined || status > 500) return message(origin, 'failed')
  return message(origin, status === 429 ? 'tooMany' : 'refused').replace('{status}', String(status))
}

/** Says why a request failed, and offers to send it again. @type {(request: HtmxRequest, isSignedOut?: boolean) => HTMLElement} */
export function failureNotice(request, isSignedOut = wantsLogin(request)) {
  const { origin } = request
  const notice = make('p', { className: 'crud-alert crud-failure', role: 'alert' })
  notice.append(make('span', { textContent: isSignedOut ? message(origin, 'signedOut') : reasonFor(request) }))
  const source = embedOf(origin) ?? origin
  const href = source.dataset.crudEmbed ?? location.href
  if (isSignedOut) notice.append(make('a', { href, target: '_blank', textContent: message(origin, 'signIn') }))
  const onclick = (/** @type {Event} */ event) => retry(source, event)
  notice.append(make('a', { href, onclick, textContent: message(origin, 'retry') }))
  return notice
}

/** @type {(source: HTMLElement, event: Event) => void} */
function retry(source, event) {
  event.preventDefault()
  // The search box must have the focus for its hits to show.
  source.focus()
  void sendRequest(source)
}

// A card that fails on the server comes with a notice of its own.
on('click', '[data-crud-card] [data-crud-retry]', (link, event) => retry(link.closest('[data-crud-card]'), event))

// A refusal is shown in the part's own place, and not as a toast.
onStage('answer', '[data-crud-embed], [data-crud-card], [data-crud-find]', ({ part }) => part !== 'error')

onStage('ended', selfLoading, (request) => {
  const { origin, swapped, aborted, header } = request
  const isLeaving = !wantsLogin(request) && ['hx-redirect', 'hx-refresh', 'hx-location'].some(header)
  if (swapped || aborted || isLeaving) return
  if (!origin.dataset.crudEmbed) return origin.replaceChildren(failureNotice(request))
  clearErrors()
  origin.firstElementChild.replaceWith(failureNotice(request))
})

// A record that is refused on a refresh has gone. An embedded one says so.
onStage('answer', '[data-crud-url]', (request) => {
  const { origin, part, status = 0 } = request
  if (part !== 'error' || status >= 500) return true
  if (embedOf(origin)?.firstElementChild === origin) origin.replaceWith(failureNotice(request))
  return false
})

// An embedded screen brings its own language and token.
onStage('answer', '[data-crud-embed]', ({ origin: embed, header, afterSwap }) => {
  const { messages, modal, token, ...language } = JSON.parse(decodeURIComponent(header('crud-widget') ?? '{}'))
  Object.assign(embed, language)
  if (messages) Object.assign(embed.dataset, { crud: messages, crudToken: token })
  if (modal !== undefined) embed.dataset.crudModal = modal
  if (embed.contains(document.activeElement))
    afterSwap.push(() => focusIsElsewhere(embed) || focusControl(find('form', embed)))
})

let count = 0

// A grid that moves a screen adds it to the page again, and it must keep its state.
onElement('[data-crud-embed]:not([data-crud-number])', (embed) => {
  embed.dataset.crudNumber = String(++count)
  void sendRequest(embed)
})
