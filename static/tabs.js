// The tabs of a record's page, which are loaded when they are opened. `panes.js` has those of a layout.
import { closest, embedOf, find, findAll, isPlain, onElement } from './dom.js'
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
