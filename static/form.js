// What happens as a form is sent, and what is kept when the server draws it again.
import { formOf } from './clobbering.js'
import { closest, embedOf, find, findAll, make, on, onElement } from './dom.js'
import { onStage } from './stages.js'
import { stopGuarding } from './unsaved.js'

const forms = 'form[data-crud-form]'

/**
 * The controls that were changed while their form was being sent.
 * @type {WeakSet<Element>}
 */
const changedSinceSent = new WeakSet()

on('input', '[name]', (control) => {
  if (formOf(control)?.ariaBusy) changedSinceSent.add(control)
})

/**
 * The controls that are sent with a form. Those of an inline row are outside it.
 * @param {Element} form
 */
function controlsOf(form) {
  const controls = /** @type {HTMLInputElement[]} */ (findAll('input, select, textarea'))
  return controls.filter((control) => formOf(control) === form)
}

/** @param {HTMLInputElement} control */
const isCheckable = ({ type }) => type === 'checkbox' || type === 'radio'

/**
 * The control that has taken the place of an old one.
 * @param {HTMLInputElement} old
 * @param {Element} within
 */
function replacementOf(old, within) {
  const controls = /** @type {HTMLInputElement[]} */ (findAll('[name]', within))
  const sameName = controls.filter(({ name }) => name === old.name)
  if (isCheckable(old)) return sameName.find(({ value }) => value === old.value)
  // The rows of keys and values share one name.
  const siblings = findAll(`[name="${CSS.escape(old.name)}"]`, closest(old, '.crud-field'))
  return sameName[Math.max(siblings.indexOf(old), 0)]
}

/**
 * The chosen options are added anew, as a select that searches on the server comes with only a few.
 * @param {HTMLSelectElement} from
 * @param {HTMLSelectElement} to
 */
function copyChosenOptions(from, to) {
  const chosen = [...from.selectedOptions]
  for (const option of [...to.options]) {
    if (chosen.some(({ value }) => value === option.value)) option.remove()
    else option.selected = false
  }
  to.append(...chosen.map(({ text, value }) => new Option(text, value, true, true)))
}

/**
 * @param {any} from
 * @param {any} to
 */
function copyValue(from, to) {
  if (to.options) copyChosenOptions(from, to)
  else if (isCheckable(from)) to.checked = from.checked
  else if (from.files) to.files = from.files
  else to.value = from.value
  // Tags are drawn from their textarea.
  if (to.matches('[data-crud-tags]')) to.dispatchEvent(new Event('change'))
}

/**
 * Remembers what the server cannot send back with a form: passwords, and what was typed after the form was sent.
 * @param {Element} form
 * @returns {(fresh: Element) => boolean} Puts that into the new form, and tells whether the user is still typing.
 */
export function keepTyping(form) {
  const kept = controlsOf(form).filter((control) => changedSinceSent.has(control) || control.type === 'password')
  const focused = /** @type {HTMLInputElement} */ (document.activeElement)
  const { selectionStart, selectionEnd } = focused
  return (fresh) => {
    const isTyping = changedSinceSent.has(focused)
    for (const old of kept) {
      const replacement = replacementOf(old, fresh)
      if (!replacement) continue
      copyValue(old, replacement)
      if (old !== focused || !isTyping) continue
      replacement.focus()
      if (typeof selectionStart === 'number') replacement.setSelectionRange(selectionStart, selectionEnd)
    }
    return isTyping
  }
}

// The server validates the form, and shows all its errors at once.
onElement(`[data-crud]:not([data-crud-plain]) ${forms}`, (form) => form.setAttribute('novalidate', ''))

// A date that the browser cannot read would be sent as a blank.
onStage('intent', forms, ({ source: form }) => {
  const unreadable = controlsOf(form).find(({ validity }) => validity.badInput)
  if (unreadable && !unreadable.reportValidity()) return false
})

onStage('configure', forms, ({ source: form, headers, values, event: { submitter } }) => {
  const isInline = closest(form, 'tr')
  const isInOurDialog = closest(form, 'dialog') && !embedOf(form)
  if (!isInline && !isInOurDialog) headers['Crud-Part'] = 'page'
  // htmx 2 knows the button only from a click, which a retry does not have.
  if (submitter?.name) values.set(submitter.name, submitter.value)
})

/**
 * An embedded form stays on its page after a save. `_answers` tells the server that the user has seen that answer, so
 * that what they send next is a new save and not the same one repeated.
 * @param {Element} form
 */
function countAnswer(form) {
  let counter = /** @type {HTMLInputElement | null} */ (find('[name=_answers]', form))
  counter ??= form.appendChild(make('input', { type: 'hidden', name: '_answers' }))
  counter.value = String(Number(counter.value) + 1)
}

onStage('answer', forms, ({ source: form, part }) => {
  if (part !== 'outcome') return
  stopGuarding(form)
  countAnswer(form)
})

// A form that the browser itself sends leaves the page, which must not ask about unsaved changes.
on('submit', forms, (form, event) => {
  if (!event.defaultPrevented) stopGuarding(form)
})

// Nor must Cancel on a page. In a dialog, `dialog.js` asks.
on('click', '[data-crud-cancel]', (link) => {
  const form = closest(link, 'form')
  if (form && !closest(link, 'dialog')) stopGuarding(form)
})

/**
 * Ticks the box which says that a bulk edit is to change a field.
 * @param {Element} control
 */
function tickChange(control) {
  const box = /** @type {HTMLInputElement | null} */ (find('[name=_change]', closest(control, '.crud-change')))
  if (box) box.checked = true
}

// Typing into a field of a bulk edit means to change it.
on('input', '.crud-change > :not([name=_change])', tickChange)

// So does choosing a radio button that is checked already, which fires no `input`.
on('click', '.crud-change [type=radio]', tickChange)
on('keyup', '.crud-change [type=radio]', (radio, { key }) => {
  if (key === ' ') tickChange(radio)
})
