// Shows a textarea with one tag to a line as chips. The textarea stays in the form, and is what gets posted.
import { find, isComposing, make, message, onElement } from './dom.js'

/**
 * A line that starts with a quote is a JSON string, as the server reads it.
 * @param {string} line
 * @returns {string}
 */
function tagOf(line) {
  try {
    return line.startsWith('"') ? JSON.parse(line) : line
  } catch {
    return line
  }
}

/** @param {string} tag */
const lineOf = (tag) => (/^["[{]/.test(tag) ? JSON.stringify(tag) : tag)

/** @param {string} text */
const linesIn = (text) => text.split('\n').filter((line) => line.trim() !== '')

/**
 * Some lines, and after them those of the typed tags that are not among them yet.
 * @param {string[]} lines
 * @param {string} typed
 */
function withTyped(lines, typed) {
  const known = new Set(lines.map(tagOf))
  const tags = new Set(typed.split(/[,\t\r\n]/).map((tag) => tag.trim()))
  return [...lines, ...[...tags].filter((tag) => tag !== '' && !known.has(tag)).map(lineOf)]
}

/**
 * The input in which tags are typed. It takes over the textarea's label and description.
 * @param {HTMLTextAreaElement} textarea
 */
function inputFor(textarea) {
  const placeholder = textarea.placeholder || message(textarea, 'addTag')
  const input = make('input', { type: 'text', id: textarea.id, dir: 'auto', autocomplete: 'off', placeholder })
  for (const name of ['aria-describedby', 'aria-invalid']) {
    if (textarea.hasAttribute(name)) input.setAttribute(name, textarea.getAttribute(name) ?? '')
  }
  input.ariaRequired = String(textarea.required)
  textarea.required = false
  textarea.removeAttribute('id')
  return input
}

/**
 * @param {HTMLTextAreaElement} textarea
 * @param {string} tag
 * @param {() => void} remove
 */
function chipFor(textarea, tag, remove) {
  const chip = make('span', { className: 'crud-tag' })
  const button = make('button', {
    type: 'button',
    textContent: '×',
    ariaLabel: `${message(textarea, 'remove')}: ${tag}`,
  })
  button.addEventListener('click', remove)
  chip.append(make('bdi', { textContent: tag }), button)
  return chip
}

/** @param {HTMLTextAreaElement} textarea */
function showAsChips(textarea) {
  const input = inputFor(textarea)
  const chips = make('span', { className: 'crud-contents' })
  let lines = linesIn(textarea.value)

  // What is being typed counts already, so that Save does not lose a tag that Enter has not ended.
  function updateTextarea() {
    textarea.value = withTyped(lines, input.value).join('\n')
    textarea.dispatchEvent(new Event('input', { bubbles: true }))
  }
  function drawChips() {
    chips.replaceChildren(...lines.map((line, index) => chipFor(textarea, tagOf(line), () => remove(index))))
  }
  /** @param {number} index */
  function remove(index) {
    input.focus()
    lines.splice(index, 1)
    drawChips()
    updateTextarea()
  }
  /** @param {string} typed */
  function add(typed) {
    lines = withTyped(lines, typed)
    input.value = ''
    drawChips()
    updateTextarea()
  }

  input.addEventListener('input', () => {
    if (input.value.includes(',')) add(input.value)
    else updateTextarea()
  })
  input.addEventListener('keydown', (event) => {
    if (isComposing(event)) return
    const isEmpty = input.value === ''
    if (event.key === 'Backspace' && isEmpty && !event.repeat && lines.length > 0) remove(lines.length - 1)
    if (event.key !== 'Enter' || isEmpty) return
    event.preventDefault()
    add(input.value)
  })
  // An input would turn the line ends of a pasted column into spaces.
  input.addEventListener('paste', (event) => {
    const pasted = event.clipboardData?.getData('text') ?? ''
    if (!/[\t\n]/.test(pasted)) return
    event.preventDefault()
    add(`${input.value}\n${pasted}`)
  })
  // Another script has filled the textarea, as a live form does with a suggestion.
  textarea.addEventListener('change', () => {
    lines = linesIn(textarea.value)
    input.value = ''
    drawChips()
  })

  const box = make('div', { className: 'crud-tags' })
  box.append(chips, input)
  drawChips()
  const hadFocus = document.activeElement === textarea
  textarea.before(box)
  textarea.hidden = true
  find('[data-crud-lines]', textarea.parentElement)?.remove()
  if (hadFocus) input.focus()
}

onElement('[data-crud] textarea[data-crud-tags]', (textarea) => {
  if (!textarea.hidden) showAsChips(textarea)
})
