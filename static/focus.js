// Where the focus goes when a form opens, and how it is kept when a swap replaces the element that has it.
import { byId, closest, find, findAll } from './dom.js'
import { revealPane } from './tabs.js'

const controls = 'input:not([type=hidden], .crud-unseen, :disabled), select, textarea, .crud-summary'

/**
 * Focuses the first visible control in an element.
 * @param {Element | null | undefined} within
 * @returns {boolean} Whether there was one.
 */
export function focusControl(within) {
  if (!within) return false
  const control = /** @type {any} */ (findAll(controls, within).find((each) => each.checkVisibility()))
  if (!control) return false
  if (control.tomselect) control.tomselect.focus()
  else control.focus()
  return true
}

/**
 * Focuses the first field with an error, or else the form's own error.
 * @param {Element} within
 * @returns {boolean} Whether there was one.
 */
export function focusError(within) {
  const error = find('[data-error-for]:not([data-error-for=""])', within) ?? find('[data-error-for]', within)
  if (!error) return false
  revealPane(error)
  const hasControl = focusControl(error.closest('.crud-field, td'))
  if (!hasControl) error.focus()
  error.scrollIntoView({ block: 'nearest' })
  return true
}

/**
 * Selects a cell, an action or a link among the others of its row or screen.
 * @param {HTMLElement} element
 */
function ownSelector({ dataset: { field, crudName, crudLink } }) {
  if (field) return `[data-field="${field}"]`
  if (crudName) return `[data-crud-name="${CSS.escape(crudName)}"]`
  return `[data-crud-link="${crudLink}"]`
}

/**
 * Selects an element in its screen, also after the screen has been drawn again.
 * @param {HTMLElement} element
 */
function selectorFor(element) {
  const key = closest(element, 'tr')?.dataset.key
  if (!key) return ownSelector(element)
  return `tr[data-key="${CSS.escape(key)}"] ${ownSelector(element)}`
}

/**
 * Remembers an element for the focus to return to.
 * @param {HTMLElement} element
 * @returns {() => void} Focuses the element, or what a swap has put in its place, or else something near it.
 */
export function bookmark(element) {
  const screenId = closest(element, '[data-crud-screen]')?.id ?? ''
  const selector = selectorFor(element)

  function findReplacement() {
    const within = byId(screenId) ?? findAll('dialog[open]').at(-1) ?? document
    return (
      find(selector, within) ?? find('.crud-scroll, [name=q]', within) ?? find('[data-crud-tab][aria-current]', within)
    )
  }

  return () => {
    const target = element.isConnected ? element : findReplacement()
    target?.focus({ preventScroll: true })
  }
}

/**
 * Bookmarks the element that has the focus, if that is within another.
 * @param {Element} within
 */
export function bookmarkFocus(within) {
  const focused = /** @type {HTMLElement} */ (document.activeElement)
  return within.contains(focused) ? bookmark(focused) : undefined
}
