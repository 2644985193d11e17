// One tooltip, for elements that have a tip, buttons that show only an icon, and cells whose text is truncated.
import { find, findAll, make, on, rootOf } from './dom.js'
import { place } from './popover.js'

const tooltip = make('div', { className: 'crud-tip', id: 'crud-tip', popover: 'manual', role: 'tooltip' })
const mayHaveTooltip = '[data-crud-tip], td[data-field], .crud-links > :is(a, button):empty:not([popovertarget])'

/** @param {Element} cell */
const isTruncated = (cell) =>
  [cell, ...findAll(':scope > a', cell)].some(({ scrollWidth, clientWidth }) => scrollWidth > clientWidth)

/** @param {HTMLElement} element */
function tooltipText(element) {
  if (element.dataset.crudTip) return element.dataset.crudTip
  if (element.matches('a, button') && element.ariaLabel) return element.ariaLabel
  if (isTruncated(element) && !find('input', element)) return element.textContent
  return null
}

function hideTooltip() {
  find('[aria-describedby=crud-tip]')?.removeAttribute('aria-describedby')
  tooltip.remove()
}

/** @param {HTMLElement} element */
function showTooltip(element) {
  // The `title` is for those without this script. It is taken away, or the browser would show it as well.
  if (element.title) element.dataset.crudTip = element.title
  element.removeAttribute('title')
  const text = tooltipText(element)
  hideTooltip()
  if (!text) return
  tooltip.textContent = text
  const container = element.closest('dialog') ?? rootOf(element)
  container.append(tooltip)
  element.setAttribute('aria-describedby', tooltip.id)
  tooltip.showPopover()
  place(tooltip, element)
}

on('mouseover', mayHaveTooltip, showTooltip)
on('focusin', mayHaveTooltip, showTooltip)
on('focusout', mayHaveTooltip, hideTooltip)

on('click', mayHaveTooltip, (element) => {
  if (!element.dataset.crudTip) hideTooltip()
})

on('mouseout', `${mayHaveTooltip}, .crud-tip`, (_, { relatedTarget }) => {
  if (relatedTarget !== tooltip) hideTooltip()
})

/** Lets the keyboard reach the cells that are truncated. Which those are depends on the window's width. */
function makeTruncatedCellsFocusable() {
  const cells = findAll('[data-crud] td[data-field]:not([data-crud-tip])')
  const truncated = cells.filter((cell) => !find('a', cell) && isTruncated(cell))
  for (const cell of truncated) cell.tabIndex = 0
}

addEventListener(
  'keydown',
  ({ key }) => {
    if (key === 'Escape') hideTooltip()
    if (key === 'Tab') makeTruncatedCellsFocusable()
  },
  { capture: true },
)
