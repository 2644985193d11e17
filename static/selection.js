import { all, byId, each, isPlain, on, one, up } from './dom.js'
import { fire, when } from './library.js'
import { lists, resultsOf } from './list.js'
import { announce } from './toast.js'

/** @typedef {{ id: string, op: string, keys: string[], results: Element | null }} Change */

/** @type {(within: Element | null) => HTMLInputElement[]} */
const boxesIn = (within) => /** @type {HTMLInputElement[]} */ (all('[name=key][data-crud-tick]', within))

/** Changes go one after another. htmx's own queue would drop them, as each answer replaces their form. @type {Change[]} */
const waiting = []
/** @type {HTMLInputElement | undefined} */
let lastTicked

/** @param {Element} list */
function reflect(list) {
  const boxes = boxesIn(list)
  const ticked = boxes.filter((box) => box.checked).length
  Object.assign(one('[data-crud-tick=page]', list) ?? {}, {
    checked: ticked > 0 && ticked === boxes.length,
    indeterminate: ticked > 0 && ticked < boxes.length,
  })
  const count = Number(one('[data-crud-selected]', list)?.dataset.crudSelected)
  for (const part of all('[data-crud-min]', list))
    part.hidden = count >= Number(part.dataset.crudMin) === part.hasAttribute('data-crud-below')
}

function sendNext() {
  const form = waiting[0] && one('[data-crud-selection]', byId(waiting[0].id))
  if (form) void fire(form)
  else if (waiting.shift()) sendNext()
}

/** @type {(list: HTMLElement, op: string, keys?: string[]) => void} */
function change(list, op, keys = []) {
  const last = waiting.length > 1 && waiting.at(-1)
  if (last && last.id === list.id && last.op === op) last.keys.push(...keys)
  else if (waiting.push({ id: list.id, op, keys, results: resultsOf(list) }) === 1) sendNext()
}

when('intent', '[data-crud-selection]', ({ source, event }) => {
  if (event.type === 'submit') change(/** @type {HTMLElement} */ (up(source, lists)), event.submitter?.value)
  return event.type !== 'submit'
})

when('request', '[data-crud-selection]', (exchange) => {
  const { id, op, keys } = /** @type {Change} */ (waiting[0])
  exchange.values.delete('key')
  exchange.values.set('op', op)
  for (const key of keys) exchange.values.append('key', key)
  exchange.retry = () => change(/** @type {HTMLElement} */ (byId(id)), op, keys)
})

when('ended', '[data-crud-selection]', ({ part }) => {
  const { id, results } = /** @type {Change} */ (waiting.shift())
  const list = byId(id)
  // The ticks on the page may no longer be those that are stored.
  if (list && (part !== 'selection' || !results?.isConnected)) void fire(resultsOf(list), { refreshes: true })
  if (list) announce(list, one('[data-crud-selection] b', list)?.textContent)
  sendNext()
})

on('click', '[data-crud-tick]', (box, event) => {
  const list = /** @type {HTMLElement} */ (up(box, lists))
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

each('[data-crud-selected]', (bar) => up(bar, lists) && reflect(/** @type {Element} */ (up(bar, lists))))
