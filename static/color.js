import { each, make, message } from './dom.js'

each('[data-crud-color]:not(.crud-unit > *)', (input) => {
  const picker = make('input', { type: 'color', ariaLabel: message(input, 'color') })
  const show = () => /^#[\da-f]{6}$/i.test(input.value) && (picker.value = input.value)
  picker.addEventListener('input', () => (input.value = picker.value))
  input.addEventListener('input', show)
  show()
  const pair = make('div', { className: 'crud-unit' })
  input.before(pair)
  pair.append(input, picker)
})
