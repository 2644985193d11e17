import { embedOf, find, findAll, make, message, onElement } from './dom.js'

/** An open dialog makes the rest of the page inert, so it has toasts of its own. @type {(near: Element) => Element | null} */
export const toastArea = (near) =>
  findAll('dialog[open] [data-crud-toasts]').at(-1) ??
  find(':scope > [data-crud-toasts]', embedOf(near)) ??
  find('[data-crud-toasts]:not(dialog *)')

export const clearErrors = () => findAll('[data-crud-toast=error]').forEach((toast) => toast.remove())

/** Says that a request got no answer of ours. @type {(near: Element, retry: () => unknown, text: string, signedOut: boolean) => void} */
export function offerRetry(near, retry, text, signedOut) {
  clearErrors()
  const toast = make('div', { className: 'crud-toast', role: 'alert' })
  toast.dataset.crudToast = 'error'
  const onclick = () => (toast.remove(), retry())
  toast.append(
    make('span', { textContent: text }),
    make('button', { type: 'button', className: 'crud-button', textContent: message(near, 'retry'), onclick }),
  )
  if (signedOut)
    toast.lastChild?.before(make('a', { href: location.href, target: '_blank', textContent: message(near, 'signIn') }))
  toastArea(near)?.append(toast)
}

/** Gives a screen reader something that has changed. @type {(near: Element, text?: string | null) => void} */
export function announce(near, text) {
  find('.crud-unseen', toastArea(near))?.remove()
  if (text) toastArea(near)?.append(make('span', { className: 'crud-unseen', textContent: text }))
}

onElement('[data-crud-toast]', (toast) => {
  if (find('.crud-dismiss', toast)) return
  const dismiss = () => toast.remove()
  toast.append(
    make('button', {
      type: 'button',
      className: 'crud-tool crud-dismiss',
      ariaLabel: message(toast, 'close'),
      textContent: '×',
      onclick: dismiss,
    }),
  )
  const fade = () => (toast.matches(':hover, :focus-within') ? setTimeout(fade, 2000) : dismiss())
  if (toast.dataset.crudToast === 'success') setTimeout(fade, 8000)
})
