// A colour is typed into a text input, which can also be left blank. This puts the browser's picker beside it.
import { make, message, onElement } from './dom.js'

onElement('[data-crud-color]:not(.crud-unit > *)', (input) => {
  const picker = make('input', { type: 'color', ariaLabel: message(input, 'color') })
  function updatePicker() {
    if (/^#[\da-f]{6}$/i.test(input.value)) picker.value = input.value
  }
  updatePicker()
  input.addEventListener('input', updatePicker)
  picker.addEventListener('input', () => {
    input.value = picker.value
  })
  const pair = make('div', { className: 'crud-unit' })
  input.before(pair)
  pair.append(input, picker)
})
