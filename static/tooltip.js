import { find, findAll, make, on, rootOf } from './dom.js'
import { place } from './popover.js'

const tip = make('div', { className: 'crud-tip', id: 'crud-tip', popover: 'manual', role: 'tooltip' })
const tipped = '[data-crud-tip], td[data-field], .crud-links > :is(a, button):empty:not([popovertarget])'

/** @type {(cell: Element) => boolean} */
const isCut = (cell) => [cell, ...findAll(':scope > a', cell)].some((each) => each.scrollWidth > each.clientWidth)

function hideTip() {
  find('[aria-describedby=crud-tip]')?.removeAttribute('aria-describedby')
  tip.remove()
}

/** @param {HTMLElement} element */
function showTip(element) {
  // The title is for those without this script.
  if (element.title) element.dataset.crudTip = element.title
  element.removeAttribute('title')
  const text =
    element.dataset.crudTip ||
    (element.matches('a, button') && element.ariaLabel) ||
    (isCut(element) && !find('input', element) && element.textContent)
  hideTip()
  if (!text) return
  tip.textContent = text
  ;(element.closest('dialog') ?? rootOf(element)).append(tip)
  element.setAttribute('aria-describedby', tip.id)
  tip.showPopover()
  place(tip, element)
}

on('mouseover', tipped, showTip)
on('focusin', tipped, showTip)
on('focusout', tipped, hideTip)
on('click', tipped, (element) => element.dataset.crudTip || hideTip())
on('mouseout', `${tipped}, .crud-tip`, (_, { relatedTarget }) => relatedTarget === tip || hideTip())
addEventListener(
  'keydown',
  ({ key }) => {
    if (key === 'Escape') hideTip()
    // Only a cell that is cut off has something to say, and that depends on the window's width.
    if (key !== 'Tab') return
    for (const cell of findAll('[data-crud] td[data-field]:not([data-crud-tip])').filter(
      (each) => !find('a', each) && isCut(each),
    ))
      cell.tabIndex = 0
  },
  true,
)
