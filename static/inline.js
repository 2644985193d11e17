// A row that is edited in its list. The server draws the editor, but only the page knows the row's other cells.
import { preventClobbering } from './clobbering.js'
import {
  asScreen,
  byId,
  closest,
  closestDialog,
  find,
  findAll,
  focusIsElsewhere,
  isComposing,
  make,
  on,
  onElement,
  opensElsewhere,
  parse,
} from './dom.js'
import { bookmark, focusControl, focusError } from './focus.js'
import { keepTyping } from './form.js'
import { compactSelect } from './inline-select.js'
import { sendRequest } from './library.js'
import { hasHtmxDirective, slot, swapIntoSlot } from './requests.js'
import { onStage } from './stages.js'
import { closeInline, guard, leaveInline } from './unsaved.js'

/** @typedef {import('./stages.js').HtmxRequest} HtmxRequest */

const editable = 'td[data-crud-editable]'
const inlineForm = '[data-crud-editing] form[data-crud-form]'

/**
 * Hides what a cell shows, but keeps it in place so that the table does not move.
 * @param {Element} cell
 */
function hideContent(cell) {
  if (find(':scope > .crud-was', cell)) return
  const original = make('span', { className: 'crud-was' })
  original.append(...cell.childNodes)
  cell.append(original)
}

/**
 * Gives an editor's inputs to its form, which in a table cannot enclose them.
 * @param {Element} editor
 */
function connectForm(editor) {
  const form = /** @type {HTMLFormElement} */ (find('.crud-inline-actions > form', editor))
  const formId = form.getAttribute('id') ?? ''
  for (const control of findAll('.crud-field [name]', editor)) control.setAttribute('form', formId)
  preventClobbering(editor)
  guard(form)
}

/**
 * A field that the user may not change comes as a disabled input. Its cell shows the value better.
 * @param {Element} field
 */
const isReadOnly = (field) => find(':scope > input:disabled', field) !== null && !find('[name]:enabled', field)

/**
 * Shows the errors that have no cell: above a conflict's choices, which they explain, or else in the first edited cell.
 * @param {Element} editor
 * @param {Element[]} errors
 */
function placeErrors(editor, errors) {
  const conflict = find(':scope > td > .crud-conflict', editor)
  if (conflict) conflict.before(...errors)
  else find(editable, editor)?.append(...errors)
}

/**
 * Gives an editor the cells of the list's row, with each input over its cell.
 * @param {Element} editor
 * @param {HTMLElement[]} cells
 */
function lineUp(editor, cells) {
  const actions = /** @type {Element} */ (find('.crud-inline-actions', editor))
  const form = /** @type {Element} */ (find('form', actions))
  const fields = findAll(':scope > td > .crud-field', editor)
  editor.replaceChildren(...cells)
  for (const field of fields) {
    const cell = cells.find(({ dataset }) => dataset.field === field.dataset.crudInput)
    if (cell && !isReadOnly(field)) {
      hideContent(cell)
      cell.append(field, ...findAll('[data-error-for]', field))
    } else {
      form.append(field)
    }
  }
  placeErrors(editor, findAll('[data-error-for]', form))
  const lastCell = /** @type {Element} */ (editor.lastElementChild)
  hideContent(lastCell)
  lastCell.append(actions)
  for (const select of findAll('td > .crud-field select[multiple][data-crud-options]', editor)) {
    compactSelect(/** @type {HTMLSelectElement} */ (select))
  }
}

/**
 * Has htmx replace a row with the editor in an answer.
 * @param {HtmxRequest} request
 * @param {HTMLElement} row
 * @param {(editor: Element) => void} onReady
 */
function swapInEditor(request, row, onReady) {
  closeInline(row)
  const body = /** @type {Element} */ (row.parentElement)
  const position = [...body.children].indexOf(row)
  const cells = findAll(':scope > *', row)
  // The cells are taken out first, or htmx would switch off the app's own `hx-` elements in them.
  row.replaceChildren()
  request.target = row
  request.swap = 'outerHTML'
  request.afterSwap.push(() => {
    const editor = /** @type {Element} */ (body.children[position])
    for (const { name, value } of row.attributes) editor.setAttribute(name, value)
    lineUp(editor, cells)
    connectForm(editor)
    onReady(editor)
  })
}

/**
 * The editor of a row that has left the page comes back in a dialog.
 * @param {HtmxRequest} request
 */
function showInDialog(request) {
  const title = find('tr', parse(request.text))?.dataset.crudEditing
  request.text = asScreen(title, `<table class="crud-lone-row"><tbody>${request.text}</tbody></table>`)
  swapIntoSlot(request)
}

onElement('dialog .crud-lone-row > tbody > tr', (editor) => {
  find('[data-crud-abandon]', editor)?.setAttribute('data-crud-cancel', '')
  editor.cells[0].prepend(...findAll('form > [data-error-for]', editor))
  connectForm(editor)
  focusError(editor)
})

/** @param {Element} row */
function cancelEdit(row) {
  const cell = /** @type {HTMLElement} */ (document.activeElement?.closest(editable) ?? find(editable, row))
  closeInline(row)
  cell.focus()
}

/** @param {HTMLElement} cell */
function startEdit(cell) {
  const row = cell.parentElement
  if (!row || row.hasAttribute('data-crud-editing')) return
  if (!leaveInline(row)) return
  // An app's own table need not declare the request.
  const source = closest(row, '[data-crud-rows]') ?? slot()
  const listId = closest(row, '[data-crud-results]')?.id
  void sendRequest(source, { origin: cell, url: row.dataset.crudInline, listId })
}

// Without this script a cell cannot be edited, so the server does not make it a stop for the Tab key.
onElement(editable, (cell) => {
  cell.tabIndex = 0
})

on('click', editable, (cell, event) => {
  if (!opensElsewhere(event)) startEdit(cell)
})

on('click', 'tr[data-crud-inline] [data-crud-abandon]', (button) => cancelEdit(button.closest('tr')))

// Firefox places no caret in an input within an element that can be dragged.
on('pointerdown', 'tr[data-crud-editing]', (row) => {
  row.draggable = false
})

on('keydown', 'tr[data-crud-inline]', (row, event) => {
  const target = /** @type {HTMLElement} */ (event.target)
  const hasOpenMenu = find('.crud-menu:popover-open, .ts-dropdown:popover-open', row)
  if (event.defaultPrevented || isComposing(event) || hasOpenMenu) return
  const form = /** @type {HTMLFormElement | null} */ (find('[data-crud-form]', row))
  const isEnter = event.key === 'Enter' && !event.shiftKey && !target.matches('a, button')
  if (form && event.key === 'Escape') {
    cancelEdit(row)
  } else if (form && isEnter) {
    event.preventDefault()
    form.requestSubmit()
  } else if (isEnter && target.matches(editable)) {
    event.preventDefault()
    startEdit(target)
  }
})

onStage('configure', `${editable}, ${inlineForm}`, ({ headers }) => {
  headers['Crud-Part'] = 'row'
})

/** @param {HtmxRequest} request */
const bringsEditor = (request) => request.part === 'screen' && !hasHtmxDirective(request)

/**
 * The cell that was clicked. The save of another row may have replaced it meanwhile.
 * @param {HtmxRequest} request
 * @returns {HTMLElement | null}
 */
function clickedCell({ origin: cell, event }) {
  if (cell.isConnected) return cell
  const key = CSS.escape(cell.parentElement.dataset.key)
  return find(`[data-key="${key}"] > [data-field="${cell.dataset.field}"]`, byId(event.detail.listId))
}

/** @param {HTMLElement} cell */
function focusInput(cell) {
  const isTypingElsewhere = focusIsElsewhere(cell) && document.activeElement?.matches('input, textarea')
  if (isTypingElsewhere) return
  focusControl(cell)
  const textInput = /** @type {HTMLInputElement | null} */ (find('input[type=text]:focus', cell))
  textInput?.select()
}

onStage('answer', editable, (request) => {
  if (!bringsEditor(request)) return
  const cell = clickedCell(request)
  if (!cell || !leaveInline(cell)) return false
  swapInEditor(request, /** @type {HTMLElement} */ (cell.parentElement), () => focusInput(cell))
})

/** @param {Element} row */
const isInOwnDialog = (row) => closest(row, '.crud-lone-row') !== null

/**
 * @param {HtmxRequest} request
 * @param {HTMLElement} row
 */
function closeSavedRow({ afterSwap }, row) {
  if (isInOwnDialog(row)) {
    closestDialog(row)?.close()
    return
  }
  afterSwap.push(() => closeInline(row))
  const cell = find(`${editable}:focus-within`, row) ?? find(editable, row)
  if (cell && !focusIsElsewhere(row)) afterSwap.push(bookmark(cell))
}

/**
 * Shows the editor that a save has sent back, as with errors.
 * @param {HtmxRequest} request
 * @param {HTMLElement} row
 */
function showEditorAgain(request, row) {
  if (!row.isConnected) {
    showInDialog(request)
    return
  }
  // In a dialog there are no cells to line up with, so the form's own swap will do.
  if (isInOwnDialog(row)) return
  const mayTakeFocus = !focusIsElsewhere(row)
  const restoreTyping = keepTyping(request.source)
  swapInEditor(request, row, (editor) => {
    const isTyping = restoreTyping(editor)
    if (!isTyping && mayTakeFocus) focusError(editor)
  })
}

onStage('answer', inlineForm, (request) => {
  const row = /** @type {HTMLElement} */ (closest(request.source, 'tr'))
  if (request.part === 'outcome') closeSavedRow(request, row)
  else if (bringsEditor(request)) showEditorAgain(request, row)
})
