// Toasts, and announcements for screen readers.
import { embedOf, find, findAll, make, message, onElement } from './dom.js'
import { onStage } from './stages.js'

const successMilliseconds = 8000
const recheckMilliseconds = 2000

/**
 * Where the toasts about an element go. An open dialog makes the rest of the page inert, so it has an area of its own.
 * @param {Element} near
 */
export const toastArea = (near) =>
  findAll('dialog[open] [data-crud-toasts]').at(-1) ??
  find(':scope > [data-crud-toasts]', embedOf(near)) ??
  find('[data-crud-toasts]:not(dialog *)')

export function clearErrors() {
  for (const toast of findAll('[data-crud-toast=error]')) toast.remove()
}

/**
 * Says that a request got no answer from our server, with a button that sends it again.
 * @param {Element} near
 * @param {{ text: string, retry: () => unknown, isSignedOut: boolean }} failure
 */
export function offerRetry(near, { text, retry, isSignedOut }) {
  clearErrors()
  const toast = make('div', { className: 'crud-toast', role: 'alert' })
  toast.dataset.crudToast = 'error'
  toast.append(make('span', { textContent: text }))
  if (isSignedOut)
    toast.append(make('a', { href: location.href, target: '_blank', textContent: message(near, 'signIn') }))
  const button = make('button', { type: 'button', className: 'crud-button', textContent: message(near, 'retry') })
  button.addEventListener('click', () => {
    toast.remove()
    retry()
  })
  toast.append(button)
  toastArea(near)?.append(toast)
}

/**
 * Has a screen reader read out a text, which is not shown.
 * @param {Element} near
 * @param {string | null} [text]
 */
export function announce(near, text) {
  const area = toastArea(near)
  find('.crud-unseen', area)?.remove()
  if (text) area?.append(make('span', { className: 'crud-unseen', textContent: text }))
}

/** @param {Element} toast */
function dismissUnlessInUse(toast) {
  if (toast.matches(':hover, :focus-within')) setTimeout(() => dismissUnlessInUse(toast), recheckMilliseconds)
  else toast.remove()
}

onElement('[data-crud-toast]', (toast) => {
  if (find('.crud-dismiss', toast)) return
  toast.append(
    make('button', {
      type: 'button',
      className: 'crud-tool crud-dismiss',
      ariaLabel: message(toast, 'close'),
      textContent: '×',
      onclick: () => toast.remove(),
    }),
  )
  if (toast.dataset.crudToast === 'success') setTimeout(() => dismissUnlessInUse(toast), successMilliseconds)
})

// Once a change is undone, the toast that reported it is no longer true, and its Undo could only fail.
onStage('swap', '[data-crud-form]', ({ part, url }) => {
  if (part !== 'outcome') return
  const postedTo = new URL(url, location.href).pathname
  for (const link of /** @type {HTMLAnchorElement[]} */ (findAll('[data-crud-toast] [data-crud-link=undo]'))) {
    if (link.pathname === postedTo) link.closest('[data-crud-toast]')?.remove()
  }
})
