// The small editors that the chips of a list open.
import { all, isPlain, on, one, rootOf, up } from './dom.js'
import { focusControl } from './focus.js'
import { resultsOf } from './list.js'
import { enhance } from './select.js'

/** Writes beside each choice how many rows it would give. @type {(editor: HTMLElement, select: any) => Promise<void>} */
async function showCounts(editor, select) {
  const query = resultsOf(editor)?.dataset.crudResults?.split('?')[1] ?? ''
  const response = await fetch(`${editor.dataset.crudCounts}?${query}`, { headers: { accept: 'application/json' } })
  const { counts } = await response.json()
  const known = new Map(Object.entries(counts ?? {}))
  select.countOf =
    counts && ((/** @type {string} */ value) => (known.get(value) ?? 0).toLocaleString(rootOf(editor).lang))
  select.tomselect?.clearCache()
  select.tomselect?.refreshOptions(false)
  for (const option of select.tomselect ? [] : select.options)
    if (option.value) option.label = option.text + (counts ? ` (${select.countOf(option.value)})` : '')
}

on(
  'toggle',
  '.crud-editor',
  async (editor, event) => {
    if (event.target !== editor || !editor.matches(':popover-open')) return
    await Promise.all(all('select[data-crud-search]', editor).map((select) => enhance(/** @type {any} */ (select))))
    if (!editor.contains(document.activeElement)) focusControl(editor)
    // The choices work without their numbers.
    if (editor.dataset.crudCounts) await showCounts(editor, one('select', editor)).catch(() => undefined)
  },
  true,
)

// An editor that is opened from the menu takes the menu's place.
on('click', '[data-crud-query] .crud-item[popovertarget]', (item, event) => {
  event.preventDefault()
  up(item, '[popover]')?.hidePopover()
  item.popoverTargetElement?.showPopover()
})

on(
  'click',
  '.crud-editor .crud-primary',
  (button) => isPlain(button) || setTimeout(() => up(button, '[popover]')?.togglePopover(false)),
)

on('click', '[data-crud-fold]', (button) => (button.ariaExpanded = String(button.ariaExpanded !== 'true')))
