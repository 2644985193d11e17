import { each, embedOf, make, message, movedOn, one, parse } from './dom.js'
import { focusControl } from './focus.js'
import { fire, when } from './library.js'
import { wantsLogin } from './requests.js'

let count = 0

/** Puts a line of text and a link in place of an embedded screen. @type {(embed: HTMLElement, text?: string | null, label?: string) => false} */
function explain(embed, text, label) {
  const line = make('p', { className: 'crud-fallback', role: 'status', textContent: `${text} ` })
  if (label) line.append(make('a', { href: embed.dataset.crudEmbed, textContent: label }))
  embed.firstElementChild?.replaceWith(line)
  return false
}

when('answer', '[data-crud-embed], [data-crud-url]', ({ origin, part, status = 0, text, header, after }) => {
  const embed = embedOf(origin)
  const isWhole = embed === origin || embed?.firstElementChild === origin
  if (part === 'error' && status < 500)
    return embed && isWhole ? explain(embed, one('span', parse(text))?.textContent) : false
  if (!embed || embed !== origin) return true
  const { messages, modal, token, ...language } = JSON.parse(decodeURIComponent(header('crud-widget') ?? '{}'))
  if (messages) Object.assign(Object.assign(embed, language).dataset, { crud: messages, crudToken: token })
  if (modal !== undefined) embed.dataset.crudModal = modal
  const hadFocus = embed.contains(document.activeElement)
  return after.push(() => hadFocus && !movedOn(embed) && focusControl(one('form', embed)))
})

when('ended', '[data-crud-embed]', (exchange) => {
  const { origin } = exchange
  if (wantsLogin(exchange)) explain(origin, message(origin, 'signedOut'), message(origin, 'signIn'))
})

// A grid that moves a screen adds it to the page again, and it must keep its state.
each('[data-crud-embed]:not([data-crud-number])', (embed) => {
  embed.dataset.crudNumber = String(++count)
  void fire(embed)
})
