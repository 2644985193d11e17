import { findAll, load, make, message, on, onElement } from './dom.js'
import { formOf } from './clobbering.js'
import { place } from './popover.js'

/** @type {Promise<any> | undefined} */
let loading
const page = /** @type {any} */ (window)
const library = () => (loading ??= Promise.resolve(page.TomSelect ?? load('tom-select.js').then(() => page.TomSelect)))

/** Tom Select listens on the document and the window, so one whose select has gone must be destroyed. @type {Set<any>} */
const live = new Set()

/** The URL of a select's choices, with the inputs that they depend on. @type {(select: HTMLSelectElement, query: string) => URL} */
export function optionsUrl(select, query) {
  const url = new URL(select.dataset.crudOptions ?? '', location.href)
  url.searchParams.set('q', query)
  const values = new FormData(formOf(select))
  for (const [field, input] of Object.entries(JSON.parse(select.dataset.crudDepends ?? '{}'))) {
    if (values.has(input)) url.searchParams.set(`v.${field}`, String(values.get(input)))
  }
  return url
}

/** @type {(select: HTMLSelectElement, query: string, keys?: string[]) => Promise<{ options: { value: string, label: string }[], more: boolean }>} */
export async function fetchOptions(select, query, keys = []) {
  const url = optionsUrl(select, query)
  for (const key of keys) url.searchParams.append('key', key)
  const response = await fetch(url, { headers: { accept: 'application/json' } })
  if (!response.ok) throw new Error(response.statusText)
  return response.json()
}

/** The server does the searching, so its answer replaces the options. @param {HTMLSelectElement} select */
function remote(select) {
  const emptyOnly = [...select.options]
    .filter(({ value }) => value === '-')
    .map(({ value, text }) => ({ value, label: text }))
  let newest = 0
  return {
    searchField: [],
    shouldLoad: () => true,
    loadThrottle: 120,
    /** @this {any} @param {string} query */
    onType(query) {
      newest++
      this.behind = true
      this.loadedSearches = {}
      if (!query) this.load('')
    },
    /** @this {any} @param {string} query @param {(options?: object[]) => void} done */
    async load(query, done) {
      const turn = ++newest
      const found = await fetchOptions(select, query).catch(() => undefined)
      if (turn !== newest || !select.isConnected) return done()
      this.clearOptions()
      this.dropdown.dataset.note = found ? (found.more ? message(select, 'more') : '') : message(select, 'failed')
      done([...(query ? [] : emptyOnly), ...(found?.options ?? [])])
      this.behind = !found
      if (this.isOpen) place(this.dropdown, this.control)
    },
  }
}

/** A filter's choice shows how many rows it would give, once that is known. @type {(select: any) => (choice: any) => HTMLElement} */
const option = (select) => (choice) => {
  const element = make('div', { textContent: choice.label })
  if (select.countOf) Object.assign(element, { ariaLabel: choice.label }).dataset.count = select.countOf(choice.value)
  return element
}

/** @param {HTMLSelectElement & { tomselect?: any }} select */
export async function enhance(select) {
  const TomSelect = await library()
  if (select.tomselect || !select.isConnected) return
  const hadFocus = document.activeElement === select
  const note = (/** @type {string} */ id) => () =>
    make('div', { className: 'no-results', textContent: message(select, id) })
  const box = new TomSelect(select, {
    labelField: 'label',
    searchField: ['label'],
    maxOptions: null,
    hideSelected: true,
    hidePlaceholder: true,
    refreshThrottle: 0,
    closeAfterSelect: true,
    // A form that opens with the focus here would be covered by the list.
    openOnFocus: false,
    plugins: select.required ? [] : { remove_button: { title: message(select, 'remove') } },
    render: { option: option(select), no_results: note('noResults'), loading: note('loading') },
    ...(select.dataset.crudOptions && remote(select)),
  })
  live.add(box)
  const { dropdown, control, control_input: input } = box
  for (const name of ['aria-label', 'aria-describedby', 'aria-invalid'])
    if (select.hasAttribute(name)) input.setAttribute(name, select.getAttribute(name))
  select.ariaHidden = 'true'
  dropdown.popover = 'manual'
  function open() {
    if (box.isOpen || box.isLocked) return
    box.loadedSearches = {}
    if (select.dataset.crudOptions) box.load(input.value)
    box.refreshOptions(true)
  }
  control.addEventListener(
    'click',
    (/** @type {MouseEvent} */ { target }) => /** @type {Element} */ (target).matches('.remove') || setTimeout(open),
  )
  input.addEventListener('keydown', (/** @type {KeyboardEvent} */ { key }) => key === 'ArrowDown' && setTimeout(open))
  // Until the answer to what was typed has come, Enter would take the first choice of the last answer.
  box.wrapper.addEventListener(
    'keydown',
    (/** @type {KeyboardEvent} */ event) => {
      if (event.key !== 'Enter' || !box.behind || !(input.value || box.isOpen)) return
      event.preventDefault()
      event.stopPropagation()
    },
    true,
  )
  box.on('item_add', () => box.setTextboxValue(''))
  box.on('dropdown_close', () => dropdown.isConnected && dropdown.togglePopover(false))
  box.on('dropdown_open', () => {
    dropdown.togglePopover(true)
    dropdown.style.minWidth = `${control.offsetWidth}px`
    place(dropdown, control)
  })
  box.on('type', () => box.isOpen && place(dropdown, control))
  if (hadFocus) input.focus()
}

// These wait until they are in their dialog or their cell, or until their filter's editor is opened.
const waiting = '[data-crud-slot] *, [data-crud-editing]:not([data-crud-inline], .crud-lone-row *) *, .crud-editor *'
onElement(`[data-crud] select[data-crud-search]:not([data-crud-compact], ${waiting})`, enhance)

new MutationObserver(() => {
  for (const box of live) if (!box.input.isConnected && live.delete(box)) box.destroy()
}).observe(document, { childList: true, subtree: true })

/** @type {(select: HTMLSelectElement) => string[]} */
const chosenIn = (select) => [...select.selectedOptions].map(({ value }) => value).filter(Boolean)

/** Those of a select's chosen rows that are still on offer. @param {HTMLSelectElement} select */
async function stillOffered(select) {
  const keys = chosenIn(select)
  return keys.length > 0 ? (await fetchOptions(select, '', keys)).options : []
}

/** Gives a select the choices for the inputs as they are now. What was chosen stays if it is among them. @param {any} select @returns {Promise<void>} */
async function renewChoices(select) {
  const [url, chosen] = [optionsUrl(select, '').href, chosenIn(select).join()]
  select.tomselect?.clearOptions()
  const [kept, listed] = await Promise.all([
    stillOffered(select).catch(() => []),
    select.tomselect ? undefined : fetchOptions(select, '').catch(() => undefined),
  ])
  // The inputs have changed again, and a later answer counts.
  if (optionsUrl(select, '').href !== url) return
  // The user has meanwhile chosen among the old options, which this answer knows nothing of.
  if (chosenIn(select).join() !== chosen) return renewChoices(select)

  const lost = chosenIn(select).filter((key) => !kept.some(({ value }) => value === key))
  const box = select.tomselect
  if (box) {
    for (const key of lost) box.removeItem(key)
    for (const choice of kept) box.updateOption(choice.value, choice)
    return box.clearOptions()
  }
  const others = (listed?.options ?? []).filter((choice) => !kept.some(({ value }) => value === choice.value))
  select.replaceChildren(
    ...findAll('option[value=""]', select),
    ...kept.map(({ value, label }) => new Option(label, value, true, true)),
    ...others.map(({ value, label }) => new Option(label, value)),
  )
  if (lost.length > 0) select.dispatchEvent(new Event('change', { bubbles: true }))
}

on('change', '[name]', (changed) => {
  for (const select of /** @type {any[]} */ (findAll('select[data-crud-depends]'))) {
    const inputs = Object.values(JSON.parse(select.dataset.crudDepends))
    if (formOf(select) === formOf(changed) && inputs.includes(changed.name)) void renewChoices(select)
  }
})
