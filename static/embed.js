// Parts of a page that load by themselves: embedded screens, cards, and what the site's search finds.
import { embedOf, find, focusIsElsewhere, make, message, on, onElement, parse } from './dom.js'
import { focusControl } from './focus.js'
import { sendRequest } from './library.js'
import { failureMessageId, leavesPage, wantsLogin } from './requests.js'
import { onStage } from './stages.js'
import { clearErrors } from './toast.js'

/** @typedef {import('./stages.js').HtmxRequest} HtmxRequest */

/** The parts that say so when they fail to load. A count within a link is simply left out. */
const showsFailure = '[data-crud-embed], [data-crud-card]:not(a *)'

/** @param {HtmxRequest} request */
function reasonFor({ origin, part, status, text }) {
  if (part === 'error') return find('span', parse(text))?.textContent ?? ''
  return message(origin, failureMessageId(status)).replace('{status}', String(status))
}

/**
 * Says why a request failed, and offers to send it again.
 * @param {HtmxRequest} request
 * @param {boolean} [isSignedOut]
 */
export function failureNotice(request, isSignedOut = wantsLogin(request)) {
  const { origin } = request
  const source = embedOf(origin) ?? origin
  const href = source.dataset.crudEmbed ?? location.href
  const notice = make('p', { className: 'crud-alert crud-failure', role: 'alert' })
  if (isSignedOut) {
    notice.append(make('span', { textContent: message(origin, 'signedOut') }))
    notice.append(make('a', { href, target: '_blank', textContent: message(origin, 'signIn') }))
  } else {
    notice.append(make('span', { textContent: reasonFor(request) }))
  }
  const retryLink = make('a', { href, textContent: message(origin, 'retry') })
  retryLink.addEventListener('click', (event) => retry(source, event))
  notice.append(retryLink)
  return notice
}

/**
 * @param {HTMLElement} source
 * @param {Event} click
 */
function retry(source, click) {
  click.preventDefault()
  // The search box must have the focus for its hits to show.
  source.focus()
  void sendRequest(source)
}

// A card that fails on the server comes with a notice of its own.
on('click', '[data-crud-card] [data-crud-retry]', (link, event) => retry(link.closest('[data-crud-card]'), event))

// A refusal is shown in the part's own place, and not as a toast.
onStage('answer', '[data-crud-embed], [data-crud-card], [data-crud-find]', ({ part }) => {
  if (part === 'error') return false
})

onStage('ended', showsFailure, (request) => {
  const { origin, swapped, aborted } = request
  const isLeaving = leavesPage(request) && !wantsLogin(request)
  if (swapped || aborted || isLeaving) return
  if (origin.dataset.crudEmbed) {
    clearErrors()
    origin.firstElementChild.replaceWith(failureNotice(request))
  } else {
    origin.replaceChildren(failureNotice(request))
  }
})

// A record that is refused on a refresh has gone. That gets no toast, but an embedded record says so in its place.
onStage('answer', '[data-crud-url]', (request) => {
  const { origin: screen, part, status = 0 } = request
  const isRefused = part === 'error' && status < 500
  if (!isRefused) return
  const isEmbedded = embedOf(screen)?.firstElementChild === screen
  if (isEmbedded) screen.replaceWith(failureNotice(request))
  return false
})

// An embedded screen brings its own language, messages and CSRF token, in a header.
onStage('answer', '[data-crud-embed]', ({ origin: embed, header, afterSwap }) => {
  const { messages, modal, token, ...language } = JSON.parse(decodeURIComponent(header('crud-widget') ?? '{}'))
  Object.assign(embed, language)
  if (messages) Object.assign(embed.dataset, { crud: messages, crudToken: token })
  if (modal !== undefined) embed.dataset.crudModal = modal
  if (!embed.contains(document.activeElement)) return
  afterSwap.push(() => {
    if (!focusIsElsewhere(embed)) focusControl(find('form', embed))
  })
})

let embedCount = 0

// An embedded screen loads only once. A dashboard's grid that moves it adds it to the page again, with its number.
onElement('[data-crud-embed]:not([data-crud-number])', (embed) => {
  embedCount += 1
  embed.dataset.crudNumber = String(embedCount)
  void sendRequest(embed)
})
