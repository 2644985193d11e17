import { byId, closest, find, findAll, isPlain, on, onElement } from './dom.js'
import { sendRequest } from './library.js'
import { onStage } from './stages.js'
import { lists, resultsOf } from './list.js'
import { announce } from './toast.js'

/** @typedef {{ id: string, op: string, keys: string[], results: Element | null }} Change */

/** @type {(within: Element | null) => HTMLInputElement[]} */
const boxesIn = (within) => /** @type {HTMLInputElement[]} */ (findAll('[name=key][data-crud-tick]', within))

/** Changes go one after another. htmx's own queue would drop them, as each answer replaces their form. @type {Change[]} */
const waiting = []
/** @type {HTMLInputElement | undefined} */
let lastTicked

/** @param {Element} list */
function reflect(list) {
  const boxes = boxesIn(list)
  const ticked = boxes.filter((box) => box.checked).length
  Object.assign(find('[data-crud-tick=page]', list) ?? {}, {
    checked: ticked > 0 && ticked === boxes.length,
    indeterminate: ticked > 0 && ticked < boxes.length,
  })
  const count = Number(find('[data-crud-selected]', list)?.dataset.crudSelected)
  for (const part of findAll('[data-crud-min]', list))
    part.hidden = count >= Number(part.dataset.crudMin) === part.hasAttribute('data-crud-below')
}

function sendNext() {
  const form = waiting[0] && find('[data-crud-selection]', byId(waiting[0].id))
  if (form) void sendRequest(form)
  else if (waiting.shift()) sendNext()
}

/** @type {(list: HTMLElement, op: string, keys?: string[]) => void} */
function change(list, op, keys = []) {
  const last = waiting.length > 1 && waiting.at(-1)
  if (last && last.id === list.id && last.op === op) last.keys.push(...keys)
  else if (waiting.push({ id: list.id, op, keys, results: resultsOf(list) }) === 1) sendNext()
}

onStage('intent', '[data-crud-selection]', ({ source, event }) => {
  if (event.type === 'submit') change(/** @type {HTMLElement} */ (closest(source, lists)), event.submitter?.value)
  return event.type !== 'submit'
})

onStage('configure', '[data-crud-selection]', (request) => {
  const { id, op, keys } = /** @type {Change} */ (waiting[0])
  request.values.delete('key')
  request.values.set('op', op)
  for (const key of keys) request.values.append('key', key)
  request.retry = () => change(/** @type {HTMLElement} */ (byId(id)), op, keys)
})

onStage('ended', '[data-crud-selection]', ({ part }) => {
  const { id, results } = /** @type {Change} */ (waiting.shift())
  const list = byId(id)
  // The ticks on the page may no longer be those that are stored.
  if (list && (part !== 'selection' || !results?.isConnected)) void sendRequest(resultsOf(list), { refreshes: true })
  if (list) announce(list, find('[data-crud-selection] b', list)?.textContent)
  sendNext()
})

on('click', '[data-crud-tick]', (box, event) => {
  const list = /** @type {HTMLElement} */ (closest(box, lists))
  const boxes = boxesIn(list)
  const ends = [boxes.indexOf(box), lastTicked && event.shiftKey ? boxes.indexOf(lastTicked) : -1]
  const range =
    box.dataset.crudTick === 'page'
      ? boxes
      : ends[1] === -1
        ? [box]
        : boxes.slice(Math.min(...ends), Math.max(...ends) + 1)
  const { checked } = box
  for (const other of range) other.checked = checked
  lastTicked = box
  reflect(list)
  if (!isPlain(box))
    change(
      list,
      checked ? 'add' : 'remove',
      range.map(({ value }) => value),
    )
})

onElement('[data-crud-selected]', (bar) => closest(bar, lists) && reflect(/** @type {Element} */ (closest(bar, lists))))
