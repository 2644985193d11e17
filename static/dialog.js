// Makes a dialog and closes it. `screens.js` puts a screen into it.
import { closest, find, findAll, focusIsLost, isComposing, make, message, rootOf } from './dom.js'
import { bookmark } from './focus.js'
import { mayDiscard } from './unsaved.js'

/**
 * By dialog, the element that opened it.
 * @type {WeakMap<Element, HTMLElement>}
 */
export const openers = new WeakMap()
let headingCount = 0

/** The attributes that make a dialog's frame a `[data-crud]` root like that of its opener. */
const rootAttributes = /^(class|lang|dir|data-crud(-modal|-token)?|hx-(boost.*|disinherit))$/

/**
 * What we put into a dialog: a place for the screen, the close button, and an area for toasts.
 * @param {HTMLElement} opener
 * @param {(event: Event) => void} onClose
 */
function makeFrame(opener, onClose) {
  const frame = make('div')
  for (const { name, value } of rootOf(opener).attributes) {
    if (rootAttributes.test(name)) frame.setAttribute(name, value)
  }
  const closeButton = make('button', {
    type: 'button',
    className: 'crud-tool crud-close',
    ariaLabel: message(opener, 'close'),
    textContent: '×',
  })
  closeButton.addEventListener('click', onClose)
  const toasts = make('div', { className: 'crud-toasts', role: 'status' })
  toasts.dataset.crudToasts = ''
  frame.append(make('div'), closeButton, toasts)
  return frame
}

/**
 * Closes a dialog in place of an event's usual effect, unless the user wants to keep what they typed.
 * @param {HTMLDialogElement} dialog
 * @param {Event} event
 */
function dismiss(dialog, event) {
  event.preventDefault()
  if (mayDiscard(dialog)) dialog.close()
}

/**
 * @param {HTMLDialogElement} dialog
 * @param {AbortSignal} signal
 */
function dismissOnCancel(dialog, signal) {
  /** @param {Event} event */
  function onCancel(event) {
    // A file input's `cancel` bubbles up to here too.
    if (event.target === dialog) dismiss(dialog, event)
  }

  /**
   * A browser lets a page refuse `cancel` only once in a row, so Escape is handled before it becomes one.
   * @param {KeyboardEvent} event
   */
  function onKeydown(event) {
    if (event.key !== 'Escape' || event.defaultPrevented || find(':popover-open', dialog)) return
    // In an input method, Escape drops the word that is being composed.
    if (isComposing(event)) event.preventDefault()
    else dismiss(dialog, event)
  }

  /** @param {Event} event */
  function onClick(event) {
    if (closest(/** @type {Element} */ (event.target), '[data-crud-cancel]')) dismiss(dialog, event)
  }

  dialog.addEventListener('cancel', onCancel, { signal })
  dialog.addEventListener('keydown', onKeydown, { signal })
  dialog.addEventListener('click', onClick, { signal })
}

/** @param {string} [selector] */
function freeHostDialog(selector) {
  if (!selector) return null
  return /** @type {HTMLDialogElement | null} */ (find(`dialog:is(${selector}):not([open])`))
}

/**
 * Prepares the host's dialog where a selector names one that is not open, or else one of ours. `reveal` shows it.
 * @param {HTMLElement} opener
 * @param {string} [selector]
 */
export function createDialog(opener, selector) {
  const hostDialog = freeHostDialog(selector)
  const dialog = hostDialog ?? make('dialog', { className: 'crud-dialog' })
  const frame = makeFrame(opener, (event) => dismiss(dialog, event))
  dialog.append(frame)
  if (!hostDialog) {
    const pageRoot = findAll('[data-crud]').find((root) => !root.closest('dialog'))
    pageRoot?.append(dialog)
  }
  openers.set(dialog, opener)
  const refocus = bookmark(opener)
  const listening = new AbortController()

  function cleanUp() {
    listening.abort()
    if (hostDialog) frame.remove()
    else dialog.remove()
    // The browser gives the focus back to the opener, unless a swap has replaced that meanwhile.
    if (focusIsLost()) refocus()
  }

  dismissOnCancel(dialog, listening.signal)
  dialog.addEventListener('close', cleanUp, { once: true })
  return dialog
}

/** @param {Element} dialog */
export const screenIn = (dialog) => /** @type {Element} */ (find(':scope > [data-crud]', dialog)?.firstElementChild)

/**
 * Shows a dialog once its screen is there, named by the screen's heading.
 * @param {HTMLDialogElement} dialog
 */
export function reveal(dialog) {
  const heading = find('h1', dialog)
  if (heading) {
    headingCount += 1
    heading.id = `crud-heading-${headingCount}`
    dialog.setAttribute('aria-labelledby', heading.id)
  }
  if (!dialog.open) dialog.showModal()
}
