// The inputs of Json fields: rows of keys and values, and the caret in JSON that was refused.
import { formOf } from './clobbering.js'
import { closest, findAll, isComposing, on, onElement } from './dom.js'

onElement('textarea[data-crud-caret]', (textarea) => {
  const offset = Number(textarea.dataset.crudCaret)
  textarea.setSelectionRange(offset, offset)
})

/**
 * A row's key, its value, and the JSON that it started with.
 * @param {Element} row
 */
const inputsOf = (row) => /** @type {HTMLInputElement[]} */ (findAll('[name]', row))

/** @param {Element} row */
const isBlank = (row) => inputsOf(row).every(({ value }) => value === '')

/**
 * @param {Element} row
 * @param {string[]} values
 */
function fillRow(row, values) {
  for (const [index, input] of inputsOf(row).entries()) input.value = values[index] ?? ''
}

/** @param {Element} editor */
function addBlankRow(editor) {
  const copy = /** @type {Element} */ (editor.children[0].cloneNode(true))
  fillRow(copy, [])
  editor.append(copy)
}

/**
 * Leaves one blank row at the end, to type the next entry into, and lets the others be removed.
 * @param {Element} editor
 */
function tidyRows(editor) {
  const rows = [...editor.children]
  const last = /** @type {Element} */ (rows.at(-1))
  if (!isBlank(last)) addBlankRow(editor)
  const firstSpare = rows.findLastIndex((row) => !isBlank(row)) + 2
  for (const row of rows.slice(firstSpare)) if (!row.contains(document.activeElement)) row.remove()
  for (const button of findAll('button', editor)) button.hidden = button.parentElement === editor.lastElementChild
}

onElement('[data-crud-entries]', tidyRows)
on('input', '[data-crud-entries]', tidyRows)

on('click', '[data-crud-entries] button', ({ parentElement: row }) => {
  const [nextKey] = inputsOf(row.nextElementSibling)
  nextKey.focus()
  row.remove()
  nextKey.dispatchEvent(new Event('input', { bubbles: true }))
})

// A value is a textarea only to keep the line ends that it has. Enter saves, as in an input, and Shift+Enter adds a line.
on('keydown', '[data-crud-entries] textarea', (textarea, event) => {
  const isEnter = event.key === 'Enter' && !event.shiftKey && !isComposing(event)
  if (!isEnter || event.defaultPrevented) return
  event.preventDefault()
  formOf(textarea)?.requestSubmit()
})

// Tab passes over Remove, which a space in the next key would press. Shift+Tab from that key still stops there.
on('keydown', '[data-crud-entries] textarea', ({ parentElement: row }, event) => {
  const isTab = event.key === 'Tab' && !event.shiftKey && !isComposing(event)
  if (!isTab || event.defaultPrevented || !row.nextElementSibling) return
  event.preventDefault()
  const [nextKey] = inputsOf(row.nextElementSibling)
  nextKey.focus()
  nextKey.select()
})

/** @param {[string, unknown] | undefined} entry */
function rowValues(entry) {
  if (!entry) return []
  const [key, value] = entry
  const json = JSON.stringify(value)
  return [key, typeof value === 'string' ? value : json, json]
}

/**
 * Fills the rows around an input with the entries of a JSON object, as a live form does with a suggestion.
 * @param {Element | undefined} input
 * @param {string} json
 * @returns {boolean} Whether the input is part of such rows.
 */
export function fillEntries(input, json) {
  const editor = input && closest(input, '[data-crud-entries]')
  if (!editor) return false
  const entries = Object.entries(JSON.parse(json || '{}'))
  while (editor.children.length <= entries.length) addBlankRow(editor)
  // The rows stay, so that the focus does.
  for (const [index, row] of [...editor.children].entries()) fillRow(row, rowValues(entries[index]))
  tidyRows(editor)
  return true
}
