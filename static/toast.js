import { all, each, make, message, one, parse, rootOf } from './dom.js'

/** An open dialog makes the rest of the page inert, so it has toasts of its own. @type {(near: Element) => Element | null} */
const shelf = (near) =>
  all('dialog[open] [data-crud-toasts]').at(-1) ?? one(':scope > [data-crud-toasts]', rootOf(near))

export const clearErrors = () => all('[data-crud-toast=error]').forEach((toast) => toast.remove())

/** Shows the toasts in a response. @type {(near: Element, markup: string) => void} */
export function showToasts(near, markup) {
  clearErrors()
  shelf(near)?.append(...all('[data-crud-toast]', parse(markup)))
}

/** Says that a request got no answer of ours. @type {(near: Element, retry: () => unknown, id?: string) => void} */
export function offerRetry(near, retry, id = 'failed') {
  clearErrors()
  const toast = make('div', { className: 'crud-toast', role: 'alert' })
  toast.dataset.crudToast = 'error'
  const onclick = () => (toast.remove(), retry())
  toast.append(
    make('span', { textContent: message(near, id) }),
    make('button', { type: 'button', className: 'crud-button', textContent: message(near, 'retry'), onclick }),
  )
  if (id === 'signedOut')
    toast.lastChild?.before(make('a', { href: location.href, target: '_blank', textContent: message(near, 'signIn') }))
  shelf(near)?.append(toast)
}

/** Gives a screen reader something that has changed. @type {(near: Element, text?: string | null) => void} */
export function announce(near, text) {
  one('.crud-unseen', shelf(near))?.remove()
  if (text) shelf(near)?.append(make('span', { className: 'crud-unseen', textContent: text }))
}

each('[data-crud-toast]', (toast) => {
  if (one('.crud-dismiss', toast)) return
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
