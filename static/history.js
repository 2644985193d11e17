// A dialog is a step in the browser's history. It has its screen's address, Back closes it, and Forward opens it again.
import { findAll } from './dom.js'
import { sendRequest } from './library.js'
import { onStage } from './stages.js'
import { slot } from './requests.js'
import { mayDiscard } from './unsaved.js'

/** @typedef {{ opener: Element, root: Element | null, under: string }} Step `under` is the address of the page behind the dialog. */
/** @typedef {Step & { dialog: HTMLDialogElement, url: string }} OpenStep */

/** By the path of a dialog's screen. @type {Map<string, Step>} */
const steps = new Map()
/** The dialog whose step the browser is at. @type {OpenStep | undefined} */
let current
/** The step that Forward has come to, while its screen is on its way. @type {Step | undefined} */
let reopening
/** Set while the browser goes back from a dialog that was closed on the page. @type {{ done: Promise<unknown>, under: string } | undefined} */
let returning
let wasOurs = false

/** Whether the last Back or Forward only closed or opened a dialog, so that the page needs no restoring. */
export const steppedOverDialog = () => wasOurs

const here = () => location.pathname + location.search
const pathOf = (/** @type {string} */ url) => new URL(url, location.href).pathname

/** Gives the open dialog, or else the page, another address without a further step. @param {string} url */
export function replaceAddress(url) {
  history.replaceState(history.state, '', url)
  if (!current) return
  current.url = url
  steps.set(location.pathname, current)
}

/** Makes a step of a dialog that shows the screen at a URL. @type {(dialog: HTMLDialogElement, opener: Element, url: string) => Promise<void>} */
export async function addStep(dialog, opener, url) {
  await returning?.done
  if (current?.dialog === dialog) return replaceAddress(url)
  const isAlone = dialog.open && findAll('dialog[open]').length === 1
  const isElsewhere = reopening || pathOf(url) !== location.pathname
  if (current || !isAlone || !isElsewhere) return
  current = { opener, root: slot(), under: reopening?.under ?? here(), dialog, url }
  if (!reopening) {
    // After a reload at the dialog's address, htmx restores the page behind it only if that step is marked as its own.
    history.replaceState({ ...history.state, htmx: true }, '')
    history.pushState({ htmx: true }, '', url)
  }
  reopening = undefined
  steps.set(location.pathname, current)
  dialog.addEventListener('close', () => current?.dialog === dialog && goBack(current), { once: true })
}

/** @param {Step} step */
function goBack({ under }) {
  current = reopening = undefined
  returning = { under, done: new Promise((resolve) => addEventListener('popstate', resolve, { once: true })) }
  history.back()
}

/** Closes the dialogs, unless the user wants to keep what they typed. @param {OpenStep} step */
function leave({ url }) {
  const dialogs = /** @type {HTMLDialogElement[]} */ (findAll('dialog[open]:has([data-crud])'))
  if (!dialogs.every(mayDiscard)) return history.pushState({ htmx: true }, '', url)
  current = undefined
  for (const dialog of dialogs.reverse()) dialog.close()
}

function follow() {
  // A link to a place on the page fires `popstate` too.
  if (current && location.pathname === pathOf(current.url)) return true
  const left = current ?? reopening ?? returning
  reopening = returning = undefined
  if (current) leave(current)
  if (current || left?.under === here()) return true
  const step = steps.get(location.pathname)
  if (!step?.root?.isConnected) return false
  reopening = step
  void sendRequest(slot(), { origin: step.opener, url: here(), reopens: true })
  return true
}

// This listener captures, so that it runs before htmx's.
addEventListener('popstate', () => (wasOurs = follow()), true)

// htmx 4 intercepts each Back and Forward, after which the browser would move the focus and the scroll position.
const { navigation } = /** @type {any} */ (window)
navigation?.addEventListener('navigate', (/** @type {any} */ event) => {
  const crossesDialog = current ?? returning ?? steps.get(pathOf(event.destination.url))
  if (crossesDialog && event.navigationType === 'traverse' && event.canIntercept)
    event.intercept({ focusReset: 'manual', scroll: 'manual' })
})

onStage('answer', '*', ({ event, header }) => {
  if (event?.detail?.reopens) return reopening !== undefined
  // Going back would cancel the page that the answer leads to.
  if (current && ['hx-redirect', 'hx-refresh', 'hx-location'].some(header)) {
    history.replaceState(history.state, '', current.under)
    current = undefined
  }
  return true
})

// So it would where a listener of the app's leaves the page as the dialog closes.
addEventListener('beforeunload', () => {
  if (current && !current.dialog.open) current = undefined
})

// The row that Forward led to may be gone.
onStage('ended', '*', ({ event, part, aborted }) => {
  if (event?.detail?.reopens && reopening && part !== 'screen' && !aborted) goBack(reopening)
})
