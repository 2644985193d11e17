// The editor of `fastify-htmx-crud/rich-text`: Squire, in place of a textarea that stays in the form and is posted.
// It is a bundle of its own, which a page loads only when it meets such an input.
import { filtered } from './rich-text/filter.js'
import { connectToolbar } from './rich-text/toolbar.js'
import { keepFormatsOverEnter, withPlainSpaces } from './rich-text/typing.js'

const { Squire } = /** @type {any} */ (window)

/** What the page says of the textarea, and a screen reader must hear of the editor. */
const mirrored = ['aria-invalid', 'aria-describedby']

/** @type {(textarea: HTMLTextAreaElement, content: HTMLElement, signal: AbortSignal) => void} */
function replaceTextarea(textarea, content, signal) {
  function mirror() {
    for (const name of mirrored) content.setAttribute(name, textarea.getAttribute(name) ?? '')
  }
  mirror()
  new MutationObserver(mirror).observe(textarea, { attributeFilter: mirrored })
  const hadFocus = document.activeElement === textarea
  const { required, placeholder } = textarea
  Object.assign(content, {
    role: 'textbox',
    ariaMultiLine: 'true',
    ariaRequired: String(required),
    ariaPlaceholder: placeholder,
    hidden: false,
  })
  // The browser cannot point at an input that is out of sight, so the server says that it is required.
  Object.assign(textarea, { required: false, tabIndex: -1, ariaHidden: 'true' })
  textarea.classList.add('crud-unseen')
  // Its label, a dialog that opens and an error all send the focus to the textarea.
  textarea.addEventListener('focus', () => content.focus(), { signal })
  if (hadFocus) content.focus()
}

/**
 * Squire keeps an empty line after a list or a table, for the caret.
 * @type {(editor: any) => string}
 */
const markupOf = (editor) => editor.getHTML().replace(/<(p|div)>(<br>)?<\/\1>$/, '')

/** @type {(editor: any, textarea: HTMLTextAreaElement, signal: AbortSignal) => void} */
function keepInStep(editor, textarea, signal) {
  // Squire rewrites what it is given. Until the user changes that, and once they undo it, the text is posted as it came.
  let untouched = { text: textarea.value, markup: markupOf(editor) }
  editor.addEventListener('input', () => {
    const markup = markupOf(editor)
    const text = markup === untouched.markup ? untouched.text : withPlainSpaces(markup, untouched.markup)
    if (text === textarea.value) return
    textarea.value = text
    textarea.dispatchEvent(new Event('input', { bubbles: true }))
  })

  /** A live form has put a suggestion into the textarea. */
  function follow() {
    untouched = { text: textarea.value, markup: markupOf(editor.setHTML(textarea.value)) }
  }
  textarea.addEventListener('change', follow, { signal })
}

/** @param {HTMLElement} element @returns {() => void} What ends the editor. */
function startEditor(element) {
  const [toolbar, content] = /** @type {HTMLElement[]} */ ([...element.children])
  const textarea = /** @type {HTMLTextAreaElement} */ (element.querySelector('textarea'))
  const allowed = JSON.parse(element.dataset.allowed ?? '')
  const ending = new AbortController()
  // On a slow network, the user may have typed into the textarea by now.
  const markup = textarea.value === textarea.defaultValue ? content.innerHTML : textarea.value
  const editor = new Squire(content, {
    blockTag: 'P',
    sanitizeToDOMFragment: (/** @type {string} */ html) => filtered(html, allowed),
  })
  editor.setHTML(markup)
  keepFormatsOverEnter(editor)
  replaceTextarea(textarea, content, ending.signal)
  keepInStep(editor, textarea, ending.signal)
  connectToolbar(toolbar, editor, allowed, ending.signal)
  return () => {
    ending.abort()
    editor.destroy()
  }
}

class RichText extends HTMLElement {
  /** @type {(() => void) | undefined} */
  #end

  connectedCallback() {
    this.#end ??= startEditor(this)
  }

  /** A child row that is only being moved is back in the page by the next microtask. */
  disconnectedCallback() {
    queueMicrotask(() => {
      if (this.isConnected) return
      this.#end?.()
      this.#end = undefined
    })
  }
}

if (!customElements.get('crud-rich-text')) customElements.define('crud-rich-text', RichText)
