// A form in steps. They are all in the one form, so going back loses nothing. The server checks a step before the next
// one is shown. A new row takes the steps in order, and a stored row may jump between them.
import { closest, find, findAll, matches, on, onElement } from './dom.js'
import { focusControl } from './focus.js'
import { checkInputs } from './live.js'
import { isSwitchedOff, openFirstPane, openPane, panesIn, revealPane } from './panes.js'
import { onStage } from './stages.js'
import { catchTyping, typeText } from './type-ahead.js'

const steppedForms = 'form:has([data-crud-steps])'

/**
 * By a form's `action`, the position of the furthest step that the user has come to.
 * @type {Map<unknown, number>}
 */
const furthest = new Map()

/**
 * The steps of the form around an element, and how far the user is in them.
 * @param {Element} near
 */
function progressOf(near) {
  const form = /** @type {HTMLElement} */ (closest(near, 'form'))
  const group = /** @type {HTMLElement} */ (find('[data-crud-steps]', form))
  const steps = panesIn(group)
  const current = steps.findIndex((step) => !step.hidden)
  const isInOrder = group.hasAttribute('data-crud-in-order')
  return { form, group, steps, current, isInOrder, isLast: current === steps.length - 1 }
}

/**
 * The errors that a check gives and takes away: those of inputs, and of children as a whole.
 * @param {Element} step
 */
function errorsIn(step) {
  const errors = findAll('.crud-field .crud-error, [data-crud-children] .crud-error', step)
  /** @param {HTMLElement} error */
  const isAboutAllChildren = (error) =>
    error.dataset.errorFor === closest(error, '[data-crud-children]')?.dataset.crudChildren
  return errors.filter((error) => !isSwitchedOff(error) && (closest(error, '.crud-field') || isAboutAllChildren(error)))
}

/** @param {Element} near */
function updateBar(near) {
  const { form, group, steps, current, isInOrder } = progressOf(near)
  const reached = Math.max(current, furthest.get(form.getAttribute('action')) ?? 0)
  furthest.set(form.getAttribute('action'), reached)
  for (const [position, button] of findAll('[data-crud-to-step]', group).entries()) {
    const isOther = position !== current
    button.ariaCurrent = isOther ? null : 'step'
    button.toggleAttribute('disabled', isInOrder && position > reached)
    button.toggleAttribute('data-done', isOther && isInOrder && position < reached)
    button.toggleAttribute('data-invalid', isOther && errorsIn(steps[position] ?? group).length > 0)
  }
}

/** @param {Element} near */
function updateButtons(near) {
  const { form, current, isInOrder, isLast } = progressOf(near)
  const next = find('[data-crud-step-next]', form)
  find('[data-crud-step-back]', form)?.setAttribute('aria-disabled', String(current === 0))
  next?.setAttribute('aria-disabled', String(isLast))
  if (!isInOrder) return
  next?.toggleAttribute('hidden', isLast)
  for (const save of findAll('button[type=submit]:not([name]), [name=_another]', form)) save.hidden = !isLast
}

on(/** @type {any} */ ('crud:pane'), '[data-crud-steps]', (group) => {
  // A set of tabs within a step may be set up first.
  if (group.dataset.crudSteps !== 'ready') return
  updateBar(group)
  updateButtons(group)
})

onElement('form [data-crud-steps]', (group) => {
  const { form } = progressOf(group)
  const hasComeBack = form.hasAttribute('data-crud-unsaved')
  if (!hasComeBack) furthest.delete(form.getAttribute('action'))
  find('.crud-actions', form)?.prepend(find('[data-crud-step-buttons]', form) ?? '')
  group.dataset.crudSteps = 'ready'
  openFirstPane(group)
})

/** @param {HTMLElement | undefined} step */
function enter(step) {
  if (!step) return
  openPane(step)
  step.parentElement?.firstElementChild?.scrollIntoView({ block: 'nearest' })
  if (!focusControl(step)) step.focus()
}

/**
 * Shows the user the first thing that is wrong in a step. An error that a hook may yet put right does not count.
 * @param {HTMLElement} step
 * @returns {boolean} Whether there was one.
 */
function pointAtMistake(step) {
  const inputs = /** @type {HTMLInputElement[]} */ (findAll('input', step))
  // A date that the browser cannot read has reached the server as a blank.
  const unreadable = inputs.find((input) => input.validity.badInput && !isSwitchedOff(input))
  if (unreadable) return !unreadable.reportValidity()
  const error = errorsIn(step).find((each) => !each.hasAttribute('data-crud-advisory'))
  if (!error) return false
  revealPane(error)
  if (!focusControl(closest(error, '.crud-field, [data-crud-children]'))) error.focus()
  error.scrollIntoView({ block: 'nearest' })
  return true
}

/**
 * Takes the open step out of the user's hands while it is checked, so that it is left as the server saw it.
 * @param {HTMLElement} form
 * @param {HTMLElement} step
 * @returns {() => string} Gives the step back, with what was typed meanwhile.
 */
function holdStep(form, step) {
  const next = find('[data-crud-step-next]', form)
  const stopCatching = catchTyping(next ?? step)
  next?.setAttribute('aria-busy', 'true')
  step.inert = true
  return () => {
    step.inert = false
    next?.removeAttribute('aria-busy')
    return stopCatching()
  }
}

/**
 * Goes on to a later step, unless the open one or one in between has an error.
 * @param {Element} near
 * @param {number} target
 */
async function advance(near, target) {
  const { form, steps, current } = progressOf(near)
  const step = steps[current]
  if (!step || step.inert || target >= steps.length) return
  const passed = steps.slice(current, target)
  const release = holdStep(form, step)
  await Promise.all(passed.map(checkInputs))
  const typed = release()
  const hasMovedMeanwhile = !near.isConnected || progressOf(near).current !== current
  if (hasMovedMeanwhile || passed.some(pointAtMistake)) return
  enter(steps[target])
  typeText(typed)
}

on('click', '[data-crud-step-next]', (button) => advance(button, progressOf(button).current + 1))

on('click', '[data-crud-step-back]', (button) => {
  const { steps, current } = progressOf(button)
  enter(steps[current - 1])
})

on('click', '[data-crud-to-step]', (button) => {
  const { group, steps, current, isInOrder } = progressOf(button)
  const target = findAll('[data-crud-to-step]', group).indexOf(button)
  if (isInOrder && target > current) void advance(button, target)
  else enter(steps[target])
})

// Enter presses the form's first button, which the user does not see. Before the last step, it means Next.
onStage('intent', steppedForms, ({ source: form, event: { submitter } }) => {
  const { current, isLast } = progressOf(form)
  const isEnter = !submitter || matches(submitter, '.crud-unseen, [hidden]')
  if (isLast || !isEnter) return
  void advance(form, current + 1)
  return false
})

// Save takes the place of Next, so a double click or a key that is held down would save without a look at the last step.
on('click', `${steppedForms} .crud-actions [type=submit]`, (_, event) => {
  if (event.detail > 1) event.preventDefault()
})
on('keydown', `${steppedForms} input`, (_, event) => {
  if (event.key === 'Enter' && event.repeat) event.preventDefault()
})
