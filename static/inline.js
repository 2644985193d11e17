// A row that is edited in its list. The server draws the editor, but only the page knows the row's other cells.
import {
  asScreen,
  byId,
  closest,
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
import { onStage } from './stages.js'
import { hasHtmxDirective, slot } from './requests.js'
import { preventClobbering } from './clobbering.js'
import { closeInline, guard, leaveInline } from './unsaved.js'

const editable = 'td[data-crud-editable]'
const inlineForm = '[data-crud-editing] form[data-crud-form]'

/** Keeps what a cell shows in place but unseen, so that the table does not move. @type {(cell: Element) => Element} */
function cover(cell) {
  if (find(':scope > .crud-was', cell)) return cell
  const was = make('span', { className: 'crud-was' })
  was.append(...cell.childNodes)
  cell.append(was)
  return cell
}

/** Ties an editor's inputs to its form, which in a table cannot enclose them. @param {Element} editor */
function connect(editor) {
  const form = /** @type {HTMLFormElement} */ (find('.crud-inline-actions > form', editor))
  for (const control of findAll('.crud-field [name]', editor))
    control.setAttribute('form', form.getAttribute('id') ?? '')
  preventClobbering(editor)
  guard(form)
}

/** Gives an editor the cells of the list's row, with each input over its cell. @type {(editor: Element, cells: HTMLElement[]) => void} */
function lineUp(editor, cells) {
  const actions = /** @type {Element} */ (find('.crud-inline-actions', editor))
  const form = /** @type {Element} */ (find('form', actions))
  const fields = findAll(':scope > td > .crud-field', editor)
  editor.replaceChildren(...cells)
  for (const field of fields) {
    const cell = cells.find(({ dataset }) => dataset.field === field.dataset.crudInput)
    if (cell) cover(cell).append(field, ...findAll('[data-error-for]', field))
    else form.append(field)
  }
  // The errors that have no cell go under the first that is edited.
  find(editable, editor)?.append(...findAll('[data-error-for]', form))
  cover(/** @type {Element} */ (editor.lastElementChild)).append(actions)
  for (const select of findAll('td > .crud-field select[multiple][data-crud-options]', editor))
    compactSelect(/** @type {HTMLSelectElement} */ (select))
}

/**
 * Has htmx swap the editor in an answer for a row. The row's cells are taken out first, or htmx would switch off the
 * app's own `hx-` elements in them.
 * @type {(request: import('./stages.js').HtmxRequest, row: HTMLElement, then: (editor: Element) => unknown) => void}
 */
function swapFor(request, row, then) {
  closeInline(row)
  const [body, cells] = [/** @type {Element} */ (row.parentElement), findAll(':scope > *', row)]
  const position = [...body.children].indexOf(row)
  row.replaceChildren()
  Object.assign(request, { target: row, swap: 'outerHTML' })
  request.afterSwap.push(() => {
    const editor = /** @type {Element} */ (body.children[position])
    for (const { name, value } of row.attributes) editor.setAttribute(name, value)
    lineUp(editor, cells)
    connect(editor)
    then(editor)
  })
}

/** The editor of a row that has left the page comes back in a dialog. @param {import('./stages.js').HtmxRequest} request */
function showAlone(request) {
  const title = find('tr', parse(request.text))?.dataset.crudEditing
  const text = asScreen(title, `<table class="crud-lone-row"><tbody>${request.text}</tbody></table>`)
  Object.assign(request, { text, target: slot(), swap: 'innerHTML' })
}

onElement('dialog .crud-lone-row > tbody > tr', (editor) => {
  find('[data-crud-abandon]', editor)?.setAttribute('data-crud-cancel', '')
  editor.cells[0].prepend(...findAll('form > [data-error-for]', editor))
  connect(editor)
  focusError(editor)
})

/** @param {Element} row */
function abandon(row) {
  const cell = document.activeElement?.closest(editable) ?? find(editable, row)
  closeInline(row)
  ;/** @type {HTMLElement} */ (cell).focus()
}

/** @param {HTMLElement} cell */
function edit(cell) {
  const row = cell.parentElement
  if (!row || row.hasAttribute('data-crud-editing') || !leaveInline(row)) return
  // An app's own table need not declare the request.
  const source = closest(row, '[data-crud-rows]') ?? slot()
  void sendRequest(source, { origin: cell, url: row.dataset.crudInline, list: closest(row, '[data-crud-results]')?.id })
}

// Without this script a cell cannot be edited, and so is no stop for the Tab key.
onElement(editable, (cell) => (cell.tabIndex = 0))

on('click', editable, (cell, event) => opensElsewhere(event) || edit(cell))
on('click', 'tr[data-crud-inline] [data-crud-abandon]', (button) =>
  abandon(/** @type {Element} */ (closest(button, 'tr'))),
)

// Firefox places no caret in an input within an element that can be dragged.
on('pointerdown', 'tr[data-crud-editing]', (row) => (row.draggable = false))

on('keydown', 'tr[data-crud-inline]', (row, event) => {
  const target = /** @type {HTMLElement} */ (event.target)
  const hasOpenMenu = find('.crud-menu:popover-open, .ts-dropdown:popover-open', row)
  if (event.defaultPrevented || isComposing(event) || hasOpenMenu) return
  const form = /** @type {HTMLFormElement | null} */ (find('[data-crud-form]', row))
  if (form && event.key === 'Escape') return abandon(row)
  const confirms = event.key === 'Enter' && !event.shiftKey && !target.matches('a, button')
  if (!confirms || !(form || target.matches(editable))) return
  event.preventDefault()
  return form ? form.requestSubmit() : edit(target)
})

onStage('configure', `${editable}, ${inlineForm}`, ({ headers }) => (headers['Crud-Part'] = 'row'))

onStage('answer', editable, (request) => {
  const { origin, event, part } = request
  if (part !== 'screen' || hasHtmxDirective(request)) return true
  // The save of another row may have replaced this one meanwhile.
  const selector = `[data-key="${CSS.escape(origin.parentElement.dataset.key)}"] > [data-field="${origin.dataset.field}"]`
  const cell = origin.isConnected ? origin : find(selector, byId(event.detail.list))
  if (!cell || !leaveInline(cell)) return false
  return swapFor(request, cell.parentElement, () => {
    if (focusIsElsewhere(cell) && document.activeElement?.matches('input, textarea')) return
    focusControl(cell)
    ;/** @type {HTMLInputElement | null} */ (find('input[type=text]:focus', cell))?.select()
  })
})

onStage('answer', inlineForm, (request) => {
  const { source: form, part, afterSwap } = request
  const row = /** @type {HTMLElement} */ (closest(form, 'tr'))
  const isAlone = closest(row, '.crud-lone-row') !== null
  const stays = !focusIsElsewhere(row)
  if (part === 'outcome') {
    const cell = find(`${editable}:focus-within`, row) ?? find(editable, row)
    const refocus = stays && cell && bookmark(cell)
    if (isAlone) return /** @type {HTMLDialogElement | null} */ (closest(row, 'dialog'))?.close()
    return afterSwap.push(() => (closeInline(row), refocus && refocus()))
  }
  if (part !== 'screen' || hasHtmxDirective(request)) return true
  if (!row.isConnected) return showAlone(request)
  if (isAlone) return true
  const retype = keepTyping(form)
  return swapFor(request, row, (editor) => retype(editor) || (stays && focusError(editor)))
})
