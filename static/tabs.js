// The tabs of a record's page, which are loaded when they are opened, and those of a form, which are all there.
import { closest, embedOf, find, findAll, isPlain, on, onElement } from './dom.js'
import { replaceAddress } from './history.js'
import { htmx, onStage } from './library.js'
import { leaveInline } from './unsaved.js'

/** @type {(near: Element) => HTMLElement} */
const paneOf = (near) => /** @type {HTMLElement} */ (closest(near, '[data-crud-tabs]')?.nextElementSibling)

/** @param {Element} bar */
function mark(bar) {
  for (const tab of findAll('a', bar))
    tab.ariaCurrent = tab.dataset.crudTab === paneOf(bar).dataset.crudPane ? 'true' : null
}

onElement('[data-crud-tabs]', async (bar) => {
  if (isPlain(bar)) return
  mark(bar)
  ;(await htmx()).process(bar)
  if (!paneOf(bar).firstChild) find('[aria-current]', bar)?.click()
})

onStage('intent', '[data-crud-tab]', ({ source }) => leaveInline(paneOf(source)))
onStage('swap', '[data-crud-tab]', ({ source, part, event, after }) => {
  if (part === 'error' || !source.isConnected) return
  paneOf(source).dataset.crudPane = source.dataset.crudTab
  mark(source.parentElement)
  // The tab that the user chose goes into the record's address, so that it is still open after a reload.
  const isAddressed = source.pathname === location.pathname && !embedOf(source)
  if (event.isTrusted && isAddressed) after.push(() => replaceAddress(source.href))
})

/** By form, the tab that was open before it came back from the server. @type {Map<unknown, number>} */
const opened = new Map()

/** Shows the tab that an element is on. @param {Element | null | undefined} inner */
export function revealPane(inner) {
  const pane = inner && closest(inner, '[role=tabpanel]')
  const panes = pane?.parentElement
  if (!pane || !panes) return
  for (const [i, other] of findAll(':scope > [role=tabpanel]', panes).entries()) {
    other.hidden = other !== pane
    Object.assign(panes.firstElementChild?.children[i] ?? {}, {
      ariaSelected: String(other === pane),
      tabIndex: other === pane ? 0 : -1,
    })
    if (other === pane) opened.set(closest(panes, 'form')?.getAttribute('action'), i)
  }
  panes.dataset.crudPanes = 'ready'
  revealPane(panes)
}

onElement('[data-crud-panes]', (panes) => {
  const form = closest(panes, 'form')
  const position = (form?.hasAttribute('data-crud-unsaved') && opened.get(form.getAttribute('action'))) || 0
  revealPane(find('[data-error-for]', panes) ?? findAll(':scope > [role=tabpanel]', panes)[position])
})

on('click', '[role=tab]', (tab) => revealPane(document.getElementById(tab.getAttribute('aria-controls'))))
on(
  'invalid',
  '[role=tabpanel] *',
  (control) => control === find(':invalid', closest(control, '[data-crud-panes]')) && revealPane(control),
  true,
)
on('keydown', '[role=tab]', (tab, { key }) => {
  const forward = (key === 'ArrowRight') !== tab.matches(':dir(rtl)')
  const other = /^Arrow(Left|Right)$/.test(key) && (forward ? tab.nextElementSibling : tab.previousElementSibling)
  if (!other) return
  other.click()
  other.focus()
})
