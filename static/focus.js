import { closest, find, findAll } from './dom.js'
import { revealPane } from './tabs.js'

const controls = 'input:not([type=hidden], .crud-unseen, :disabled), select, textarea, .crud-summary'

/** Focuses the first control in an element. @type {(within: Element | null | undefined) => boolean} */
export function focusControl(within) {
  const control = /** @type {any} */ (within && findAll(controls, within).find((each) => each.checkVisibility()))
  if (control?.tomselect) control.tomselect.focus()
  else control?.focus()
  return Boolean(control)
}

/** Focuses the first field with an error, or else the form's own error. @type {(within: Element) => boolean} */
export function focusError(within) {
  const error = find('[data-error-for]:not([data-error-for=""])', within) ?? find('[data-error-for]', within)
  revealPane(error)
  if (error && !focusControl(error.closest('.crud-field, td'))) error.focus()
  error?.scrollIntoView({ block: 'nearest' })
  return Boolean(error)
}

/** Gives a function that focuses an element again or, once a swap has replaced it, its likeness. @type {(element: HTMLElement) => () => void} */
export function bookmark(element) {
  const key = closest(element, 'tr')?.dataset.key
  const screen = closest(element, '[data-crud-screen]')?.id
  const { crudLink, crudName, field } = element.dataset
  const link = crudName ? `[data-crud-name="${CSS.escape(crudName)}"]` : `[data-crud-link="${crudLink}"]`
  const selector = `${key ? `tr[data-key="${CSS.escape(key)}"] ` : ''}${field ? `[data-field="${field}"]` : link}`
  return () => {
    const within = (screen && document.getElementById(screen)) || findAll('dialog[open]').at(-1) || document
    const nearest = () => find('.crud-scroll, [name=q]', within) ?? find('[data-crud-tab][aria-current]', within)
    ;(element.isConnected ? element : (find(selector, within) ?? nearest()))?.focus({ preventScroll: true })
  }
}
