// Dragging: a row to another place in an ordered list, a column to another place, and a column's edge.
// Each is stored through the form or the button that does the same without this script.
import { closest, find, findAll, make, on, onElement } from './dom.js'
import { lists } from './list.js'

/**
 * @param {Element} row
 * @param {'up' | 'down'} direction
 */
const moveButton = (row, direction) => find(`[data-crud-name=move-${direction}]:not([aria-disabled])`, row)

/** @param {Element} row */
const anyMoveButton = (row) => moveButton(row, 'up') ?? moveButton(row, 'down')

/**
 * The form in which the user chooses a list's columns. A table of related rows has none.
 * @param {Element} header
 * @returns {any}
 */
function columnsForm(header) {
  if (closest(header, '[data-crud-related]')) return null
  return find('[data-crud-columns]', closest(header, lists))
}

/**
 * @param {HTMLElement} header
 * @returns {any}
 */
const widthInput = (header) => find(`[name="width.${header.dataset.column}"]`, columnsForm(header))

/**
 * A strict Content Security Policy allows no `style` attribute, so widths are set from here.
 * @param {HTMLElement} header
 * @param {string} pixels
 */
function setWidth(header, pixels) {
  const width = `${pixels}px`
  const cells = findAll(`:scope > tbody > tr > [data-field="${header.dataset.column}"]`, closest(header, 'table'))
  for (const cell of [header, ...cells]) {
    Object.assign(cell.style, { width, minWidth: width, maxWidth: width, overflow: 'hidden' })
  }
}

onElement('[data-crud] th[data-width]', (header) => setWidth(header, header.dataset.width))

/**
 * @param {HTMLElement} header
 * @param {PointerEvent} start The press on the column's edge.
 */
function resize(header, start) {
  const handle = /** @type {HTMLElement} */ (start.target)
  const startWidth = header.offsetWidth
  const input = widthInput(header)
  const direction = header.matches(':dir(rtl)') ? -1 : 1
  handle.setPointerCapture(start.pointerId)
  handle.onpointermove = ({ clientX }) => {
    const wanted = startWidth + (clientX - start.clientX) * direction
    input.value = Math.round(Math.min(Math.max(wanted, input.min), input.max))
    setWidth(header, input.value)
  }
  handle.onpointerup = () => {
    handle.onpointermove = null
    if (input.value !== input.defaultValue) columnsForm(header).requestSubmit()
  }
}

// A header or a row is made draggable only when the pointer comes to it, so that a long page loads no slower.
on('pointerover', 'th[data-column]:not([draggable])', (header) => {
  header.draggable = Boolean(widthInput(header))
  if (header.draggable) header.append(make('span', { className: 'crud-edge' }))
})

on('pointerover', 'tr[data-key]', (row) => {
  // Firefox cannot place the caret in an input within a draggable element.
  const hasInput = find('textarea, input:not([type=checkbox], [type=hidden])', row) !== null
  row.draggable = !hasInput && Boolean(anyMoveButton(row))
})

on('pointerdown', '.crud-edge', (handle, event) => {
  event.preventDefault()
  resize(handle.parentElement, event)
})

// To move a column up in the form, the one above it moves down, so that the button keeps the focus.
on('click', '[data-crud-columns] [name=_earlier]', (button, event) => {
  event.preventDefault()
  const choice = button.parentElement
  const previous = choice.previousElementSibling
  if (previous.matches('.crud-choice')) choice.after(previous)
})

const movable = ':is(th[data-column], tr[data-key])'

/** @type {HTMLElement | undefined} */
let dragged

on('dragstart', `${movable}[draggable=true]`, (element) => {
  dragged = element
})

on('dragend', movable, () => {
  dragged = undefined
})

on('dragleave', movable, (element) => {
  delete element.dataset.crudDrop
})

on('dragover', movable, (element, event) => {
  if (!dragged || dragged === element || dragged.parentElement !== element.parentElement) return
  event.preventDefault()
  const followsDragged = dragged.compareDocumentPosition(element) & Node.DOCUMENT_POSITION_FOLLOWING
  element.dataset.crudDrop = followsDragged ? 'after' : 'before'
})

/**
 * @param {HTMLElement} header
 * @param {'before' | 'after'} side
 * @param {HTMLElement} neighbour
 */
function moveColumn(header, side, neighbour) {
  const choice = widthInput(header).parentElement
  const neighbourChoice = widthInput(neighbour).parentElement
  neighbourChoice[side](choice)
  columnsForm(neighbour).requestSubmit()
}

/**
 * Presses one of the row's move buttons, with an input that says where the row is to go.
 * @param {HTMLElement} row
 * @param {'before' | 'after'} side
 * @param {HTMLElement} neighbour
 */
function moveRow(row, side, neighbour) {
  const button = anyMoveButton(row)
  if (!button) return
  const destination = make('input', { type: 'hidden', name: side, value: neighbour.dataset.key })
  button.before(destination)
  button.click()
  // Should the move be refused, the button must move the row by one place again.
  setTimeout(() => destination.remove())
}

on('drop', `${movable}[data-crud-drop]`, (element, event) => {
  const side = element.dataset.crudDrop
  event.preventDefault()
  delete element.dataset.crudDrop
  if (!dragged) return
  if (element.dataset.column) moveColumn(dragged, side, element)
  else moveRow(dragged, side, element)
})

/** @type {Record<string, 'up' | 'down' | undefined>} */
const directions = { ArrowUp: 'up', ArrowDown: 'down' }

on('keydown', 'tr[data-key]', (row, event) => {
  const direction = directions[event.key]
  if (!event.altKey || !direction) return
  const button = moveButton(row, direction)
  if (!button) return
  event.preventDefault()
  button.focus()
  button.click()
})
