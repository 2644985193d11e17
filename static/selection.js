// The checkboxes that select rows. The selection is kept on the server, so each change is sent there.
import { byId, closest, find, findAll, isPlain, on, onElement } from './dom.js'
import { sendRequest } from './library.js'
import { lists, resultsOf } from './list.js'
import { failureMessageId, wantsLogin } from './requests.js'
import { onStage } from './stages.js'
import { announce } from './toast.js'

/**
 * @typedef {object} Change
 * @property {string} listId
 * @property {string} op What the server is to do, such as `add` or `remove`.
 * @property {string[]} keys
 * @property {Element | null} results The results that were shown when the change was made.
 */

const selectionForm = '[data-crud-selection]'

/**
 * Changes are sent one after another, and the first is on its way. htmx's own queue would drop the others, as each
 * answer replaces their form.
 * @type {Change[]}
 */
const queue = []

/** Whether the first change did not reach the server. It then waits, with those behind it, to be sent again. */
let isStalled = false

/** @type {HTMLInputElement | undefined} */
let lastClicked

/** @param {Element} list */
const rowBoxes = (list) => /** @type {HTMLInputElement[]} */ (findAll('[name=key][data-crud-tick]', list))

/**
 * Updates the header's checkbox, and the actions that need a least number of rows.
 * @param {Element} list
 */
function showSelection(list) {
  const boxes = rowBoxes(list)
  const ticked = boxes.filter((box) => box.checked).length
  const pageBox = /** @type {HTMLInputElement | null} */ (find('[data-crud-tick=page]', list))
  if (pageBox) {
    pageBox.checked = ticked > 0 && ticked === boxes.length
    pageBox.indeterminate = ticked > 0 && ticked < boxes.length
  }
  const selected = Number(find('[data-crud-selected]', list)?.dataset.crudSelected)
  for (const part of findAll('[data-crud-min]', list)) {
    const hasEnough = selected >= Number(part.dataset.crudMin)
    const isForTooFew = part.hasAttribute('data-crud-below')
    part.hidden = isForTooFew ? hasEnough : !hasEnough
  }
}

function sendNext() {
  const [next] = queue
  if (!next) return
  const form = find(selectionForm, byId(next.listId))
  if (form) {
    void sendRequest(form)
    return
  }
  // The list has left the page.
  queue.shift()
  sendNext()
}

/**
 * Whether a change is a "Select all" for other filters than the list has by now.
 * @param {Change} change
 */
function isOutdated({ listId, op, results }) {
  const list = byId(listId)
  return op === 'all' && results?.getAttribute('data-crud-results') !== (list && resultsOf(list))?.dataset.crudResults
}

function resume() {
  if (!isStalled) return
  isStalled = false
  queue.splice(0, queue.length, ...queue.filter((change) => !isOutdated(change)))
  sendNext()
}

/**
 * @param {HTMLElement} list
 * @param {string} op
 * @param {string[]} [keys]
 */
function enqueue(list, op, keys = []) {
  const lastUnsent = queue.slice(1).at(-1)
  const results = resultsOf(list)
  if (lastUnsent?.results === results && lastUnsent.op === op) lastUnsent.keys.push(...keys)
  else queue.push({ listId: list.id, op, keys, results })
  if (isStalled) resume()
  else if (queue.length === 1) sendNext()
}

// The form's own buttons wait their turn too.
onStage('intent', selectionForm, ({ source: form, event }) => {
  if (event.type !== 'submit') return
  enqueue(/** @type {HTMLElement} */ (closest(form, lists)), event.submitter?.value)
  return false
})

onStage('configure', selectionForm, (request) => {
  const { listId, op, keys } = /** @type {Change} */ (queue[0])
  request.values.delete('key')
  request.values.set('op', op)
  for (const key of keys) request.values.append('key', key)
  request.retry = () => (isStalled ? resume() : enqueue(/** @type {HTMLElement} */ (byId(listId)), op, keys))
})

/**
 * Whether a request failed for a reason that may pass, such as a lost connection or an expired login.
 * @param {import('./stages.js').HtmxRequest} request
 */
function maySucceedLater(request) {
  if (request.part || request.aborted) return false
  return failureMessageId(request.status) !== 'refused' || wantsLogin(request)
}

// Another answer shows that the server is back, and has taken away the toast that offered to try again.
onStage('ended', '*', ({ part }) => {
  if (part === 'results' || part === 'screen' || part === 'outcome') resume()
})

onStage('ended', selectionForm, (request) => {
  isStalled = maySucceedLater(request)
  if (isStalled) return
  const { part } = request
  const { listId, results } = /** @type {Change} */ (queue.shift())
  const list = byId(listId)
  if (list) {
    // Where the change failed, or the rows were loaded again meanwhile, the ticks may not be those that are stored.
    const mayDiffer = part !== 'selection' || !results?.isConnected
    if (mayDiffer) void sendRequest(resultsOf(list), { refreshes: true })
    announce(list, find(`${selectionForm} b`, list)?.textContent)
  }
  sendNext()
})

/**
 * The boxes that a click sets: all of them from the header's, and with Shift those since the last one clicked.
 * @param {Element} list
 * @param {HTMLInputElement} clicked
 * @param {MouseEvent} event
 */
function boxesSetBy(list, clicked, event) {
  const boxes = rowBoxes(list)
  if (clicked.dataset.crudTick === 'page') return boxes
  if (!event.shiftKey || !lastClicked || !boxes.includes(lastClicked)) return [clicked]
  const ends = [boxes.indexOf(clicked), boxes.indexOf(lastClicked)]
  return boxes.slice(Math.min(...ends), Math.max(...ends) + 1)
}

on('click', '[data-crud-tick]', (clicked, event) => {
  const list = /** @type {HTMLElement} */ (closest(clicked, lists))
  const boxes = boxesSetBy(list, clicked, event)
  const { checked } = clicked
  for (const box of boxes) box.checked = checked
  lastClicked = clicked
  showSelection(list)
  if (isPlain(clicked)) return
  const keys = boxes.map(({ value }) => value)
  enqueue(list, checked ? 'add' : 'remove', keys)
})

onElement('[data-crud-selected]', (bar) => {
  const list = closest(bar, lists)
  if (list) showSelection(list)
})
