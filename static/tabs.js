// The tabs of a record's page, which are loaded when they are opened, and those of a form, which are all there.
import { byId, closest, embedOf, find, findAll, isPlain, on, onElement } from './dom.js'
import { replaceAddress } from './history.js'
import { htmx } from './library.js'
import { onStage } from './stages.js'
import { leaveInline } from './unsaved.js'

/**
 * The one pane that the tabs of a record's page load into.
 * @param {Element} near The bar of tabs, or a tab.
 */
const paneOf = (near) => /** @type {HTMLElement} */ (closest(near, '[data-crud-tabs]')?.nextElementSibling)

/** @param {Element} bar */
function markCurrentTab(bar) {
  const current = paneOf(bar).dataset.crudPane
  for (const tab of findAll('a', bar)) tab.ariaCurrent = tab.dataset.crudTab === current ? 'true' : null
}

onElement('[data-crud-tabs]', async (bar) => {
  if (isPlain(bar)) return
  markCurrentTab(bar)
  const library = await htmx()
  library.process(bar)
  const isLoaded = paneOf(bar).hasChildNodes()
  if (!isLoaded) find('[aria-current]', bar)?.click()
})

onStage('intent', '[data-crud-tab]', ({ source: tab }) => {
  if (!leaveInline(paneOf(tab))) return false
})

onStage('swap', '[data-crud-tab]', ({ source: tab, part, event, afterSwap }) => {
  if (part === 'error' || !tab.isConnected) return
  paneOf(tab).dataset.crudPane = tab.dataset.crudTab
  markCurrentTab(tab.parentElement)
  // The tab that the user chose goes into the record's address, so that it is still open after a reload.
  const isAtRecordAddress = tab.pathname === location.pathname && !embedOf(tab)
  if (event.isTrusted && isAtRecordAddress) afterSwap.push(() => replaceAddress(tab.href))
})

/**
 * By a form's `action`, the position of its open tab. That tab opens again when the form comes back from the server.
 * @type {Map<unknown, number>}
 */
const openTabs = new Map()

/** @param {Element} group A form's `[data-crud-panes]`, which holds a list of tabs and then their panes. */
const panesIn = (group) => findAll(':scope > [role=tabpanel]', group)

/**
 * Opens the tab of a form that an element is on, and any tab around that one.
 * @param {Element | null | undefined} element
 */
export function revealPane(element) {
  const wanted = element && closest(element, '[role=tabpanel]')
  const group = wanted?.parentElement
  if (!wanted || !group) return
  const panes = panesIn(group)
  for (const [position, pane] of panes.entries()) {
    const isOpen = pane === wanted
    pane.hidden = !isOpen
    const tab = /** @type {HTMLElement | undefined} */ (group.firstElementChild?.children[position])
    if (!tab) continue
    tab.ariaSelected = String(isOpen)
    tab.tabIndex = isOpen ? 0 : -1
  }
  openTabs.set(closest(group, 'form')?.getAttribute('action'), panes.indexOf(wanted))
  group.dataset.crudPanes = 'ready'
  revealPane(group)
}

/** @param {Element | null} form */
function firstOpenPosition(form) {
  const hasComeBack = form?.hasAttribute('data-crud-unsaved')
  if (!hasComeBack) return 0
  return openTabs.get(form?.getAttribute('action')) ?? 0
}

onElement('[data-crud-panes]', (group) => {
  const error = find('[data-error-for]', group)
  revealPane(error ?? panesIn(group)[firstOpenPosition(closest(group, 'form'))])
})

on('click', '[role=tab]', (tab) => revealPane(byId(tab.getAttribute('aria-controls'))))

// The browser cannot point at an invalid control that is hidden.
on(
  'invalid',
  '[role=tabpanel] *',
  (control) => {
    const firstInvalid = find(':invalid', closest(control, '[data-crud-panes]'))
    if (control === firstInvalid) revealPane(control)
  },
  { capture: true },
)

on('keydown', '[role=tab]', (tab, { key }) => {
  if (key !== 'ArrowLeft' && key !== 'ArrowRight') return
  const forwardKey = tab.matches(':dir(rtl)') ? 'ArrowLeft' : 'ArrowRight'
  const neighbour = key === forwardKey ? tab.nextElementSibling : tab.previousElementSibling
  neighbour?.click()
  neighbour?.focus()
})
