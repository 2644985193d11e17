import { all, each, isPlain, on, one, parse, up } from './dom.js'
import { go, lists, urlOf } from './list.js'
import { refresh } from './refresh.js'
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

// Typing into a field of a bulk edit means to change it.
on('input', '.crud-change > :not([name=_change])', (field) =>
  Object.assign(one('[name=_change]', field.parentElement) ?? {}, { checked: true }),
)

/** @type {(screen: HTMLElement, body?: FormData) => Promise<void>} */
async function poll(screen, body) {
  if (!screen.isConnected) return
  const answer = await request(screen, screen.dataset.crudPoll ?? '', { body })
  if (!screen.isConnected) return
  if (answer.header('crud-part') !== 'screen') return void setTimeout(() => poll(screen), 3000)
  const fresh = one('[data-crud-job]', parse(answer.text))
  one('h1', fresh)?.setAttribute('id', one('h1', screen)?.id ?? '')
  if (!fresh?.dataset.crudPoll) announce(screen, one('p', fresh)?.textContent)
  await swap(screen, fresh?.outerHTML ?? '')
  if (!fresh?.dataset.crudPoll) await refresh('')
}

each('[data-crud-poll]', (screen) => setTimeout(() => poll(screen), 400))

on('submit', '[data-crud-stop]', (form, event) => {
  event.preventDefault()
  void poll(/** @type {HTMLElement} */ (up(form, '[data-crud-poll]')), new FormData(form))
})
