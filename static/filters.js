// The small editors that a list's filter chips open, and the buttons that fold its groups.
import { byId, closest, find, findAll, focusIsElsewhere, on, rootOf } from './dom.js'
import { focusControl } from './focus.js'
import { enhance } from './select.js'

/**
 * Writes beside each choice how many rows it would give.
 * @param {HTMLElement} editor
 * @param {Record<string, number> | null | undefined} counts Without them, the numbers are taken away.
 */
function showCounts(editor, counts) {
  const select = /** @type {any} */ (find('select', editor))
  const countByValue = new Map(Object.entries(counts ?? {}))
  /** @param {string} value */
  const countOf = (value) => (countByValue.get(value) ?? 0).toLocaleString(rootOf(editor).lang)
  // `select.js` reads this as it draws an option.
  select.countOf = counts ? countOf : undefined
  if (select.tomselect) {
    select.tomselect.clearCache()
    select.tomselect.refreshOptions(false)
    return
  }
  for (const option of select.options) {
    if (option.value) option.label = counts ? `${option.text} (${countOf(option.value)})` : option.text
  }
}

/**
 * The list's query as the editor's form now has it. That may hold what no URL does yet, such as an "Is not".
 * @param {any} editor
 */
function queryOf(editor) {
  const entries = /** @type {string[][]} */ ([...new FormData(editor.querySelector('select').form)])
  return String(new URLSearchParams(entries.filter(([, value]) => value !== '')))
}

/** @param {string} url */
async function fetchCounts(url) {
  try {
    const response = await fetch(url, { headers: { accept: 'application/json' } })
    const { counts } = await response.json()
    return counts
  } catch {
    // The choices work without their numbers.
    return undefined
  }
}

/** @param {HTMLElement} editor */
async function recount(editor) {
  const query = queryOf(editor)
  const counts = await fetchCounts(`${editor.dataset.crudCounts}?${query}`)
  const isOutdated = query !== queryOf(editor)
  if (!isOutdated) showCounts(editor, counts)
}

on('change', '[data-crud-counts]:popover-open', recount, { capture: true })

/** @param {HTMLElement} editor */
async function prepareEditor(editor) {
  const selects = /** @type {HTMLSelectElement[]} */ (findAll('select[data-crud-search]', editor))
  await Promise.all(selects.map(enhance))
  if (!editor.contains(document.activeElement)) focusControl(editor)
  if (editor.dataset.crudCounts) await recount(editor)
}

/**
 * The chip that opened an editor may have been drawn again since, or be gone.
 * @param {HTMLElement} editor
 */
function returnFocus(editor) {
  if (focusIsElsewhere(editor)) return
  const opener = byId(`${editor.id}-opener`) ?? find('[data-crud-panel]', closest(editor, '[data-crud-screen]'))
  opener?.focus({ preventScroll: true })
}

on(
  'toggle',
  '.crud-editor',
  (editor, event) => {
    if (event.target !== editor) return
    if (editor.matches(':popover-open')) void prepareEditor(editor)
    else returnFocus(editor)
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

on('click', '[data-crud-fold]', (button) => {
  const isExpanded = button.ariaExpanded === 'true'
  button.ariaExpanded = String(!isExpanded)
})
