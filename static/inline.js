import { all, make, message, on, one, opensElsewhere, parse, rootOf, up } from './dom.js'
import { bookmark, focusControl, focusError } from './focus.js'
import { send } from './form.js'
import { compactSelect } from './inline-select.js'
import { refresh } from './refresh.js'
import { fireEvents, request, wantsLogin } from './request.js'
import { offerRetry, showToasts } from './toast.js'
import { closeInline, leaveInline } from './unsaved.js'

let newest = 0

/** Keeps what a cell shows in place but unseen, so that the table does not move. @type {(cell: Element) => Element} */
function cover(cell) {
  if (one(':scope > .crud-was', cell)) return cell
  const was = make('span', { className: 'crud-was' })
  was.append(...cell.childNodes)
  cell.append(was)
  return cell
}

/** Spreads the server's form over a row: each field into its cell, and the form itself into the last. @type {(row: HTMLElement, markup: string) => void} */
function spread(row, markup) {
  const form = /** @type {HTMLElement} */ (one('form', parse(markup)))
  const id = `crud-inline-${++newest}`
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
}

/** @param {Element} row */
function abandon(row) {
  const cell = document.activeElement?.closest('[data-crud-editable]') ?? one('[data-crud-editable]', row)
  closeInline(row)
  ;/** @type {HTMLElement} */ (cell).focus()
}

/** @type {(cell: HTMLElement) => Promise<unknown>} */
async function edit(cell) {
  const row = /** @type {HTMLElement} */ (up(cell, 'tr'))
  if (row.hasAttribute('data-crud-editing') || !leaveInline(row)) return
  const turn = ++newest
  const answer = await request(row, row.dataset.crudInline ?? '')
  const part = answer.header('crud-part')
  if (turn !== newest || !row.isConnected) return
  if (wantsLogin(answer)) return location.reload()
  if (part !== 'screen') return part ? showToasts(row, answer.text) : offerRetry(row, () => edit(cell))
  spread(row, answer.text)
  focusControl(cell)
  return /** @type {HTMLInputElement | null} */ (one('input[type=text]:focus', cell))?.select()
}

on('click', 'td[data-crud-editable]', (cell, event) => opensElsewhere(event) || edit(cell))

on('keydown', 'tr[data-crud-inline]', (row, event) => {
  const target = /** @type {HTMLElement} */ (event.target)
  if (event.defaultPrevented || event.isComposing || one('.crud-menu:popover-open, .ts-dropdown:popover-open', row))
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
  return form ? HTMLFormElement.prototype.requestSubmit.call(form) : edit(target)
})

on('submit', 'tr form[data-crud-form]', async (form, event) => {
  event.preventDefault()
  const row = /** @type {HTMLElement} */ (up(form, 'tr'))
  const refocus = bookmark(
    /** @type {HTMLElement} */ (one('[data-crud-editable]:focus-within', row) ?? one('[data-crud-editable]', row)),
  )
  const answer = await send(form, null)
  if (!answer) return
  if (answer.header('crud-part') === 'screen') {
    spread(row, answer.text)
    return focusError(row)
  }
  fireEvents(form, answer)
  showToasts(rootOf(row), answer.text)
  closeInline(row)
  await refresh(answer.text)
  refocus()
})
