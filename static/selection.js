import { all, each, isPlain, on, one, parse, up } from './dom.js'
import { go, lists, urlOf } from './list.js'
import { request, swap } from './request.js'
import { announce, offerRetry, showToasts } from './toast.js'

/** @type {(within: Element | null) => HTMLInputElement[]} */
const boxesIn = (within) => /** @type {HTMLInputElement[]} */ (all('[name=key][data-crud-tick]', within))

/** Changes go one after another, so that the last one made is the last one stored. */
let sending = Promise.resolve()
let waiting = 0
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

/** @type {(list: HTMLElement, op: string, keys?: string[]) => void} */
function change(list, op, keys = []) {
  const form = /** @type {HTMLFormElement} */ (one('[data-crud-selection]', list))
  const body = new FormData(form)
  const url = form.getAttribute('action') ?? ''
  const shown = urlOf(list)
  body.delete('key')
  body.set('op', op)
  for (const key of keys) body.append('key', key)
  waiting++
  sending = sending.then(async () => {
    const answer = await request(list, url, { body })
    const current = document.getElementById(list.id)
    const part = answer.header('crud-part')
    waiting--
    if (!current) return
    if (part !== 'selection' || !keys.length || urlOf(current) !== shown) {
      // The ticks on the page are no longer those that are stored.
      await go(current, urlOf(current), { history: 'keep' })
      if (part === 'error') showToasts(current, answer.text)
      else if (!part) offerRetry(current, () => change(current, op, keys))
    } else if (waiting === 0) await swap(/** @type {Element} */ (one('[data-crud-selected]', current)), answer.text)
    announce(current, one('[data-crud-selection] b', parse(answer.text))?.textContent)
  })
}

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

on('submit', '[data-crud-selection]', (form, event) => {
  if (isPlain(form)) return
  event.preventDefault()
  change(/** @type {HTMLElement} */ (up(form, lists)), event.submitter?.getAttribute('value') ?? '')
})

each('[data-crud-selected]', (bar) => up(bar, lists) && reflect(/** @type {Element} */ (up(bar, lists))))
