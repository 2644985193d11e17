// In an inline row, a select of many has room for one line: a button with its labels, which opens a list of checkboxes.
import { findAll, make, message } from './dom.js'
import { fetchOptions } from './select.js'

/** @typedef {import('./select.js').Choice} Choice */

let menuCount = 0

/** @param {HTMLSelectElement} select */
const chosenIn = (select) => [...select.selectedOptions].map(({ value, text }) => ({ value, label: text }))

/**
 * @param {HTMLSelectElement} select
 * @param {HTMLElement} summary
 */
function showSummary(select, summary) {
  const labels = chosenIn(select).map(({ label }) => label)
  summary.textContent = labels.join(', ') || select.dataset.placeholder || '—'
  summary.ariaLabel = `${select.ariaLabel ?? select.labels[0]?.textContent}: ${summary.textContent}`
}

/**
 * A labelled checkbox that selects an option, and adds it to the select where that lacks it.
 * @param {HTMLSelectElement} select
 * @param {Choice} choice
 */
function checkboxFor(select, { value, label }) {
  const findOption = () => [...select.options].find((option) => option.value === value)
  const checkbox = make('input', { type: 'checkbox', checked: findOption()?.selected ?? false })
  checkbox.addEventListener('change', () => {
    const option = findOption() ?? select.appendChild(new Option(label, value))
    option.selected = checkbox.checked
  })
  const line = make('label')
  line.append(checkbox, label)
  return line
}

/**
 * Lists the choices that match the search. Without a search, those that are chosen come first.
 * @param {HTMLSelectElement} select
 * @param {HTMLInputElement} search
 * @param {HTMLElement} list
 */
async function showChoices(select, search, list) {
  const query = search.value
  const found = await fetchOptions(select, query).catch(() => undefined)
  if (query !== search.value) return
  const first = query ? [] : chosenIn(select)
  const others = (found?.options ?? []).filter(({ value }) => !first.some((choice) => choice.value === value))
  list.replaceChildren(...[...first, ...others].map((choice) => checkboxFor(select, choice)))
  // The menu may have grown past the room below it. On this event `popover.js` places it again.
  dispatchEvent(new Event('resize'))
  if (!found) list.append(make('label', { textContent: message(select, 'failed') }))
  else if (found.more) list.append(make('label', { textContent: message(select, 'more') }))
}

/**
 * @param {HTMLElement} menu
 * @param {KeyboardEvent} event
 */
function moveFocus(menu, event) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key]
  if (!step) return
  event.preventDefault()
  const inputs = findAll('input', menu)
  const position = inputs.indexOf(/** @type {HTMLElement} */ (event.target))
  inputs[position + step]?.focus()
}

/** @param {HTMLSelectElement} select */
export function compactSelect(select) {
  select.dataset.crudCompact = ''
  menuCount += 1
  const menu = make('div', { id: `crud-compact-${menuCount}`, className: 'crud-menu', popover: 'auto' })
  const summary = make('button', { type: 'button', className: 'crud-button crud-summary' })
  const searchLabel = message(select, 'search')
  const search = make('input', { type: 'search', ariaLabel: searchLabel, placeholder: searchLabel })
  const list = make('div')
  summary.setAttribute('popovertarget', menu.id)
  menu.append(search, list)
  select.after(summary, menu)
  showSummary(select, summary)

  search.addEventListener('input', () => showChoices(select, search, list))
  list.addEventListener('change', () => showSummary(select, summary))
  menu.addEventListener('keydown', (event) => moveFocus(menu, event))
  menu.addEventListener('toggle', () => {
    if (!menu.matches(':popover-open')) return
    search.focus()
    void showChoices(select, search, list)
  })
}
