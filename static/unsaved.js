// Asks before a form with unsaved changes is closed or its page is left.
import { closest, findAll, message, onElement } from './dom.js'

const forms = 'form[data-crud-form]'

/**
 * What each guarded form held at first.
 * @type {WeakMap<Element, string>}
 */
const originals = new WeakMap()

/**
 * A form's values as one text, for comparing.
 * @param {Element} form
 */
function serialize(form) {
  return [...new FormData(/** @type {HTMLFormElement} */ (form))]
    .filter(([, value]) => value !== '')
    .map(([name, value]) => `${name}=${typeof value === 'string' ? value : value.name}`)
    .sort()
    .join()
}

/**
 * Starts guarding a form. What it holds now counts as unchanged.
 * @param {Element} form
 */
export function guard(form) {
  originals.set(form, serialize(form))
}

/** @param {Element} form */
export function stopGuarding(form) {
  originals.delete(form)
}

onElement(forms, (form) => {
  if (!originals.has(form)) guard(form)
})

/** @param {Element} form */
function isChanged(form) {
  if (!originals.has(form)) return false
  // A form that was sent and came back, as with errors, holds unsaved values from the start.
  if (form.hasAttribute('data-crud-unsaved')) return true
  return originals.get(form) !== serialize(form)
}

/** @param {ParentNode} within */
export const hasChanges = (within) => findAll(forms, within).some(isChanged)

/**
 * Whether the forms in an element may be closed. Where one has changed, the user is asked.
 * @param {Element} within
 */
export function mayDiscard(within) {
  const changed = findAll(forms, within).find(isChanged)
  if (!changed) return true
  return confirm(message(changed, 'discard'))
}

/**
 * Turns a row that is being edited back into what it showed.
 * @param {Element} row
 */
export function closeInline(row) {
  row.removeAttribute('data-crud-editing')
  for (const original of findAll('.crud-was', row)) original.parentElement?.replaceChildren(...original.childNodes)
}

/**
 * Closes the rows of a list that are being edited, and asks first where one has changed. One being saved stays.
 * @param {Element} near An element in the list, or around it.
 * @returns {boolean} False where the user wants to go on editing.
 */
export function leaveInline(near) {
  const within = closest(near, '[data-crud-results]') ?? near
  const rows = findAll('[data-crud-editing]:not(:has(form[aria-busy]))', within)
  if (!rows.every(mayDiscard)) return false
  rows.forEach(closeInline)
  return true
}

addEventListener('beforeunload', (event) => {
  if (hasChanges(document)) event.preventDefault()
})
