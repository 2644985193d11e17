import { closest, findAll, message, onElement } from './dom.js'

/** @type {WeakMap<Element, string>} */
const originals = new WeakMap()

/** @type {(form: HTMLFormElement) => string} */
const contents = (form) =>
  [...new FormData(form)]
    .filter(([, value]) => value !== '')
    .map(([name, value]) => `${name}=${typeof value === 'string' ? value : value.name}`)
    .sort()
    .join()

/** Starts guarding a form, as it is now. @type {(form: HTMLFormElement) => unknown} */
export const guard = (form) => originals.set(form, contents(form))

onElement('form[data-crud-form]', (form) => originals.has(form) || guard(form))

/** A form that was sent and came back holds typing too. @type {(form: Element) => boolean} */
const isChanged = (form) =>
  originals.has(form) &&
  (form.hasAttribute('data-crud-unsaved') || originals.get(form) !== contents(/** @type {HTMLFormElement} */ (form)))

/** @type {(within: Element) => boolean} */
export const isUnchanged = (within) => !findAll('form[data-crud-form]', within).some(isChanged)

/** Stops guarding a form. @type {(form: Element) => unknown} */
export const stopGuarding = (form) => originals.delete(form)

/** Whether the forms in an element may go: they are unchanged, or the user says so. @type {(within: Element) => boolean} */
export function mayDiscard(within) {
  const changed = findAll('form[data-crud-form]', within).find(isChanged)
  return !changed || confirm(message(changed, 'discard'))
}

/** Turns a row that is being edited back into what it showed. @type {(row: Element) => void} */
export function closeInline(row) {
  row.removeAttribute('data-crud-editing')
  for (const was of findAll('.crud-was', row)) was.parentElement?.replaceChildren(...was.childNodes)
}

/** Whether a list is free of inline rows, having asked before closing a changed one. One that is being saved stays. @type {(within: Element) => boolean} */
export function leaveInline(within) {
  const rows = findAll(
    '[data-crud-editing]:not(:has(form[aria-busy]))',
    closest(within, '[data-crud-results]') ?? within,
  )
  if (!rows.every(mayDiscard)) return false
  rows.forEach(closeInline)
  return true
}

addEventListener('beforeunload', (event) => findAll('form[data-crud-form]').some(isChanged) && event.preventDefault())
