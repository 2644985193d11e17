// Dragging: a row to another place in an ordered list, a column to another place, and a column's edge.
import { closest, find, findAll, make, on, onElement } from './dom.js'
import { lists } from './list.js'

/** @type {(row: Element, to: string) => HTMLElement | null} */
const moverOf = (row, to) => find(`[data-crud-name=move-${to}]:not([aria-disabled])`, row)
/** @type {(header: Element) => any} */
const chooserOf = (header) =>
  closest(header, '[data-crud-related]') ? null : find('[data-crud-columns]', closest(header, lists))
/** @type {(header: HTMLElement) => any} */
const widthInput = (header) => find(`[name="width.${header.dataset.column}"]`, chooserOf(header))

/** A strict policy allows no `style` attribute, so widths are set from here. @type {(header: any, width: number) => void} */
function setWidth(header, width) {
  for (const cell of [
    header,
    ...findAll(`:scope > tbody > tr > [data-field="${header.dataset.column}"]`, closest(header, 'table')),
  ])
    Object.assign(cell.style, {
      width: `${width}px`,
      minWidth: `${width}px`,
      maxWidth: `${width}px`,
      overflow: 'hidden',
    })
}
onElement('[data-crud] th[data-width]', (header) => setWidth(header, header.dataset.width))

/** @type {(header: HTMLElement, event: PointerEvent) => void} */
function resize(header, { clientX, pointerId, target }) {
  const [handle, start, input] = [/** @type {HTMLElement} */ (target), header.offsetWidth, widthInput(header)]
  const direction = header.matches(':dir(rtl)') ? -1 : 1
  handle.setPointerCapture(pointerId)
  handle.onpointermove = (event) => {
    input.value = Math.round(Math.min(Math.max(start + (event.clientX - clientX) * direction, input.min), input.max))
    setWidth(header, input.value)
  }
  handle.onpointerup = () => {
    handle.onpointermove = null
    if (input.value !== input.defaultValue) chooserOf(header).requestSubmit()
  }
}

// Handles are made for what the pointer is on, and so cost a page nothing.
on('pointerover', 'th[data-column]:not([draggable])', (header) => {
  header.draggable = Boolean(widthInput(header))
  if (header.draggable) header.append(make('span', { className: 'crud-edge' }))
})
// Firefox cannot place the caret in an input within a draggable element.
on('pointerover', 'tr[data-key]', (row) => {
  const isEdited = find('textarea, input:not([type=checkbox], [type=hidden])', row) !== null
  row.draggable = !isEdited && Boolean(moverOf(row, 'up') ?? moverOf(row, 'down'))
})
on('pointerdown', '.crud-edge', (handle, event) => {
  event.preventDefault()
  resize(handle.parentElement, event)
})

// In the chooser the neighbour moves, so that the button keeps the focus. Apply stores the order.
on('click', '[data-crud-columns] [name=_earlier]', (button, event) => {
  const choice = button.parentElement
  event.preventDefault()
  if (choice.previousElementSibling.matches('.crud-choice')) choice.after(choice.previousElementSibling)
})

/** @type {HTMLElement | undefined} */
let dragged
const movable = ':is(th[data-column], tr[data-key])'
on('dragstart', `${movable}[draggable=true]`, (element) => (dragged = element))
on('dragend', movable, () => (dragged = undefined))
on('dragleave', movable, (element) => delete element.dataset.crudDrop)

on('dragover', movable, (element, event) => {
  if (!dragged || dragged === element || dragged.parentElement !== element.parentElement) return
  event.preventDefault()
  element.dataset.crudDrop =
    dragged.compareDocumentPosition(element) & Node.DOCUMENT_POSITION_FOLLOWING ? 'after' : 'before'
})

on('drop', `${movable}[data-crud-drop]`, (element, event) => {
  const side = element.dataset.crudDrop
  event.preventDefault()
  delete element.dataset.crudDrop
  if (!dragged) return
  if (element.dataset.column) {
    widthInput(element).parentElement[side](widthInput(dragged).parentElement)
    return chooserOf(element).requestSubmit()
  }
  const button = moverOf(dragged, 'up') ?? moverOf(dragged, 'down')
  const target = make('input', { type: 'hidden', name: side, value: element.dataset.key })
  button?.before(target)
  button?.click()
  // Should the move be refused, the button must mean what it says again.
  setTimeout(() => target.remove())
})

on('keydown', 'tr[data-key]', (row, event) => {
  const button = event.altKey && /^Arrow(Up|Down)$/.test(event.key) && moverOf(row, event.key.slice(5).toLowerCase())
  if (!button) return
  event.preventDefault()
  button.focus()
  button.click()
})
