// The small editors that the chips of a list open.
import { byId, closest, find, findAll, focusIsElsewhere, on, rootOf } from './dom.js'
import { focusControl } from './focus.js'
import { enhance } from './select.js'

/** Writes beside each choice how many rows it would give. @type {(editor: HTMLElement, counts: object | null) => void} */
function showCounts(editor, counts) {
  const select = /** @type {any} */ (find('select', editor))
  const known = new Map(Object.entries(counts ?? {}))
  select.countOf =
    counts && ((/** @type {string} */ value) => (known.get(value) ?? 0).toLocaleString(rootOf(editor).lang))
  select.tomselect?.clearCache()
  select.tomselect?.refreshOptions(false)
  for (const option of select.tomselect ? [] : select.options)
    if (option.value) option.label = option.text + (counts ? ` (${select.countOf(option.value)})` : '')
}

/** What picking a choice would send, such as an "Is not" that no URL holds yet. @type {(editor: any) => string} */
function queryOf(editor) {
  const entries = /** @type {string[][]} */ ([...new FormData(editor.querySelector('select').form)])
  return String(new URLSearchParams(entries.filter(([, value]) => value !== '')))
}

/** @type {(editor: HTMLElement) => Promise<void>} */
async function recount(editor) {
  const query = queryOf(editor)
  // The choices work without their numbers.
  const { counts } = await fetch(`${editor.dataset.crudCounts}?${query}`, { headers: { accept: 'application/json' } })
    .then((response) => response.json())
    .catch(() => ({}))
  const isOutdated = query !== queryOf(editor)
  if (!isOutdated) showCounts(editor, counts)
}

on('change', '[data-crud-counts]:popover-open', recount, { capture: true })

/** The chip that opened an editor may have been drawn again since, or be gone. @type {(editor: HTMLElement) => void} */
function returnFocus(editor) {
  const opener = byId(`${editor.id}-opener`) ?? find('[data-crud-panel]', closest(editor, '[data-crud-screen]'))
  if (!focusIsElsewhere(editor)) opener?.focus({ preventScroll: true })
}

on(
  'toggle',
  '.crud-editor',
  async (editor, event) => {
    if (event.target !== editor) return
    if (!editor.matches(':popover-open')) return returnFocus(editor)
    await Promise.all(findAll('select[data-crud-search]', editor).map((select) => enhance(/** @type {any} */ (select))))
    if (!editor.contains(document.activeElement)) focusControl(editor)
    if (editor.dataset.crudCounts) await recount(editor)
  },
  { capture: true },
)

// An editor that is opened from the menu takes the menu's place.
on('click', '[data-crud-query] .crud-item[popovertarget]', (item, event) => {
  event.preventDefault()
  closest(item, '[popover]')?.hidePopover()
  item.popoverTargetElement?.showPopover()
})

// A button or Enter closes the editor. A choice that applies itself has no submitter, and leaves it open.
on('submit', '[data-crud-screen=list]', (list, { submitter }) => {
  if (submitter && !submitter.matches('[name=_find]')) find('.crud-editor:popover-open', list)?.hidePopover()
})

on('click', '[data-crud-fold]', (button) => (button.ariaExpanded = String(button.ariaExpanded !== 'true')))
