// A form's children: removing, restoring and moving them. Without this script each button posts the form to do the same.
import { closest, find, findAll, make, message, on, putBeside } from './dom.js'
import { announce } from './toast.js'

const groups = '[data-crud-children]'

/** @type {(row: Element) => HTMLElement[]} */
const rowsBeside = (row) => findAll('.crud-child', row.parentElement)

/** @type {(row: Element) => HTMLInputElement | null} */
const removalBox = (row) => /** @type {HTMLInputElement | null} */ (find('[name^="_delete."]', row))

/** @type {(element: Element) => HTMLElement} */
const rowOf = (element) => /** @type {HTMLElement} */ (closest(element, '.crud-child'))

/**
 * Says that there are too many children for as long as that is so, and takes back that there are too few.
 * @param {HTMLElement} group
 * @param {number} count
 */
function updateCountError(group, count) {
  const { crudChildren: name = '', min, max, tooFew, tooMany } = group.dataset
  const shown = find(`[data-error-for="${CSS.escape(name)}"]`, group)
  const isTooMany = count > Number(max)
  if (shown?.textContent === tooFew && count >= Number(min)) shown?.remove()
  if (shown?.textContent === tooMany && !isTooMany) shown?.remove()
  if (shown || !isTooMany || !tooMany) return
  const error = make('p', { className: 'crud-error', tabIndex: -1, textContent: tooMany })
  error.dataset.errorFor = name
  group.insertBefore(error, find(':scope > .crud-child-add', group))
  announce(group, tooMany)
}

/**
 * Add stops at `max`. A removed child leaves room for another.
 * @param {HTMLElement} group
 */
function followCount(group) {
  const count = findAll('.crud-child', group).filter((row) => !removalBox(row)?.checked).length
  const isFull = count >= Number(group.dataset.max ?? Infinity)
  for (const control of findAll('[name=_add], [data-crud-adds]', group)) control.toggleAttribute('disabled', isFull)
  updateCountError(group, count)
}

on('change', '.crud-child [name^="_delete."]', (box) => {
  find('.crud-child-fields', rowOf(box))?.toggleAttribute('inert', box.checked)
  followCount(/** @type {HTMLElement} */ (closest(box, groups)))
})

on('click', '.crud-child [name=_toggle]', (button, event) => {
  event.preventDefault()
  const row = rowOf(button)
  const box = removalBox(row)
  box?.click()
  find(box?.checked ? '.crud-child-restore' : '.crud-child-remove', row)?.focus()
})

/**
 * Notes each child's place for the save, and says where one has come to.
 * @param {HTMLElement} moved
 */
function notePlaces(moved) {
  const rows = rowsBeside(moved)
  for (const [place, row] of rows.entries()) {
    find('[name^="_place."]', row)?.setAttribute('value', String(place))
    find('[name=_moveUp]', row)?.setAttribute('aria-disabled', String(row === rows[0]))
    find('[name=_moveDown]', row)?.setAttribute('aria-disabled', String(row === rows.at(-1)))
  }
  const text = message(moved, 'moved').replace('{place}', String(rows.indexOf(moved) + 1))
  announce(moved, text.replace('{total}', String(rows.length)))
}

/**
 * @param {HTMLElement} row
 * @param {string} title
 */
function renameRow(row, title) {
  const oldTitle = row.ariaLabel ?? ''
  row.ariaLabel = title
  for (const button of findAll('.crud-child-tools [aria-label]', row))
    button.ariaLabel = button.ariaLabel?.replace(oldTitle, () => title) ?? null
}

/**
 * The others move past the row, which so keeps the focus and the pointer.
 * @param {HTMLElement} row
 * @param {number} place
 */
function moveTo(row, place) {
  const rows = rowsBeside(row)
  const from = rows.indexOf(row)
  if (!rows[place] || place === from) return
  for (const other of rows.slice(place, from).reverse()) putBeside(row, 'after', other)
  for (const other of rows.slice(from + 1, place + 1)) putBeside(row, 'before', other)
  // A title such as "Line 3" belongs to the place.
  const titles = rows.map(({ ariaLabel }) => ariaLabel ?? '')
  for (const [index, each] of rowsBeside(row).entries()) renameRow(each, titles[index] ?? '')
  notePlaces(row)
}

/** @type {Record<string, number | undefined>} */
const steps = { _moveUp: -1, _moveDown: 1, ArrowUp: -1, ArrowDown: 1 }

/** @type {(button: Element, step: number | undefined, event: Event) => void} */
function moveBy(button, step, event) {
  if (!step) return
  event.preventDefault()
  const row = rowOf(button)
  moveTo(row, rowsBeside(row).indexOf(row) + step)
  row.scrollIntoView({ block: 'nearest' })
}

const moveButtons = '.crud-child :is([name=_moveUp], [name=_moveDown])'
on('click', moveButtons, (button, event) => moveBy(button, steps[button.name], event))
on('keydown', moveButtons, (button, event) => moveBy(button, steps[event.key], event))

/**
 * Whether the pointer has come far enough over a row for the dragged one to take its place. Were any point enough, a
 * short row and a tall one would swap back and forth.
 * @type {(other: Element, dragged: Element, pointer: PointerEvent) => boolean}
 */
function hasReached(other, dragged, { clientX, clientY }) {
  const { left, right, top, bottom } = other.getBoundingClientRect()
  const own = dragged.getBoundingClientRect()
  if (clientX < left || clientX > right || clientY < top || clientY > bottom) return false
  return top > own.top ? clientY >= bottom - own.height : clientY <= top + own.height
}

// Pointer events, since a finger starts no native drag, and Firefox cannot place the caret in a `draggable` row.
on('pointerdown', '.crud-grip', (grip, start) => {
  if (start.button !== 0) return
  start.preventDefault()
  const row = rowOf(grip)
  row.toggleAttribute('data-crud-dragged', true)
  grip.setPointerCapture(start.pointerId)
  grip.onpointermove = (/** @type {PointerEvent} */ event) => {
    const place = rowsBeside(row).findIndex((other) => other !== row && hasReached(other, row, event))
    moveTo(row, place)
    row.scrollIntoView({ block: 'nearest' })
  }
  grip.onlostpointercapture = () => {
    grip.onpointermove = null
    row.removeAttribute('data-crud-dragged')
  }
})
