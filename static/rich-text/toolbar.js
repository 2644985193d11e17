// The buttons above the editor. `editor` is a Squire.
import { isAllowedLink } from './filter.js'

/** @typedef {import('./filter.js').Allowed} Allowed */

/** @type {(editor: any, tag: string) => void} */
function setBlockTag(editor, tag) {
  editor.modifyBlocks((/** @type {DocumentFragment} */ fragment) => {
    for (const block of fragment.querySelectorAll(':is(p, div, h1, h2, h3, h4, h5, h6):not(:has(p, div, li))')) {
      const replacement = document.createElement(tag)
      replacement.append(...block.childNodes)
      block.replaceWith(replacement)
    }
    return fragment
  })
}

/** People type an address without its scheme. @param {string} typed */
function withScheme(typed) {
  if (/^([a-z]+:(?!\d+(\/|$))|tel:|[/#])/i.test(typed)) return typed
  return /^[^/]+@/.test(typed) ? `mailto:${typed}` : `https://${typed}`
}

/** @type {(editor: any, question: string, allowed: Allowed) => void} */
function editLink(editor, question, allowed) {
  const range = editor.getSelection()
  const start = range.startContainer
  const link = (start instanceof Element ? start : start.parentElement).closest('a')
  let typed = link?.getAttribute('href') ?? ''
  do typed = prompt(question, typed)?.trim()
  while (typed && !isAllowedLink(withScheme(typed), allowed))
  if (typed === undefined) return
  if (link) range.selectNode(link)
  editor.setSelection(range)
  if (typed) editor.makeLink(withScheme(typed))
  else editor.removeLink()
}

/**
 * By button: the tag that it stands for, and how to put that on the selection and take it off.
 * @type {(editor: any, link: () => void) => Record<string, { tag: string, add(): void, remove(): void }>}
 */
const commandsFor = (editor, link) => ({
  bold: { tag: 'B', add: () => editor.bold(), remove: () => editor.removeBold() },
  italic: { tag: 'I', add: () => editor.italic(), remove: () => editor.removeItalic() },
  link: { tag: 'A', add: link, remove: link },
  heading: { tag: 'H2', add: () => setBlockTag(editor, 'h2'), remove: () => setBlockTag(editor, 'p') },
  quote: { tag: 'BLOCKQUOTE', add: () => editor.increaseQuoteLevel(), remove: () => editor.decreaseQuoteLevel() },
  bullets: { tag: 'UL', add: () => editor.makeUnorderedList(), remove: () => editor.removeList() },
  numbers: { tag: 'OL', add: () => editor.makeOrderedList(), remove: () => editor.removeList() },
})

/** @type {Record<string, number | undefined>} */
const steps = { ArrowLeft: -1, ArrowRight: 1 }

/** A toolbar is one stop for Tab, and the arrows move within it. @type {(buttons: HTMLElement[], event: KeyboardEvent) => void} */
function moveFocus(buttons, event) {
  const step = steps[event.key]
  if (!step) return
  event.preventDefault()
  const current = /** @type {HTMLElement} */ (event.target)
  const direction = current.matches(':dir(rtl)') ? -1 : 1
  const next = buttons.at((buttons.indexOf(current) + step * direction) % buttons.length)
  for (const button of buttons) button.tabIndex = button === next ? 0 : -1
  next?.focus()
}

/** @type {(toolbar: HTMLElement, editor: any, allowed: Allowed, signal: AbortSignal) => void} */
export function connectToolbar(toolbar, editor, allowed, signal) {
  const buttons = [...toolbar.querySelectorAll('button')]
  const commands = commandsFor(editor, () => editLink(editor, toolbar.dataset.linkPrompt ?? '', allowed))
  /** @param {HTMLElement} button */
  const commandOf = (button) => commands[button.dataset.command ?? '']

  function showFormats() {
    for (const button of buttons) button.ariaPressed = String(editor.hasFormat(commandOf(button).tag))
  }
  for (const type of ['pathChange', 'select', 'input']) editor.addEventListener(type, showFormats)

  /** @param {HTMLElement} button */
  function toggle(button) {
    const { tag, add, remove } = commandOf(button)
    editor.focus()
    if (editor.hasFormat(tag)) remove()
    else add()
    showFormats()
  }
  for (const button of buttons) button.addEventListener('click', () => toggle(button), { signal })
  // A click must not take the selection out of the text.
  toolbar.addEventListener('mousedown', (event) => event.preventDefault(), { signal })
  toolbar.addEventListener('keydown', (event) => moveFocus(buttons, event), { signal })
  toolbar.hidden = false
}
