// `list.refresh`: loads a list again now and then. It waits for a user who is busy, and says nothing of a failure.
import { byId, closest, find, findAll, onElement } from './dom.js'
import { isInUse } from './in-use.js'
import { sendRequest } from './library.js'
import { keepPlace, lists, resultsOf } from './list.js'
import { onStage } from './stages.js'

const polls = '[data-crud-poll]'
const recheckMilliseconds = 500
/** A timer that is set for longer fires at once. */
const longestMilliseconds = 2 ** 31 - 1

/** How many writes have been sent or have ended. An answer that one has overtaken may be out of date. */
let writes = 0

/** @param {import('./stages.js').HtmxRequest} request */
function countWrite({ isWrite }) {
  if (isWrite) writes++
}

onStage('sent', '*', countWrite)
onStage('ended', '*', countWrite)

/** What waits for an answer that the user has asked for. Figures load by themselves. */
const loading = '[aria-busy=true]:not([data-crud-figure], [data-crud-figure] *)'

/** @param {Element} results */
function mustWait(results) {
  const list = closest(results, lists)
  const isLoading = Boolean(list?.ariaBusy) || find(loading, list) !== null
  return document.hidden || isLoading || isInUse(results)
}

/** @param {HTMLElement} poll */
function send(poll) {
  const results = poll.isConnected && resultsOf(poll)
  if (!results) return
  if (mustWait(results)) setTimeout(() => send(poll), recheckMilliseconds)
  else void sendRequest(results, { origin: poll, url: poll.dataset.crudPoll, refreshes: true, writes })
}

/** @param {HTMLElement} poll */
function schedule(poll) {
  setTimeout(() => send(poll), Math.min(Number(poll.dataset.crudSeconds) * 1000, longestMilliseconds))
}

// Results that are swapped in bring their own timer.
onElement(polls, schedule)
onStage('ended', polls, ({ origin }) => schedule(origin))

/**
 * Remembers which groups are folded.
 * @param {HTMLElement} results
 * @returns {() => void} Folds them in the results that have taken their place.
 */
function keepFolded(results) {
  /** @param {Element} button */
  const groupOf = (button) => closest(button, '[data-crud-group]')?.dataset.crudGroup
  const folded = findAll('[data-crud-fold][aria-expanded=false]', results).map(groupOf)
  return () => {
    for (const button of findAll('[data-crud-fold]', byId(results.id))) {
      if (folded.includes(groupOf(button))) button.ariaExpanded = 'false'
    }
  }
}

const focusable = 'a, button, input, select, [tabindex]'

/** What tells a part of the results from the others. */
const namingAttributes = ['data-key', 'data-crud-lane', 'data-crud-group', 'id']

/**
 * Remembers the control that has the focus, by its position in its row, its lane or whatever else has a name.
 * @param {HTMLElement} results
 * @returns {() => void} Focuses the same control in the results that have taken their place.
 */
function keepFocus(results) {
  const focused = /** @type {HTMLElement} */ (document.activeElement)
  const part = results.contains(focused) && closest(focused, namingAttributes.map((name) => `[${name}]`).join())
  if (!part) return () => {}
  const name = namingAttributes.find((each) => part.hasAttribute(each)) ?? ''
  const selector = `[${name}="${CSS.escape(part.getAttribute(name) ?? '')}"]`
  /** @param {HTMLElement} within */
  const likeFocused = (within) =>
    [within, ...findAll(focusable, within)].filter((each) => {
      const isInOtherRow = closest(each, '[data-key]') !== closest(within, '[data-key]')
      return !isInOtherRow && each.tagName === focused.tagName
    })
  const position = likeFocused(part).indexOf(focused)
  return () => {
    const successor = find(selector, byId(results.id)?.parentElement ?? null)
    if (successor) likeFocused(successor)[position]?.focus({ preventScroll: true })
  }
}

/**
 * By results, the answer that they were drawn from.
 * @type {WeakMap<Element, string>}
 */
const drawnFrom = new WeakMap()

/**
 * The id of a row's menu is random, and differs between answers that are otherwise the same.
 * @param {string} markup
 */
const withoutRandomIds = (markup) => markup.replace(/"crud-[\da-f]{12}"/g, '')

onStage('answer', polls, ({ origin: poll, event, part, text, afterSwap }) => {
  const results = poll.isConnected && resultsOf(poll)
  if (!results || part !== 'results' || event.detail.writes !== writes || mustWait(results)) return false
  const markup = withoutRandomIds(text)
  if (drawnFrom.get(results) === markup) return false
  const list = /** @type {HTMLElement} */ (closest(results, lists))
  afterSwap.push(keepFolded(results), keepPlace(list, true), keepFocus(results), () => {
    drawnFrom.set(byId(results.id) ?? results, markup)
    for (const badges of findAll('[data-crud-site] [data-crud-badges]')) {
      if (!list.contains(badges)) void sendRequest(badges)
    }
  })
})
