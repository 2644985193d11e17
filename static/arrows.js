// Tab stops at every control of every row. The arrow keys, Home and End move the focus within one column.
import { findAll, on } from './dom.js'

const focusable = 'a, button, input, [tabindex]'

/**
 * The controls of a cell, itself among them where it takes the focus.
 * @param {HTMLElement} [cell]
 */
function controlsIn(cell) {
  if (!cell) return []
  return [cell, ...findAll(focusable, cell)].filter(
    (control) => control.matches(focusable) && control.checkVisibility(),
  )
}

/**
 * The rows that a key may lead to, the likeliest first.
 * @param {string} key
 * @param {Element} row
 */
function rowsFor(key, row) {
  const rows = /** @type {HTMLTableRowElement[]} */ (findAll(':scope > [data-key]', row.parentElement))
  const position = rows.findIndex((other) => other === row)
  if (key === 'ArrowDown') return rows.slice(position + 1)
  if (key === 'ArrowUp') return rows.slice(0, position).reverse()
  if (key === 'Home') return rows
  if (key === 'End') return rows.reverse()
  return []
}

on('keydown', 'tr[data-key]:not([data-crud-editing]) > td', (cell, event) => {
  const target = /** @type {HTMLElement} */ (event.target)
  const isTyping = target.matches('input:not([type=checkbox]), select, textarea')
  if (isTyping || event.altKey || event.metaKey || target.closest('[popover]')) return
  const position = controlsIn(cell).indexOf(target)
  if (position === -1) return
  for (const row of rowsFor(event.key, cell.parentElement)) {
    const controls = controlsIn(row.cells[cell.cellIndex])
    const next = controls[position] ?? controls.at(-1)
    if (!next) continue
    event.preventDefault()
    next.focus()
    return
  }
})
