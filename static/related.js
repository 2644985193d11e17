// The tables of a row's children: on its detail page, and under it in a list.
import { isPlain, on, one, opensElsewhere, parse, up } from './dom.js'
import { fire, when } from './library.js'
import { slot } from './requests.js'

when('answer', 'a[data-crud-turn]', ({ origin: link, target, after }) => {
  const [home, position] = [target.parentElement, [...target.parentElement.children].indexOf(target)]
  after.push(() => {
    const table = home.children[position]
    ;(one(`[rel=${link.rel}]`, table) ?? one('[data-crud-turn]', table))?.focus()
  })
})

on('click', 'a[data-crud-expand]', (link, event) => {
  if (opensElsewhere(event) || isPlain(link)) return
  event.preventDefault()
  if (link.ariaExpanded !== 'true') return fire(slot(), { origin: link, url: link.getAttribute('href') })
  link.ariaExpanded = 'false'
  return up(link, 'tr')?.nextElementSibling?.remove()
})

when('answer', 'a[data-crud-expand]', (exchange) => {
  const row = /** @type {HTMLTableRowElement} */ (up(exchange.origin, 'tr'))
  if (exchange.part !== 'related') return true
  if (!row.isConnected) return false
  exchange.origin.ariaExpanded = 'true'
  row.after(parse(`<tr class="crud-expanded"><td colspan="${row.cells.length}"></td></tr>`))
  return (exchange.target = one('td', row.nextElementSibling))
})
