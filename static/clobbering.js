// An input hides the form's own member of the same name, so a column called `matches` or `form` would break htmx.
// Such an input is lent to another form, and its value is handed back whenever the first is read.
import { closest, findAll, make } from './dom.js'

const blank = /** @type {any} */ (make('form'))
/** @type {WeakMap<HTMLFormElement, HTMLFormElement>} */
const owners = new WeakMap()
let count = 0

/** @type {(name: string) => boolean} */
const isHarmful = (name) =>
  /^(form|enctype)$/.test(name) || (name in blank && (/[A-Z]/.test(name) || blank[name] instanceof Object))

/** The form that a control is sent with. @type {(control: HTMLInputElement | HTMLSelectElement) => HTMLFormElement | undefined} */
export const formOf = ({ form }) => (form ? (owners.get(form) ?? form) : undefined)

/** @param {Element} within */
export function preventClobbering(within) {
  for (const control of /** @type {HTMLInputElement[]} */ (findAll('[name]', within))) {
    const { form, name } = control
    if (!form || !isHarmful(name) || !closest(form, '[data-crud]')) continue
    const spare = make('form', { id: `crud-spare-${++count}` })
    owners.set(spare, form)
    EventTarget.prototype.addEventListener.call(form, 'formdata', (event) => {
      for (const entry of new FormData(spare)) /** @type {FormDataEvent} */ (event).formData.append(...entry)
    })
    spare.addEventListener('submit', (event) => (event.preventDefault(), form.requestSubmit()))
    document.head.append(spare)
    control.setAttribute('form', `crud-spare-${count}`)
  }
}
