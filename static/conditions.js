// Fields that show only while others have certain values, and the preview of a Markdown field.
import { formOf } from './clobbering.js'
import { closest, find, findAll, on, onElement } from './dom.js'
import { sendRequest } from './library.js'

/**
 * Whether what was typed is a wanted value. A number may be typed with either decimal mark. This only mirrors the
 * server, which shows a field again where the two disagree.
 * @param {Element | null} input
 * @param {string} typed
 * @param {string} wanted
 */
function isWanted(input, typed, wanted) {
  const isNumber = /decimal|numeric/.test(input?.getAttribute('inputmode') ?? '')
  if (!isNumber || typed.trim() === '' || wanted === '') return typed === wanted
  const digits = typed.replace(/\s/g, '')
  const withDecimalPoint = Number(digits.replaceAll(',', ''))
  const withDecimalComma = Number(digits.replaceAll('.', '').replace(',', '.'))
  return withDecimalPoint === Number(wanted) || withDecimalComma === Number(wanted)
}

/**
 * What a form holds under a name.
 * @param {FormData} values
 * @param {string} name
 * @param {Element | null} input
 */
function typedValues(values, name, input) {
  if (values.has(name)) return values.getAll(name).map(String)
  // A box that is not ticked sends nothing.
  if (input?.matches('[type=checkbox]')) return ['false', '']
  return ['']
}

/**
 * Shows a field where each input that its `data-crud-when` names has one of the values listed there.
 * @param {HTMLElement} field
 */
function showOrHide(field) {
  const control = /** @type {HTMLInputElement | null} */ (find('[name]', field))
  const form = control && formOf(control)
  if (!form) return
  const values = new FormData(form)
  const within = closest(field, 'tr') ?? form

  /** @param {[string, string[]]} condition */
  function isMet([name, wantedValues]) {
    const input = find(`[name="${name}"]`, within)
    const typed = typedValues(values, name, input)
    return wantedValues.some((wanted) => typed.some((text) => isWanted(input, text, wanted)))
  }

  const conditions = Object.entries(JSON.parse(field.dataset.crudWhen ?? '{}'))
  field.hidden = !conditions.every(isMet)
}

const showOrHideAll = () => findAll('[data-crud-when]').forEach(showOrHide)

onElement('[data-crud-when]', showOrHide)
on('input', '[name]', showOrHideAll)
on('change', '[name]', showOrHideAll)

const previewDelayMilliseconds = 400
let previewTimer = 0

// Once it has been opened, a preview keeps up with the text.
on('input', '[data-crud-widget=markdown]', (field) => {
  clearTimeout(previewTimer)
  const isPreviewOpen = find('.crud-markdown', field)
  if (!isPreviewOpen) return
  const button = find('[data-crud-preview]', field)
  previewTimer = setTimeout(() => sendRequest(button), previewDelayMilliseconds)
})
