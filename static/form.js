import { all, each, on, one } from './dom.js'
import { request, wantsLogin } from './request.js'
import { clearErrors, offerRetry, showToasts } from './toast.js'

/**
 * Sends a form, once at a time. It gives the answer where that is a screen or an outcome. On anything else the form
 * stays as it is, and the user is told why.
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} submitter
 * @param {string} [part]
 */
export async function send(form, submitter, part) {
  // A date or number that the browser cannot read would be sent as a blank.
  const unreadable = /** @type {HTMLInputElement[]} */ (all('input')).find(
    (input) => input.form === form && input.validity.badInput,
  )
  if (form.ariaBusy || unreadable?.reportValidity() === false) return undefined
  form.ariaBusy = 'true'
  const answer = await request(form, form.getAttribute('action') ?? '', { body: new FormData(form, submitter), part })
  form.ariaBusy = null
  const got = answer.header('crud-part')
  if (got === 'error') showToasts(form, answer.text)
  else if (got) return (clearErrors(), answer)
  else
    offerRetry(
      form,
      () => HTMLFormElement.prototype.requestSubmit.call(form, submitter),
      wantsLogin(answer) ? 'signedOut' : 'failed',
    )
  return undefined
}

/** The server never sends a secret back, so what was typed is carried over here. @type {(old: Element) => (fresh: Element) => void} */
export function keepSecrets(old) {
  const typed = /** @type {HTMLInputElement[]} */ (all('[type=password]', old))
  return (fresh) =>
    typed.forEach(({ name, value }) => Object.assign(one(`[type=password][name="${name}"]`, fresh) ?? {}, { value }))
}

each('[data-crud]:not([data-crud-plain]) form[data-crud-form]', (form) => form.setAttribute('novalidate', ''))

// Typing into a field of a bulk edit means to change it.
on('input', '.crud-change > :not([name=_change])', (field) =>
  Object.assign(one('[name=_change]', field.parentElement) ?? {}, { checked: true }),
)
