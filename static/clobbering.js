// An input hides its form's own member of the same name ("DOM clobbering"), so a column called `matches` or `form`
// would break htmx. Such an input is given to a spare form, and its value is added whenever the real form is read.
import { closest, findAll, make } from './dom.js'

const emptyForm = /** @type {any} */ (make('form'))

/**
 * By spare form, the real one.
 * @type {WeakMap<HTMLFormElement, HTMLFormElement>}
 */
const realForms = new WeakMap()
let spareCount = 0

/**
 * Whether an input of this name hides something that scripts need. Attributes such as `title` may be hidden.
 * @param {string} name
 */
function isHarmful(name) {
  if (name === 'form' || name === 'enctype') return true
  if (!(name in emptyForm)) return false
  const isCamelCase = /[A-Z]/.test(name)
  const isMethodOrObject = emptyForm[name] instanceof Object
  return isCamelCase || isMethodOrObject
}

/**
 * The form that a control is sent with.
 * @param {HTMLInputElement | HTMLSelectElement} control
 */
export function formOf({ form }) {
  if (!form) return undefined
  return realForms.get(form) ?? form
}

/**
 * @param {Element} control
 * @param {HTMLFormElement} form
 */
function moveToSpareForm(control, form) {
  spareCount += 1
  const id = `crud-spare-${spareCount}`
  const spare = make('form', { id })
  realForms.set(spare, form)
  // The control may be hiding `form.addEventListener` itself.
  EventTarget.prototype.addEventListener.call(form, 'formdata', (event) => {
    const { formData } = /** @type {FormDataEvent} */ (event)
    for (const [name, value] of new FormData(spare)) formData.append(name, value)
  })
  spare.addEventListener('submit', (event) => {
    event.preventDefault()
    form.requestSubmit()
  })
  document.head.append(spare)
  control.setAttribute('form', id)
}

/** @param {Element} within */
export function preventClobbering(within) {
  for (const control of /** @type {HTMLInputElement[]} */ (findAll('[name]', within))) {
    const { form, name } = control
    if (form && isHarmful(name) && closest(form, '[data-crud]')) moveToSpareForm(control, form)
  }
}
