import { make, message, onElement } from './dom.js'

onElement('[data-crud-color]:not(.crud-unit > *)', (input) => {
  const picker = make('input', { type: 'color', ariaLabel: message(input, 'color') })
  const show = () => /^#[\da-f]{6}$/i.test(input.value) && (picker.value = input.value)
  picker.addEventListener('input', () => (input.value = picker.value))
  input.addEventListener('input', show)
  show()
  const pair = make('div', { className: 'crud-unit' })
  input.before(pair)
  pair.append(input, picker)
})

// A host's page may be dark without saying so in `color-scheme`. Its light text gives it away.
onElement('.crud:not(.crud-page *, .crud *)', (root) => {
  const { color, colorScheme } = getComputedStyle(root.parentElement)
  const [first = 0, ...rest] =
    color
      .match(/[\d.]+/g)
      ?.slice(0, 3)
      .map(Number) ?? []
  const isLight = color.startsWith('rgb') ? Math.min(first, ...rest) > 150 : color.startsWith('ok') && first > 0.7
  if (colorScheme === 'normal' && isLight) root.style.colorScheme = 'dark'
})
