// What the user types while they wait for the next part of a form. It is meant for that part, and not for the old one.
import { make, message } from './dom.js'

const textInputs = 'input:read-write, textarea:read-write, [contenteditable=true]'

/**
 * Moves the focus to an input that is out of sight. Unlike a listener for keys, that also takes what is pasted or
 * composed, and keeps a phone's keyboard open.
 * @param {Element} near
 * @returns {() => string} Takes the input away, and gives what was typed.
 */
export function catchTyping(near) {
  const input = make('input', { className: 'crud-unseen', autocomplete: 'off', ariaLabel: message(near, 'loading') })
  input.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' && event.key !== 'Tab') return
    event.preventDefault()
    // What follows is meant for a later input, and must not be joined to this text.
    if (event.key === 'Tab' || input.value) input.readOnly = true
  })
  near.after(input)
  input.focus({ preventScroll: true })
  return () => {
    input.remove()
    return input.value
  }
}

/**
 * Types into the input that has the focus, with the events and the undo of real typing.
 * @param {string} text
 */
export function typeText(text) {
  if (text && document.activeElement?.matches(textInputs)) document.execCommand('insertText', false, text)
}
