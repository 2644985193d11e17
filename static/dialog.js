import { closest, find, findAll, isComposing, make, message, rootOf } from './dom.js'
import { bookmark } from './focus.js'
import { mayDiscard } from './unsaved.js'

/** What opened each dialog. @type {WeakMap<Element, HTMLElement>} */
export const openers = new WeakMap()
let count = 0

/** Opens the host's dialog where a selector names a free one, or else one of ours. @type {(opener: HTMLElement, selector?: string) => HTMLDialogElement} */
export function openDialog(opener, selector) {
  const hosts = /** @type {HTMLDialogElement | null} */ (selector ? find(`dialog:is(${selector}):not([open])`) : null)
  const dialog = hosts ?? make('dialog', { className: 'crud-dialog' })
  const frame = make('div')
  for (const { name, value } of rootOf(opener).attributes)
    if (/^(class|lang|dir|data-crud(-modal|-token)?|hx-(boost.*|disinherit))$/.test(name))
      frame.setAttribute(name, value)
  const close = make('button', {
    type: 'button',
    className: 'crud-tool crud-close',
    ariaLabel: message(opener, 'close'),
    textContent: '×',
  })
  const toasts = make('div', { className: 'crud-toasts', role: 'status' })
  toasts.dataset.crudToasts = ''
  frame.append(make('div'), close, toasts)
  dialog.append(frame)
  if (!hosts)
    findAll('[data-crud]')
      .find((root) => !root.closest('dialog'))
      ?.append(dialog)
  openers.set(dialog, opener)
  const refocus = bookmark(opener)

  const listening = new AbortController()
  /** @param {Event} event */
  function dismiss(event) {
    event.preventDefault()
    if (mayDiscard(dialog)) dialog.close()
  }
  const options = { signal: listening.signal }
  close.addEventListener('click', dismiss)
  dialog.addEventListener('cancel', (event) => event.target === dialog && dismiss(event), options)
  // A browser lets a page refuse `cancel` only once in a row.
  dialog.addEventListener(
    'keydown',
    (event) => {
      if (event.key !== 'Escape' || event.defaultPrevented || find(':popover-open', dialog)) return
      // In an input method, Escape drops the word that is being composed.
      if (isComposing(event)) event.preventDefault()
      else dismiss(event)
    },
    options,
  )
  dialog.addEventListener(
    'click',
    (event) => closest(/** @type {Element} */ (event.target), '[data-crud-cancel]') && dismiss(event),
    options,
  )
  dialog.addEventListener(
    'close',
    () => {
      listening.abort()
      ;(hosts ? frame : dialog).remove()
      // The browser gives the focus back to the opener, unless a swap has replaced that meanwhile.
      if (document.activeElement === document.body) refocus()
    },
    options,
  )
  return dialog
}

/** The screen in a dialog. @type {(dialog: Element) => Element} */
export const screenIn = (dialog) => /** @type {Element} */ (find(':scope > [data-crud]', dialog)?.firstElementChild)

/** Shows a dialog once its screen is there, named by the screen's heading. @type {(dialog: HTMLDialogElement) => void} */
export function reveal(dialog) {
  const heading = find('h1', dialog)
  if (heading) dialog.setAttribute('aria-labelledby', (heading.id = `crud-heading-${++count}`))
  if (!dialog.open) dialog.showModal()
}
