// Fields that show only while others have certain values, and the preview of a Markdown field.
import { closest, find, findAll, on, onElement } from './dom.js'
import { sendRequest } from './library.js'
import { formOf } from './clobbering.js'

/**
 * Whether an input holds a wanted value. A number may be typed with either decimal mark. This only mirrors the server,
 * which shows a field again where the two disagree.
 * @type {(input: Element | null, typed: string, wanted: string) => boolean}
 */
function holds(input, typed, wanted) {
  const isNumber = /decimal|numeric/.test(input?.getAttribute('inputmode') ?? '')
  if (!isNumber || typed.trim() === '' || wanted === '') return typed === wanted
  const digits = typed.replace(/\s/g, '')
  const readings = [digits.replaceAll(',', ''), digits.replaceAll('.', '').replace(',', '.')]
  return readings.some((reading) => Number(reading) === Number(wanted))
}

/** @param {HTMLElement} field */
function follow(field) {
  const control = /** @type {HTMLInputElement | null} */ (find('[name]', field))
  const form = control && formOf(control)
  if (!form) return
  const values = new FormData(form)

  /** @type {(condition: [string, string[]]) => boolean} */
  function isMet([name, texts]) {
    const input = find(`[name="${name}"]`, closest(field, 'tr') ?? form ?? field)
    // A box that is not ticked sends nothing.
    const unsent = input?.matches('[type=checkbox]') ? ['false', ''] : ['']
    const typed = values.has(name) ? values.getAll(name).map(String) : unsent
    return texts.some((wanted) => typed.some((text) => holds(input, text, wanted)))
  }

  field.hidden = !Object.entries(JSON.parse(field.dataset.crudWhen ?? '{}')).every(isMet)
}

onElement('[data-crud-when]', follow)
for (const type of /** @type {const} */ (['input', 'change']))
  on(type, '[name]', () => findAll('[data-crud-when]').forEach(follow))

let typing = 0

// Once it has been opened, a preview keeps up with the text.
on('input', '[data-crud-widget=markdown]', (field) => {
  clearTimeout(typing)
  if (find('.crud-markdown', field)) typing = setTimeout(sendRequest, 400, find('[data-crud-preview]', field))
})
