// The parts of a layout that are not always in view: tabs, steps and collapsed sections. Their inputs are all in the
// page, and are sent with the form. `steps.js` has what is special to steps.
import { byId, closest, find, findAll, matches, on, onElement } from './dom.js'
import { onStage } from './stages.js'

const panes = '[role=tabpanel], [data-crud-form-step]'
const parts = `${panes}, details`

/**
 * By a form's `action`, which of its parts were open when it was sent. They open again when it comes back.
 * @type {Map<unknown, boolean[]>}
 */
const openWhenSent = new Map()

/** @param {Element} part */
const isOpen = (part) => matches(part, 'details[open], :not(details, [hidden])')

const ourParts = `${panes}, [data-crud-collapsed]`

onStage('sent', 'form[data-crud-form]', ({ source: form }) => {
  openWhenSent.set(form.getAttribute('action'), findAll(ourParts, form).map(isOpen))
})

/** @param {HTMLElement} part */
function wasOpen(part) {
  const form = closest(part, 'form[data-crud-unsaved]')
  if (!form) return false
  return openWhenSent.get(form.getAttribute('action'))?.[findAll(ourParts, form).indexOf(part)] === true
}

/** @param {Element | null} group What holds a set of tabs or steps. */
export const panesIn = (group) => findAll(`:scope > :is(${panes})`, group)

/**
 * Shows a tab or a step in place of its siblings.
 * @param {HTMLElement} wanted
 */
export function openPane(wanted) {
  for (const pane of panesIn(wanted.parentElement)) pane.hidden = pane !== wanted
  wanted.dispatchEvent(new Event('crud:pane', { bubbles: true }))
}

/**
 * Opens a group's pane with the first error, or else the one that was open when its form was sent, or else the first.
 * @param {Element} group
 */
export function openFirstPane(group) {
  const all = panesIn(group)
  const first = all.find((pane) => find('[data-error-for]', pane)) ?? all.find(wasOpen) ?? all[0]
  if (first) openPane(first)
}

/**
 * Opens every tab, step and collapsed section that an element is in.
 * @param {Element | null | undefined} element
 */
export function revealPane(element) {
  const part = element && closest(element, parts)
  if (!part) return
  if (part instanceof HTMLDetailsElement) part.open = true
  else openPane(part)
  revealPane(part.parentElement)
}

/**
 * Whether a condition hides an element, so that opening its tab or step would not show it.
 * @param {Element} element
 */
export const isSwitchedOff = (element) => closest(element, `[hidden]:not(${panes})`) !== null

// The browser cannot point at an invalid control that is hidden. Of a whole form, it points at the first.
on(
  'invalid',
  `:is(${parts}) *`,
  (control) => {
    const form = closest(control, 'form')
    const isReportedAlone = form?.hasAttribute('novalidate')
    if (isReportedAlone || control === find(':invalid:not(fieldset)', form)) revealPane(control)
  },
  { capture: true },
)

onElement('[data-crud-collapsed]', (section) => {
  if (wasOpen(section)) section.open = true
})

on(/** @type {any} */ ('crud:pane'), '[data-crud-panes]', (group) => {
  const tabs = findAll(':scope > [role=tablist] > [role=tab]', group)
  for (const tab of tabs) {
    const isSelected = !byId(tab.getAttribute('aria-controls') ?? '')?.hidden
    tab.ariaSelected = String(isSelected)
    tab.tabIndex = isSelected ? 0 : -1
  }
})

onElement('[data-crud-panes]', (group) => {
  group.dataset.crudPanes = 'ready'
  openFirstPane(group)
})

on('click', '[role=tab]', (tab) => revealPane(byId(tab.getAttribute('aria-controls'))))

on('keydown', '[role=tab]', (tab, { key }) => {
  if (key !== 'ArrowLeft' && key !== 'ArrowRight') return
  const forwardKey = tab.matches(':dir(rtl)') ? 'ArrowLeft' : 'ArrowRight'
  const neighbour = key === forwardKey ? tab.nextElementSibling : tab.previousElementSibling
  neighbour?.click()
  neighbour?.focus()
})
