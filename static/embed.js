import { each, make, message, one, parse } from './dom.js'
import { request, swap, wantsLogin } from './request.js'
import { offerRetry } from './toast.js'

let count = 0
/** Widgets load in turn: a new visitor's parallel requests would each start a session, and void each other's tokens. */
let queue = Promise.resolve()

/** Puts a line of text and a link in place of a widget's screen. @type {(widget: HTMLElement, text: string, label?: string) => void} */
export function explain(widget, text, label) {
  const line = make('p', { className: 'crud-fallback', role: 'status', textContent: `${text} ` })
  if (label) line.append(make('a', { href: widget.dataset.crudEmbed, textContent: label }))
  widget.firstElementChild?.replaceWith(line)
}

/** The message in a refusal. @type {(markup: string) => string} */
export const reasonIn = (markup) => one('span', parse(markup))?.textContent ?? ''

/** Shows a widget's screen as it is at its own URL. @type {(widget: HTMLElement) => Promise<void>} */
export async function loadWidget(widget) {
  widget.ariaBusy = 'true'
  const answer = await request(widget, widget.dataset.crudEmbed ?? '', { part: 'screen' })
  widget.ariaBusy = null
  const part = answer.header('crud-part')
  if (wantsLogin(answer)) return explain(widget, message(widget, 'signedOut'), message(widget, 'signIn'))
  if (part === 'error' && answer.status < 500) return explain(widget, reasonIn(answer.text))
  if (part !== 'screen') return offerRetry(widget, () => loadWidget(widget))
  const { messages, modal, ...language } = JSON.parse(decodeURIComponent(answer.header('crud-widget') ?? '{}'))
  if (messages) Object.assign(widget, language).dataset.crud = messages
  if (modal !== undefined) widget.dataset.crudModal = modal
  await swap(/** @type {Element} */ (widget.firstElementChild), answer.text)
}

// A grid that moves a widget adds it to the page again, and it must keep its state.
each('[data-crud-embed]:not([data-crud-number])', (widget) => {
  widget.dataset.crudNumber = String(++count)
  queue = queue.then(() => loadWidget(widget)).catch(reportError)
})
