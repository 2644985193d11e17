// Makes selects searchable with Tom Select, which is loaded when the first of them needs it.
import { formOf } from './clobbering.js'
import { load, make, message, onElement } from './dom.js'
import { place } from './popover.js'

/** @typedef {{ value: string, label: string }} Choice */

const globals = /** @type {any} */ (window)

/** @type {Promise<any> | undefined} */
let loading

/** The host's own Tom Select, or else ours. */
async function findTomSelect() {
  if (!globals.TomSelect) await load('tom-select.js')
  return globals.TomSelect
}

/**
 * Tom Select listens on the document and the window, so an instance whose select has gone must be destroyed.
 * @type {Set<any>}
 */
const instances = new Set()

/**
 * The URL of a select's choices, with the values of the inputs that they depend on.
 * @param {HTMLSelectElement} select
 * @param {string} query
 */
export function optionsUrl(select, query) {
  const url = new URL(select.dataset.crudOptions ?? '', location.href)
  url.searchParams.set('q', query)
  const values = new FormData(formOf(select))
  for (const [field, input] of Object.entries(JSON.parse(select.dataset.crudDepends ?? '{}'))) {
    if (values.has(input)) url.searchParams.set(`v.${field}`, String(values.get(input)))
  }
  return url
}

/**
 * @param {HTMLSelectElement} select
 * @param {string} query
 * @param {string[]} [keys] Asks only for these rows.
 * @returns {Promise<{ options: Choice[], more: boolean }>}
 */
export async function fetchOptions(select, query, keys = []) {
  const url = optionsUrl(select, query)
  for (const key of keys) url.searchParams.append('key', key)
  const response = await fetch(url, { headers: { accept: 'application/json' } })
  if (!response.ok) throw new Error(response.statusText)
  return response.json()
}

/**
 * The line under the choices, which says that they are not all.
 * @param {HTMLSelectElement} select
 * @param {{ more: boolean } | undefined} found Undefined where the request failed.
 */
function noteFor(select, found) {
  if (!found) return message(select, 'failed')
  return found.more ? message(select, 'more') : ''
}

/**
 * Tom Select's settings for a select that the server searches. Each answer replaces the options.
 * @param {HTMLSelectElement} select
 */
function serverSearchSettings(select) {
  // A filter's choice for rows that have no value is in the markup, and in no answer of the server's.
  const noValueChoices = [...select.options]
    .filter(({ value }) => value === '-')
    .map(({ value, text }) => ({ value, label: text }))
  let newestSearch = 0
  return {
    searchField: [],
    shouldLoad: () => true,
    loadThrottle: 120,
    /**
     * @this {any}
     * @param {string} query
     */
    onType(query) {
      newestSearch += 1
      this.hasOutdatedOptions = true
      this.loadedSearches = {}
      if (!query) this.load('')
    },
    /**
     * @this {any}
     * @param {string} query
     * @param {(options?: Choice[]) => void} done
     */
    async load(query, done) {
      newestSearch += 1
      const thisSearch = newestSearch
      const found = await fetchOptions(select, query).catch(() => undefined)
      if (thisSearch !== newestSearch || !select.isConnected) {
        done()
        return
      }
      this.clearOptions()
      this.dropdown.dataset.note = noteFor(select, found)
      const options = found?.options ?? []
      done(query ? options : [...noValueChoices, ...options])
      this.hasOutdatedOptions = !found
      if (this.isOpen) place(this.dropdown, this.control)
    },
  }
}

/**
 * A filter's choice shows how many rows it would give, once `filters.js` has set `countOf` on the select.
 * @param {any} select
 * @param {Choice} choice
 */
function renderOption(select, { value, label }) {
  const element = make('div', { textContent: label })
  if (select.countOf) {
    element.ariaLabel = label
    element.dataset.count = select.countOf(value)
  }
  return element
}

/** @param {HTMLSelectElement} select */
function settingsFor(select) {
  /** @param {string} id */
  const renderMessage = (id) => make('div', { className: 'no-results', textContent: message(select, id) })
  return {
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
    render: {
      option: (/** @type {Choice} */ choice) => renderOption(select, choice),
      no_results: () => renderMessage('noResults'),
      loading: () => renderMessage('loading'),
    },
    ...(select.dataset.crudOptions && serverSearchSettings(select)),
  }
}

/**
 * @param {any} tomSelect
 * @param {HTMLSelectElement} select
 */
function openOnClickOrArrow(tomSelect, select) {
  /** @type {{ control: HTMLElement, control_input: HTMLInputElement }} */
  const { control, control_input: input } = tomSelect
  function open() {
    if (tomSelect.isOpen || tomSelect.isLocked) return
    tomSelect.loadedSearches = {}
    if (select.dataset.crudOptions) tomSelect.load(input.value)
    tomSelect.refreshOptions(true)
  }
  control.addEventListener('click', ({ target }) => {
    const isRemoveButton = /** @type {Element} */ (target).matches('.remove')
    if (!isRemoveButton) setTimeout(open)
  })
  input.addEventListener('keydown', ({ key }) => {
    if (key === 'ArrowDown') setTimeout(open)
  })
}

/**
 * Until the answer to what was typed has come, Enter would take the first choice of the last answer.
 * @param {any} tomSelect
 */
function ignoreEarlyEnter(tomSelect) {
  /** @param {KeyboardEvent} event */
  function onKeydown(event) {
    const isChoosing = tomSelect.control_input.value || tomSelect.isOpen
    if (event.key !== 'Enter' || !isChoosing || !tomSelect.hasOutdatedOptions) return
    event.preventDefault()
    event.stopPropagation()
  }
  tomSelect.wrapper.addEventListener('keydown', onKeydown, { capture: true })
}

/** @param {any} tomSelect */
function showDropdownAsPopover(tomSelect) {
  const { dropdown, control } = tomSelect
  dropdown.popover = 'manual'
  tomSelect.on('dropdown_open', () => {
    dropdown.togglePopover(true)
    dropdown.style.minWidth = `${control.offsetWidth}px`
    place(dropdown, control)
  })
  tomSelect.on('dropdown_close', () => {
    if (dropdown.isConnected) dropdown.togglePopover(false)
  })
  tomSelect.on('type', () => {
    if (tomSelect.isOpen) place(dropdown, control)
  })
}

/** @param {HTMLSelectElement & { tomselect?: any }} select */
export async function enhance(select) {
  loading ??= findTomSelect()
  const TomSelect = await loading
  if (select.tomselect || !select.isConnected) return
  const hadFocus = document.activeElement === select
  const tomSelect = new TomSelect(select, settingsFor(select))
  instances.add(tomSelect)
  const input = tomSelect.control_input
  for (const name of ['aria-label', 'aria-describedby', 'aria-invalid']) {
    if (select.hasAttribute(name)) input.setAttribute(name, select.getAttribute(name))
  }
  select.ariaHidden = 'true'
  openOnClickOrArrow(tomSelect, select)
  ignoreEarlyEnter(tomSelect)
  showDropdownAsPopover(tomSelect)
  tomSelect.on('item_add', () => tomSelect.setTextboxValue(''))
  if (hadFocus) input.focus()
}

// These wait until they are in their dialog or their cell, or until their filter's editor is opened.
const waiting = '[data-crud-slot] *, [data-crud-editing]:not([data-crud-inline], .crud-lone-row *) *, .crud-editor *'
onElement(`[data-crud] select[data-crud-search]:not([data-crud-compact], ${waiting})`, enhance)

new MutationObserver(() => {
  for (const tomSelect of instances) {
    if (tomSelect.input.isConnected) continue
    instances.delete(tomSelect)
    tomSelect.destroy()
  }
}).observe(document, { childList: true, subtree: true })
