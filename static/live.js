// A live form: the server works out suggested and derived values as the user types, and checks an input that is left.
// Its answer is copied into the inputs, and replaces none of them, so the focus and the caret stay where they are.
import { formOf } from './clobbering.js'
import { closest, find, findAll, make, on } from './dom.js'
import { fillEntries } from './json.js'
import { sendRequest } from './library.js'
import { onStage } from './stages.js'
import { announce } from './toast.js'

/**
 * @typedef {object} LiveForm
 * @property {HTMLFormElement} form
 * @property {HTMLElement} element What declares the request, and takes its answer.
 * @property {Set<string>} sources The inputs that something depends on, with a star for a child's number.
 * @property {Set<string>} changed The sources that have changed since the last answer.
 * @property {Set<string>} edited The inputs that have changed since they were last checked.
 * @property {Set<string>} unchecked The inputs that wait for their check.
 * @property {(() => void)[]} waiting What to call once the newest request has ended.
 * @property {object} [newest] The request whose answer counts. There is none while the user is typing.
 * @property {FormData} sent
 * @property {number} [timer]
 */

const typingPause = 200

/** @type {WeakMap<Element, LiveForm>} */
const liveForms = new WeakMap()

/** Set while an answer is being copied, so that its own events are not taken for the user's. */
let isFilling = false

/** @type {(form: HTMLFormElement | null | undefined) => LiveForm | undefined} */
function liveFormOf(form) {
  const element = form && find('[data-crud-live]', form)
  if (!form || !element) return undefined
  if (!liveForms.has(element)) {
    const sources = new Set(JSON.parse(element.dataset.crudLive ?? '[]'))
    const names = { changed: new Set(), edited: new Set(), unchecked: new Set() }
    liveForms.set(element, { form, element, sources, ...names, waiting: [], sent: new FormData() })
  }
  return liveForms.get(element)
}

/** @type {(element: Element) => LiveForm | undefined} */
const liveFormAround = (element) => liveFormOf(/** @type {HTMLFormElement | null} */ (closest(element, 'form')))

/** @type {(live: LiveForm, name: string) => any[]} */
const inputsNamed = ({ form }, name) => findAll(`[name="${CSS.escape(name)}"]`, form)

/** @type {(live: LiveForm, delay?: number) => void} */
function refresh(live, delay = 0) {
  live.newest = undefined
  clearTimeout(live.timer)
  live.timer = setTimeout(sendRequest, delay, live.element)
}

/** @type {(input: HTMLInputElement, event: Event) => void} */
function noteChange(input, event) {
  const live = liveFormOf(formOf(input))
  const isTyped = input.matches('textarea, input:not([type=checkbox], [type=radio], [type=hidden])')
  // A text input fires `change` too when it is left, which is nothing new.
  if (!live || isFilling || (isTyped && event.type === 'change')) return
  inputsNamed(live, `_auto.${input.name}`)[0]?.remove()
  live.edited.add(input.name)
  if (!live.sources.has(input.name.replace(/\.\d+(?=\.|$)/, '.*'))) return
  live.changed.add(input.name)
  refresh(live, isTyped ? typingPause : 0)
}
on('input', '[name]', noteChange)
on('change', '[name]', noteChange)

on('focusout', '.crud-field[data-crud-input]', (field, { relatedTarget }) => {
  const live = liveFormAround(field)
  const name = field.dataset.crudInput
  const next = /** @type {Element | null} */ (relatedTarget)
  // Save checks everything, and a file is checked only then.
  const isSaving = next?.matches('[type=submit]')
  if (!live || field.contains(next) || isSaving || find('[type=file]', field) || !live.edited.delete(name)) return
  live.unchecked.add(name)
  refresh(live)
})

/** @param {Element} element */
function holdsFile(element) {
  const inputs = /** @type {HTMLInputElement[]} */ (findAll('[type=file], [name^="_file."]:checked', element))
  return inputs.some(({ value }) => value !== '')
}

/**
 * Has the server check the inputs within a part of a form, and shows their errors. Where it cannot be asked, Save will.
 * @type {(part: Element) => Promise<void>}
 */
export function checkInputs(part) {
  const live = liveFormAround(part)
  if (!live) return Promise.resolve()
  for (const element of findAll('.crud-field[data-crud-input], [data-crud-children]', part)) {
    const { crudInput, crudChildren } = element.dataset
    // Files are not sent, so the server would take them for missing.
    if (holdsFile(element)) showCheck(live, element, '')
    else live.unchecked.add(crudInput ?? crudChildren ?? '')
  }
  refresh(live)
  return new Promise((resolve) => live.waiting.push(resolve))
}

onStage('configure', '[data-crud-live]', (request) => {
  const live = liveForms.get(request.source)
  if (!live) return
  const { values } = request
  for (const [name, value] of [...values]) if (value instanceof File || name.startsWith('_file.')) values.delete(name)
  for (const name of ['', ...live.changed]) values.append('_live', name)
  for (const name of live.unchecked) values.append('_check', name)
  live.newest = request
  live.sent = new FormData(live.form)
})

/** @type {(live: LiveForm, name: string) => boolean} */
const isAsSent = ({ form, sent }, name) => String(new FormData(form).getAll(name)) === String(sent.getAll(name))

/** @type {(input: HTMLInputElement, value: string) => void} */
function setText(input, value) {
  const { selectionStart, selectionEnd } = input
  const wasAllSelected = selectionStart === 0 && selectionEnd === input.value.length
  input.value = value
  if (input !== document.activeElement || selectionStart === null) return
  // Whoever has tabbed into the input expects their typing to replace what it holds.
  if (wasAllSelected) input.select()
  else input.setSelectionRange(selectionStart, selectionEnd)
}

/** @type {(input: any, value: string, label: string) => void} */
function setValue(input, value, label) {
  if (input.tomselect) {
    if (label) input.tomselect.addOption({ value, label })
    input.tomselect.setValue(input.multiple ? value.split('\n') : value)
    return
  }
  const lacksOption = input.options && label && ![...input.options].some((option) => option.value === value)
  if (lacksOption) input.add(new Option(label, value))
  if (input.matches('[type=checkbox], [type=radio]')) input.checked = value.split('\n').includes(input.value)
  else if (input.options) input.value = value
  else setText(input, value)
  input.dispatchEvent(new Event('change', { bubbles: true }))
}

/** @type {(live: LiveForm, answer: HTMLDataElement) => void} */
function showValue(live, { value, textContent, dataset: { name = '', mark } }) {
  const inputs = inputsNamed(live, name)
  if (mark !== undefined) {
    const isBeingTyped = live.edited.has(name) && inputs.includes(document.activeElement)
    if (isBeingTyped || !isAsSent(live, name)) return
    inputsNamed(live, `_auto.${name}`)[0]?.remove()
    live.element.after(make('input', { type: 'hidden', name: `_auto.${name}`, value: mark }))
  }
  if (fillEntries(inputs[0], value)) return
  const changing = inputs.filter((input) => input.value !== value || input.matches('[type=checkbox], [type=radio]'))
  for (const input of changing) setValue(input, value, textContent ?? '')
  // An error was about the value that the input had before.
  const field = changing[0] && closest(changing[0], '.crud-field')
  if (field) showError(live, field, '')
}

/** @type {(live: LiveForm, field: HTMLElement, message: string) => void} */
function showError({ form }, field, message) {
  const id = `${find('label', field)?.getAttribute('for')}-error`
  const shown = find('.crud-error', field)
  if ((shown?.textContent ?? '') === message) return
  shown?.remove()
  if (message) {
    const error = make('p', { id, className: 'crud-error', textContent: message })
    error.dataset.errorFor = field.dataset.crudInput
    field.insertBefore(error, find(':scope > .crud-help', field))
    announce(form, `${find('label', field)?.textContent}: ${message}`)
  }
  for (const input of findAll('input:not([type=hidden]), select, textarea', field)) {
    const others = (input.getAttribute('aria-describedby') ?? '').split(' ').filter((each) => each && each !== id)
    input.setAttribute('aria-describedby', (message ? [id, ...others] : others).join(' '))
    input.ariaInvalid = message ? 'true' : null
  }
}

/** @type {(live: LiveForm, children: HTMLElement, message: string) => void} */
function showChildrenError({ form }, children, message) {
  const name = children.dataset.crudChildren ?? ''
  find(`[data-error-for="${CSS.escape(name)}"]`, children)?.remove()
  if (!message) return
  const error = make('p', { className: 'crud-error', tabIndex: -1, textContent: message })
  error.dataset.errorFor = name
  children.append(error)
  announce(form, `${children.ariaLabel}: ${message}`)
}

/**
 * Shows what came of checking a field, or children as a whole. An advisory error is one that Save may not find.
 * @type {(live: LiveForm, checked: HTMLElement, message: string, isAdvisory?: boolean) => void}
 */
function showCheck(live, checked, message, isAdvisory = false) {
  if (checked.matches('[data-crud-children]')) {
    showChildrenError(live, checked, message)
    return
  }
  showError(live, checked, message)
  find('.crud-error', checked)?.toggleAttribute('data-crud-advisory', isAdvisory)
}

/** @param {LiveForm} live */
function showAnswer(live) {
  const { element, form } = live
  const checks = findAll('[data-checked]', element).filter(({ dataset }) => isAsSent(live, dataset.checked ?? ''))
  isFilling = true
  for (const value of findAll('data', element)) showValue(live, /** @type {HTMLDataElement} */ (value))
  isFilling = false
  for (const { dataset, textContent } of checks) {
    const name = CSS.escape(dataset.checked ?? '')
    const checked = find(`[data-crud-input="${name}"], [data-crud-children="${name}"]`, form)
    if (checked) showCheck(live, checked, textContent ?? '', 'advisory' in dataset)
  }
  live.changed.clear()
  live.unchecked.clear()
}

/** An error that appears moves what is below it, and so would take a button away from under a click that has begun. */
let clickEnded = Promise.resolve()
on('pointerdown', 'form', () => {
  clickEnded = new Promise((resolve) => {
    for (const type of ['pointerup', 'pointercancel']) addEventListener(type, () => setTimeout(resolve), { once: true })
  })
})

onStage('answer', '[data-crud-live]', (request) => {
  const isCurrent = request.part === 'live' && liveForms.get(request.source)?.newest === request
  if (!isCurrent) return false
})

/** @param {import('./stages.js').HtmxRequest} request */
async function finishRequest(request) {
  const live = liveForms.get(request.source)
  await clickEnded
  if (!live || live.newest !== request) return
  if (request.swapped) showAnswer(live)
  for (const resolve of live.waiting.splice(0)) resolve()
}

onStage('ended', '[data-crud-live]', (request) => void finishRequest(request))
