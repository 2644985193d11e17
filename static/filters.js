// The small editors that the chips of a list open.
import { all, byId, movedOn, on, one, rootOf, up } from './dom.js'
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

/** The chip that opened an editor may have been drawn again since, or be gone. @type {(editor: HTMLElement) => void} */
function returnFocus(editor) {
  const opener = byId(`${editor.id}-opener`) ?? one('[data-crud-panel]', up(editor, '[data-crud-screen]'))
  if (!movedOn(editor)) opener?.focus({ preventScroll: true })
}

on(
  'toggle',
  '.crud-editor',
  async (editor, event) => {
    if (event.target !== editor) return
    if (!editor.matches(':popover-open')) return returnFocus(editor)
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

// A button or Enter closes the editor. A choice that applies itself has no submitter, and leaves it open.
on('submit', '[data-crud-screen=list]', (list, { submitter }) => {
  if (submitter && !submitter.matches('[name=_find]')) one('.crud-editor:popover-open', list)?.hidePopover()
})

on('click', '[data-crud-fold]', (button) => (button.ariaExpanded = String(button.ariaExpanded !== 'true')))
