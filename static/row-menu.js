// On a phone, all of a row's actions go into one menu. That is done here, so that no row has to carry them twice.
import { find, findAll, make, message, onElement } from './dom.js'

const phone = matchMedia('(width < 600px)')

/** The buttons that move a row stay beside the menu, since they are pressed many times over. */
const actions = ':is(a, button):not([popovertarget], .crud-item, [data-crud-name^=move-])'

let menuCount = 0

/**
 * The two halves of a name such as "Edit: Emma".
 * @param {Element} action
 */
function nameOf(action) {
  const [label, ...row] = (action.getAttribute('aria-label') ?? '').split(': ')
  return { label, row: row.join(': ') }
}

/**
 * Gives a button the look of a menu's item. One that posts comes with its form.
 * @param {HTMLElement} action
 */
function asItem(action) {
  if (!action.hasChildNodes()) action.classList.add('crud-drawn')
  if (!action.textContent?.trim()) action.append(nameOf(action).label)
  action.classList.remove('crud-tool', 'crud-button', 'crud-primary')
  action.classList.add('crud-item')
  return action.parentElement?.matches('form') ? action.parentElement : action
}

/**
 * @param {HTMLElement} cell
 * @param {string} row Its row's label.
 */
function addMenu(cell, row) {
  menuCount += 1
  const menu = make('div', { className: 'crud-menu', id: `crud-row-menu-${menuCount}`, popover: 'auto' })
  const button = make('button', { type: 'button' })
  button.dataset.icon = 'more'
  button.setAttribute('popovertarget', menu.id)
  button.setAttribute('aria-label', `${message(cell, 'rowMenu')}: ${row}`)
  cell.append(button, menu)
  return menu
}

/** @param {HTMLElement} cell */
function fold(cell) {
  const loose = findAll(actions, cell)
  if (!phone.matches || loose.length === 0) return
  const menu = find('.crud-menu', cell) ?? addMenu(cell, nameOf(loose[0]).row)
  menu.prepend(...loose.map(asItem))
  cell.classList.add('crud-folded')
}

const cells = '[data-crud] tr[data-key]:not([data-crud-editing]) > td.crud-links'

let isWatching = false

/** A wide window is spared from looking at every row. */
function watch() {
  if (!phone.matches) return
  if (isWatching) findAll(cells).forEach(fold)
  else onElement(cells, fold)
  isWatching = true
}

phone.addEventListener('change', watch)
watch()
