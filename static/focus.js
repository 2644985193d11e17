// Where the focus goes when a form opens, and how it is kept when a swap replaces the element that has it.
import { byId, closest, find, findAll, focusIsLost } from './dom.js'
import { revealPane } from './panes.js'

const controls = 'input:not([type=hidden], .crud-unseen, :disabled), select, textarea, .crud-summary'

/** The Save button of a settings form, which stays on screen after its save. */
export const settingsButton = '[data-crud-screen=form][data-crud-url] .crud-actions > .crud-primary'

/** Where the focus goes when its element is gone for good, the best place first. */
const fallbacks = ['.crud-scroll, [name=q]', '[data-crud-tab][aria-current]', settingsButton]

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
function ownSelector(element) {
  const { field, crudName, crudLink } = element.dataset
  // A list's tabs have no names, but keep their positions.
  const tabs = closest(element, '.crud-tabs')
  if (tabs) return `.crud-tabs a:nth-of-type(${findAll('a', tabs).indexOf(element) + 1})`
  // A period that is chosen becomes the last step of the drilldown's trail.
  if (closest(element, '.crud-periods')) return '.crud-periods [aria-current]'
  if (field) return `[data-field="${field}"]`
  if (crudName) return `[data-crud-name="${CSS.escape(crudName)}"]`
  return `[data-crud-link="${crudLink}"]`
}

/**
 * Selects an element in its screen, also after the screen has been drawn again.
 * @param {HTMLElement} element
 */
function selectorFor(element) {
  const key = closest(element, 'tr, li[data-key]')?.dataset.key
  if (!key) return ownSelector(element)
  return `[data-key="${CSS.escape(key)}"] ${ownSelector(element)}`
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
    return [selector, ...fallbacks].map((each) => find(each, within)).find(Boolean)
  }

  return () => {
    const target = element.isConnected ? element : findReplacement()
    // A menu has closed meanwhile, and its button stands in for its items.
    const menu = target && closest(target, '[popover]:not(:popover-open)')
    const menuButton = menu && find(`[popovertarget="${menu.id}"]`)
    const reachable = menuButton ?? target
    reachable?.focus({ preventScroll: true })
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

const nextFocusKey = 'crud-focus'

/**
 * Has the next page that this tab loads focus an element.
 * @param {string} selector
 */
export function focusOnNextPage(selector) {
  try {
    sessionStorage.setItem(nextFocusKey, selector)
  } catch {
    // Where storage is blocked, the focus starts at the top of the page.
  }
}

function takeNextFocus() {
  try {
    const selector = sessionStorage.getItem(nextFocusKey)
    sessionStorage.removeItem(nextFocusKey)
    return selector
  } catch {
    return null
  }
}

const nextFocus = takeNextFocus()
if (nextFocus && focusIsLost()) find(nextFocus)?.focus()
