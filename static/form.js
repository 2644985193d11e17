import { closest, embedOf, find, findAll, make, on, onElement } from './dom.js'
import { onStage } from './library.js'
import { formOf } from './clobbering.js'
import { stopGuarding } from './unsaved.js'

/** The controls that were changed while their form was on its way. @type {WeakSet<Element>} */
const late = new WeakSet()

/** @type {(form: Element) => any[]} */
const controlsOf = (form) =>
  findAll('input, select, textarea').filter((control) => formOf(/** @type {any} */ (control)) === form)

on('input', '[name]', (control) => formOf(control)?.ariaBusy && late.add(control))

/**
 * Gives a function that carries over what the server cannot send back: secrets, and what was typed meanwhile. That
 * tells whether the user is still typing.
 * @type {(form: Element) => (fresh: Element) => boolean}
 */
export function keepTyping(form) {
  const kept = controlsOf(form).filter((control) => late.has(control) || control.type === 'password')
  const focus = /** @type {HTMLInputElement} */ (document.activeElement)
  const { selectionStart, selectionEnd } = focus
  return (fresh) => {
    for (const old of kept) {
      const ticks = /checkbox|radio/.test(old.type)
      const replacement = /** @type {any} */ (findAll('[name]', fresh)).find(
        (/** @type {any} */ { name, value }) => name === old.name && (!ticks || value === old.value),
      )
      if (!replacement) continue
      if (replacement.options) {
        const chosen = [...old.selectedOptions]
        for (const option of [...replacement.options])
          if (chosen.some(({ value }) => value === option.value)) option.remove()
          else option.selected = false
        replacement.append(...chosen.map(({ text, value }) => new Option(text, value, true, true)))
      } else for (const name of [ticks ? 'checked' : old.files ? 'files' : 'value']) replacement[name] = old[name]
      if (old !== focus || !late.has(old)) continue
      replacement.focus()
      if (typeof selectionStart === 'number') replacement.setSelectionRange(selectionStart, selectionEnd)
    }
    return late.has(focus)
  }
}

onElement('[data-crud]:not([data-crud-plain]) form[data-crud-form]', (form) => form.setAttribute('novalidate', ''))

// A date that the browser cannot read would be sent as a blank.
onStage('intent', 'form[data-crud-form]', ({ source }) =>
  controlsOf(source)
    .find(({ validity }) => validity.badInput)
    ?.reportValidity(),
)

onStage('configure', 'form[data-crud-form]', ({ source, headers, values, event: { submitter } }) => {
  if (!closest(source, 'tr') && (embedOf(source) || !closest(source, 'dialog'))) headers['Crud-Part'] = 'page'
  // htmx 2 knows the button only from a click, which a retry does not have.
  if (submitter?.name) values.set(submitter.name, submitter.value)
})

onStage('answer', 'form[data-crud-form]', ({ source, part }) => {
  if (part !== 'outcome') return
  stopGuarding(source)
  // An embedded form stays on its page. Its user has seen this answer, so what they change and send next is meant.
  const answers =
    find('[name=_answers]', source) ?? source.appendChild(make('input', { type: 'hidden', name: '_answers' }))
  answers.value = String(Number(answers.value) + 1)
})
on('submit', 'form[data-crud-form]', (form, { defaultPrevented }) => defaultPrevented || stopGuarding(form))
on(
  'click',
  '[data-crud-cancel]',
  (link) => closest(link, 'dialog') || stopGuarding(/** @type {Element} */ (closest(link, 'form'))),
)

// Typing into a field of a bulk edit means to change it.
const tickChange = (/** @type {Element} */ field) =>
  Object.assign(find('[name=_change]', closest(field, '.crud-change')) ?? {}, { checked: true })
on('input', '.crud-change > :not([name=_change])', tickChange)
// So does choosing a radio button that is checked already, which fires no `input`.
on('click', '.crud-change [type=radio]', tickChange)
on('keyup', '.crud-change [type=radio]', (radio, { key }) => key === ' ' && tickChange(radio))
