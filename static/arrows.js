import { findAll, on } from './dom.js'

const stops = 'a, button, input, [tabindex]'

/** The controls of a cell, itself among them where it takes the focus. @type {(cell?: HTMLElement) => HTMLElement[]} */
const stopsIn = (cell) =>
  cell ? [cell, ...findAll(stops, cell)].filter((stop) => stop.matches(stops) && stop.checkVisibility()) : []

// Tab stops at every control of every row. These keys keep to one column.
on('keydown', 'tr[data-key]:not([data-crud-editing]) > td', (cell, event) => {
  const target = /** @type {HTMLElement} */ (event.target)
  const row = cell.parentElement
  const rows = [...row.parentElement.children].filter((other) => other.matches('[data-key]'))
  const at = rows.indexOf(row)
  const candidates = {
    ArrowDown: rows.slice(at + 1),
    ArrowUp: rows.slice(0, at).reverse(),
    Home: rows,
    End: rows.toReversed(),
  }[event.key]
  const typing = target.matches('input:not([type=checkbox]), select, textarea')
  if (!candidates || typing || event.altKey || event.metaKey || target.closest('[popover]')) return
  const position = stopsIn(cell).indexOf(target)
  const found = candidates.map((other) => stopsIn(other.cells[cell.cellIndex])).find(({ length }) => length > 0)
  if (position === -1 || !found) return
  event.preventDefault()
  ;(found[position] ?? found.at(-1))?.focus()
})
