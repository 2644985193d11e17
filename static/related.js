import { isPlain, on, one, opensElsewhere, parse, up } from './dom.js'
import { reload } from './refresh.js'

// The tables of a row's children: on its detail page, and under it in a list.

on('click', 'a[data-crud-turn]', async (link, event) => {
  if (opensElsewhere(event) || isPlain(link)) return
  event.preventDefault()
  const table = /** @type {Element} */ (up(link, '[data-crud-related]'))
  const [home, position] = [table.parentElement, [...(table.parentElement?.children ?? [])].indexOf(table)]
  await reload(table, link.getAttribute('href'))
  ;(one(`[rel=${link.rel}]`, home?.children[position]) ?? one('[data-crud-turn]', home?.children[position]))?.focus()
})

on('click', 'a[data-crud-expand]', async (link, event) => {
  if (opensElsewhere(event) || isPlain(link)) return
  event.preventDefault()
  const row = /** @type {HTMLTableRowElement} */ (up(link, 'tr'))
  link.ariaExpanded = String(link.ariaExpanded !== 'true')
  if (link.ariaExpanded === 'false') return row.nextElementSibling?.remove()
  row.after(parse(`<tr class="crud-expanded"><td colspan="${row.cells.length}"><div></div></td></tr>`))
  await reload(/** @type {Element} */ (one('div', row.nextElementSibling)), link.getAttribute('href'))
})
