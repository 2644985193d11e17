// Finds the host's htmx or loads ours, and loads `compat.js` on a page that needs it.
import { preventClobbering } from './clobbering.js'
import { closest, find, findAll, listen, load, matches } from './dom.js'
import './htmx-4.js'
import { createRequest, endRequest, notify, onStage, ourSources, receiveAnswer } from './stages.js'

const globals = /** @type {any} */ (window)

/** `compat.js` is a bundle of its own. If it imported these, it would get a second list of listeners. */
const core = { beforeProcess, createRequest, endRequest, notify, onStage, ourSources, receiveAnswer }
/** @typedef {typeof core} Core */

/** @returns {Promise<typeof import('./compat.js')>} */
const loadCompat = () => import(new URL('compat.js', import.meta.url).href)

/** @type {Promise<any> | undefined} */
let loading
let followsHtmx2 = false
let servesReleased = false

/**
 * Waits until the page's own scripts have run, since one of them may be htmx.
 * @returns {Promise<void>}
 */
function hostScriptsLoaded() {
  if (globals.htmx || document.readyState === 'complete') return Promise.resolve()
  return new Promise((resolve) => {
    addEventListener('load', () => resolve())
    addEventListener('DOMContentLoaded', () => {
      const hasAsyncScript = [...document.scripts].some((script) => script.async)
      if (!hasAsyncScript) resolve()
    })
  })
}

async function findHtmx() {
  await hostScriptsLoaded()
  if (!globals.htmx) await load('htmx.js')
  if (globals.htmx.version.startsWith('2.')) {
    const { followHtmx2 } = await loadCompat()
    followHtmx2(core)
    followsHtmx2 = true
  }
  return globals.htmx
}

/** The host's own htmx, or else ours. */
export function htmx() {
  loading ??= findHtmx()
  return loading
}

/**
 * Sends the request that an element declares with `hx-trigger="crud:load"`.
 * @param {Element | null} source
 * @param {object} [detail] Listeners read it as `request.event.detail`. Its `url` and `origin` replace the source's.
 */
export async function sendRequest(source, detail = {}) {
  await htmx()
  source?.dispatchEvent(new CustomEvent('crud:load', { detail }))
}

/**
 * Runs a function on the page now, and on new markup before htmx reads it.
 * @param {(within: Element) => void} prepare
 */
function beforeProcess(prepare) {
  for (const type of ['htmx:before:process', 'htmx:afterSwap']) {
    listen(type, (_, { target }) => {
      if (target instanceof Element) prepare(target)
    })
  }
  prepare(document.documentElement)
}

/**
 * Lets Back and Forward be answered with less than the whole page.
 * @param {() => boolean} restore Returns true where it has restored the page, so that htmx need not.
 */
export function onRestore(restore) {
  for (const type of ['htmx:before:history:restore', 'htmx:historyCacheMiss']) {
    listen(type, (_, event) => {
      if (restore()) event.preventDefault()
    })
  }
}

// htmx 2 may begin a request before `compat.js` has loaded. Such a request waits for it.
listen('htmx:confirm', ({ ctx, elt, issueRequest }, event) => {
  const isHtmx4 = Boolean(ctx)
  if (isHtmx4 || followsHtmx2 || !closest(elt, '[data-crud]')) return
  event.preventDefault()
  void htmx().then(() => issueRequest())
})

/** Selects markup from an app's own template that was written before ours had `hx-` attributes. */
const olderMarkup = `:is(form:is([data-crud-query], [data-crud-form], [data-crud-post]), [data-crud-url]):not(
  [hx-get], [hx-post], [hx-delete], [data-crud-screen=error] *, [data-crud-plain] *
), [data-crud-results] tfoot:not([id], [data-crud-plain] *)`

async function serveOlderMarkup() {
  servesReleased = true
  const [library, { serveReleased }] = await Promise.all([htmx(), loadCompat()])
  serveReleased(core)
  for (const root of findAll('[data-crud]')) library.process(root)
}

beforeProcess((within) => {
  preventClobbering(within)
  if (servesReleased) return
  if (matches(within, olderMarkup) || find(olderMarkup, within)) void serveOlderMarkup()
})
