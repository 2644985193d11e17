import { all, byId, isComposing, make, message, movedOn, on, one, opensElsewhere, up } from './dom.js'
import { bookmark, focusControl, focusError } from './focus.js'
import { keepTyping } from './form.js'
import { compactSelect } from './inline-select.js'
import { fire, when } from './library.js'
import { slot } from './requests.js'
import { shield } from './shield.js'
import { closeInline, leaveInline } from './unsaved.js'

let count = 0

/** Keeps what a cell shows in place but unseen, so that the table does not move. @type {(cell: Element) => Element} */
function cover(cell) {
  if (one(':scope > .crud-was', cell)) return cell
  const was = make('span', { className: 'crud-was' })
  was.append(...cell.childNodes)
  cell.append(was)
  return cell
}

/** Spreads the form that has just come over a row: each field into its cell, and the form itself into the last. @type {(row: HTMLElement) => void} */
function spread(row) {
  const form = /** @type {HTMLElement} */ (one('form', slot()))
  const id = `crud-inline-${++count}`
  closeInline(row)
  row.dataset.crudEditing = ''
  const general = one('[data-error-for=""]', form)
  for (const field of all('.crud-field', form)) {
    const cell = one(`:scope > [data-field="${field.dataset.crudInput}"]`, row)
    const errors = all('[data-error-for]', field)
    if (!cell) continue
    for (const control of all('[name]', field)) control.setAttribute('form', id)
    cover(cell).append(field, ...errors)
    for (const select of all('select[multiple][data-crud-options]', field))
      compactSelect(/** @type {HTMLSelectElement} */ (select))
  }
  // The errors that have no cell go under the first that is edited.
  one('[data-crud-editable]', row)?.append(...(general ? [general] : []), ...all('.crud-field [data-error-for]', form))
  const actions = make('div', { className: 'crud-inline-actions' })
  const tool = (/** @type {string} */ type, /** @type {string} */ name, /** @type {string} */ textContent) =>
    make('button', {
      type,
      textContent,
      className: 'crud-tool',
      ariaLabel: message(row, name),
      title: message(row, name),
    })
  const [save, cancel] = [tool('submit', 'save', '✓'), tool('button', 'cancel', '✕')]
  save.setAttribute('form', id)
  cancel.addEventListener('click', () => abandon(row))
  form.setAttribute('id', id)
  form.setAttribute('hidden', '')
  one('.crud-actions', form)?.remove()
  actions.append(save, cancel, form)
  cover(/** @type {Element} */ (row.lastElementChild)).append(actions)
  shield(row)
  slot()?.replaceChildren()
}

/** @param {Element} row */
function abandon(row) {
  const cell = document.activeElement?.closest('[data-crud-editable]') ?? one('[data-crud-editable]', row)
  closeInline(row)
  ;/** @type {HTMLElement} */ (cell).focus()
}

/** @param {HTMLElement} cell */
function edit(cell) {
  const row = cell.parentElement
  if (row && !row.hasAttribute('data-crud-editing') && leaveInline(row))
    void fire(slot(), { origin: cell, url: row.dataset.crudInline, list: up(row, '[data-crud-results]')?.id })
}

when('answer', 'td[data-crud-editable]', ({ origin, event, part, after }) => {
  // The save of another row may have replaced this one meanwhile.
  const selector = `[data-key="${CSS.escape(origin.parentElement.dataset.key)}"] > [data-field="${origin.dataset.field}"]`
  const cell = origin.isConnected ? origin : one(selector, byId(event.detail.list))
  if (part !== 'screen') return true
  if (!cell || !leaveInline(cell)) return false
  return after.push(() => {
    spread(cell.parentElement)
    if (movedOn(cell) && document.activeElement?.matches('input, textarea')) return
    focusControl(cell)
    ;/** @type {HTMLInputElement | null} */ (one('input[type=text]:focus', cell))?.select()
  })
})

on('click', 'td[data-crud-editable]', (cell, event) => opensElsewhere(event) || edit(cell))

// Firefox places no caret in an input within an element that can be dragged.
on('pointerdown', 'tr[data-crud-editing]', (row) => (row.draggable = false))

on('keydown', 'tr[data-crud-inline]', (row, event) => {
  const target = /** @type {HTMLElement} */ (event.target)
  if (event.defaultPrevented || isComposing(event) || one('.crud-menu:popover-open, .ts-dropdown:popover-open', row))
    return
  const form = /** @type {HTMLFormElement | null} */ (one('[data-crud-form]', row))
  if (form && event.key === 'Escape') return abandon(row)
  if (
    event.key !== 'Enter' ||
    event.shiftKey ||
    target.matches('a, button') ||
    !(form || target.matches('[data-crud-editable]'))
  )
    return
  event.preventDefault()
  return form ? form.requestSubmit() : edit(target)
})

when('answer', 'tr form[data-crud-form]', (exchange) => {
  const { source: form, part, after } = exchange
  const row = /** @type {HTMLElement} */ (up(form, 'tr'))
  const [stays, cell] = [
    !movedOn(row),
    one('[data-crud-editable]:focus-within', row) ?? one('[data-crud-editable]', row),
  ]
  const refocus = cell && bookmark(cell)
  if (part === 'outcome') after.push(() => (closeInline(row), stays && refocus?.()))
  // The form of a row that has left the page comes back in a dialog.
  if (part !== 'screen' || !row.isConnected) return
  const retype = keepTyping(form)
  Object.assign(exchange, { target: slot(), swap: 'innerHTML' })
  after.push(() => (spread(row), retype(row) || (stays && focusError(row))))
})
