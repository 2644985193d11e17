// The unit beside an amount follows the input that holds its currency.

import { formOf } from './clobbering.js'
import { find, findAll, on } from './dom.js'

/** @param {HTMLInputElement} input */
function showUnit(input) {
  const code = input.value.trim()
  for (const unit of findAll(`[data-crud-unit="${CSS.escape(input.name)}"]`)) {
    const amount = /** @type {HTMLInputElement} */ (find('input', unit.parentElement))
    if (formOf(amount) === formOf(input)) unit.textContent = code.length === 3 ? code.toUpperCase() : code.slice(0, 20)
  }
}
on('input', '[name]', showUnit)
on('change', '[name]', showUnit)
