import { findAll, make, message } from './dom.js'
import { fetchOptions } from './select.js'

let count = 0

/** Turns a select of many into one line: its labels, which open a searchable list of checkboxes. @param {HTMLSelectElement} select */
export function compactSelect(select) {
  select.dataset.crudCompact = ''
  const id = `crud-compact-${++count}`
  const summary = make('button', { type: 'button', className: 'crud-button crud-summary' })
  const menu = make('div', { id, className: 'crud-menu', popover: 'auto' })
  const search = make('input', {
    type: 'search',
    ariaLabel: message(select, 'search'),
    placeholder: message(select, 'search'),
  })
  const boxes = make('div')
  summary.setAttribute('popovertarget', id)
  menu.append(search, boxes)
  select.after(summary, menu)

  const chosen = () => [...select.selectedOptions].map(({ value, text }) => ({ value, label: text }))
  function summarise() {
    summary.textContent =
      chosen()
        .map(({ label }) => label)
        .join(', ') ||
      select.dataset.placeholder ||
      '—'
    summary.ariaLabel = `${select.ariaLabel ?? select.labels[0]?.textContent}: ${summary.textContent}`
  }

  /** @param {{ value: string, label: string }[]} options */
  function list(options) {
    boxes.replaceChildren(
      ...options.map(({ value, label }) => {
        const option = () => [...select.options].find((each) => each.value === value)
        const box = make('input', { type: 'checkbox', checked: option()?.selected ?? false })
        box.addEventListener('change', () => {
          Object.assign(option() ?? select.appendChild(new Option(label, value)), { selected: box.checked })
          summarise()
        })
        const line = make('label')
        line.append(box, label)
        return line
      }),
    )
    // It may have grown past the room below it.
    dispatchEvent(new Event('resize'))
  }

  async function runSearch() {
    const query = search.value
    const found = await fetchOptions(select, query).catch(() => undefined)
    if (query !== search.value) return
    const first = query ? [] : chosen()
    list([...first, ...(found?.options ?? []).filter(({ value }) => !first.some((each) => each.value === value))])
    if (found?.more !== false) boxes.append(make('label', { textContent: message(select, found ? 'more' : 'failed') }))
  }

  search.addEventListener('input', runSearch)
  menu.addEventListener('toggle', () => menu.matches(':popover-open') && (search.focus(), runSearch()))
  menu.addEventListener('keydown', (event) => {
    const stops = [search, ...findAll('input', boxes)]
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key]
    if (!step) return
    event.preventDefault()
    stops[stops.indexOf(/** @type {HTMLInputElement} */ (event.target)) + step]?.focus()
  })
  summarise()
}
