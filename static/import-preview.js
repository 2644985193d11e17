// An import's preview: corrections are checked as they change, and cells that are pasted on it replace its own.
import { closest, find, findAll, make, on } from './dom.js'
import { focusControl } from './focus.js'
import { onStage } from './stages.js'
import { mayDiscard } from './unsaved.js'

const previews = '[data-crud-screen=import] form'
const inputs = '[data-crud-fix] [name]:not([type=search])'

/** Whether a correction has changed since the form was last sent, and whether its check waits for an answer. */
let isEdited = false
let isDue = false

/** Whether a button or a link is being pressed. A check would replace it in the middle of the click. */
let isPressing = false
on('pointerdown', `${previews} :is(button, a)`, () => {
  isPressing = true
})
for (const type of ['pointerup', 'pointercancel']) addEventListener(type, () => (isPressing = false))

/** @param {Element | null | undefined} preview */
function check(preview) {
  const form = /** @type {HTMLFormElement | null | undefined} */ (preview)
  isDue = Boolean(form?.ariaBusy)
  if (form && !isDue) form.requestSubmit(find('input[name=_preview]', form))
}

on('input', inputs, () => {
  isEdited = true
})

on('change', '[data-crud-fix] :is(select, [type=checkbox], [type=radio])', (input) => check(closest(input, 'form')))

// A text is checked when it is left, since half of it may be a valid value too. By then the focus has arrived.
on('focusout', '[data-crud-fix]', (fix, { relatedTarget }) => {
  if (!isEdited || isPressing || fix.contains(/** @type {Node | null} */ (relatedTarget))) return
  setTimeout(() => isEdited && check(find(previews)))
})

onStage('configure', previews, () => {
  isEdited = false
})

/**
 * Selects a control or a button of the preview, also once that has been drawn again.
 * @param {HTMLInputElement} element
 */
function selectorFor(element) {
  const field = closest(element, '[data-crud-input]')?.dataset.crudInput
  if (field) return `[data-crud-input="${CSS.escape(field)}"]`
  if (element.matches('.crud-primary')) return '.crud-primary'
  return `[name="${CSS.escape(element.name ?? '')}"][value="${CSS.escape(element.value ?? '')}"]:not(.crud-unseen)`
}

// A check leaves the focus and the scrolling where they are.
onStage('answer', previews, ({ source: form, part, event, afterSwap }) => {
  const isCheck = part === 'screen' && event?.submitter?.matches('input[name=_preview]')
  if (!isCheck || !find('[data-crud-fix]', form)) return
  const focused = /** @type {HTMLInputElement} */ (document.activeElement)
  const selector = selectorFor(focused)
  const { selectionStart, selectionEnd } = focused
  const top = closest(focused, '[data-line]')?.getBoundingClientRect().top
  afterSwap.push(() => {
    const again = find(selector, find(previews) ?? document)
    if (again && again !== document.activeElement && !focusControl(again)) again.focus()
    const input = /** @type {HTMLInputElement} */ (document.activeElement)
    const hasCaret = typeof selectionStart === 'number' && typeof input.selectionStart === 'number'
    if (again?.contains(input) && hasCaret) input.setSelectionRange(selectionStart, selectionEnd)
    const line = again && closest(again, '[data-line]')
    if (line && top !== undefined) scrollerOf(line)?.scrollBy(0, line.getBoundingClientRect().top - top)
  })
})

/** @param {Element} element */
function scrollerOf(element) {
  for (let around = element.parentElement; around; around = around.parentElement) {
    const scrolls = /auto|scroll/.test(getComputedStyle(around).overflowY)
    if (scrolls && around.scrollHeight > around.clientHeight) return around
  }
  return document.scrollingElement
}

onStage('ended', '*', () => {
  if (isDue) setTimeout(() => isDue && check(find(previews)))
})

// The focus is often in an input of one line, which has no use for several rows.
document.addEventListener('paste', (event) => {
  const form = /** @type {HTMLFormElement | undefined} */ (findAll(previews).at(-1))
  const pasted = event.clipboardData?.getData('text/plain') ?? ''
  const hasRows = pasted.trim().includes('\n')
  const takesLines = closest(/** @type {Element} */ (event.target), 'textarea, [contenteditable]')
  if (!form || !hasRows || takesLines) return
  event.preventDefault()
  if (!mayDiscard(form.parentElement ?? form)) return
  find('[name=pasted]', form)?.remove()
  form.append(make('input', { type: 'hidden', name: 'pasted', value: pasted }))
  // Only this encoding may be as large as a file.
  form.enctype = 'multipart/form-data'
  check(form)
})
