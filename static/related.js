// The tables of a row's children: on its detail page, and under it in a list.
import { closest, find, isPlain, on, opensElsewhere, parse } from './dom.js'
import { requestLink } from './requests.js'
import { onStage } from './stages.js'

// After a turn of the page, the focus goes to the same link in the new table.
onStage('answer', 'a[data-crud-turn]', ({ origin: link, target, afterSwap }) => {
  const parent = target.parentElement
  const position = [...parent.children].indexOf(target)
  afterSwap.push(() => {
    const table = parent.children[position]
    const freshLink = find(`[rel=${link.rel}]`, table) ?? find('[data-crud-turn]', table)
    freshLink?.focus()
  })
})

on('click', 'a[data-crud-expand]', (link, event) => {
  if (opensElsewhere(event) || isPlain(link)) return
  event.preventDefault()
  if (link.ariaExpanded === 'true') {
    link.ariaExpanded = 'false'
    closest(link, 'tr')?.nextElementSibling?.remove()
  } else {
    requestLink(link)
  }
})

onStage('answer', 'a[data-crud-expand]', (request) => {
  const { origin: link, part } = request
  if (part !== 'related') return
  const row = /** @type {HTMLTableRowElement} */ (closest(link, 'tr'))
  if (!row.isConnected) return false
  link.ariaExpanded = 'true'
  row.after(parse(`<tr class="crud-expanded"><td colspan="${row.cells.length}"></td></tr>`))
  request.target = find('td', row.nextElementSibling)
})
