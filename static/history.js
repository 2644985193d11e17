// A dialog is an entry in the browser's history, with its screen's address. Back closes it, and Forward reopens it.
import { findAll } from './dom.js'
import { sendRequest } from './library.js'
import { leavesPage, slot } from './requests.js'
import { onStage } from './stages.js'
import { hasChanges, mayDiscard } from './unsaved.js'

/**
 * @typedef {object} Entry
 * @property {HTMLDialogElement} dialog
 * @property {string} url The address of the dialog's screen.
 * @property {string} pageUrl The address of the page behind the dialog.
 * @property {Element} opener
 * @property {Element | null} pageSlot The slot of that page. Once it has gone, the page has been replaced.
 */

/**
 * By the path of a dialog's screen.
 * @type {Map<string, Entry>}
 */
const entries = new Map()

/**
 * The entry that the browser is at.
 * @type {Entry | undefined}
 */
let current

/**
 * The entry that Forward has come to, while its screen is on its way.
 * @type {Entry | undefined}
 */
let reopening

/**
 * Set while the browser goes back from a dialog that was closed on the page.
 * @type {{ done: Promise<unknown>, pageUrl: string } | undefined}
 */
let returning

const { navigation } = /** @type {any} */ (window)

/**
 * The key of the entry that the last Back or Forward has left, in a browser that has the Navigation API.
 * @type {string | undefined}
 */
let leftKey

/** Set while the browser returns to that entry. */
let isCancelling = false

let needsNoRestoring = false

/** Whether the last Back or Forward only closed or opened a dialog, or returned to the page that is still shown. */
export const pageMatchesAddress = () => needsNoRestoring

/**
 * Takes back the last Back or Forward, and leaves the page as it is.
 * @param {string | undefined} url The page's address, for a browser that cannot tell which entry it has left.
 */
export function cancelMove(url) {
  if (leftKey === undefined) {
    history.pushState({ htmx: true }, '', url)
    return
  }
  isCancelling = true
  navigation.traverseTo(leftKey)
}

const currentUrl = () => location.pathname + location.search

/** @param {string} url */
const pathOf = (url) => new URL(url, location.href).pathname

/**
 * Gives the open dialog, or else the page, another address without a further entry.
 * @param {string} url
 */
export function replaceAddress(url) {
  history.replaceState(history.state, '', url)
  if (!current) return
  current.url = url
  entries.set(location.pathname, current)
}

/**
 * Adds an entry for a dialog that shows the screen at a URL. A dialog on top of another gets none.
 * @param {HTMLDialogElement} dialog
 * @param {Element} opener
 * @param {string} url
 */
export async function addHistoryEntry(dialog, opener, url) {
  await returning?.done
  if (current?.dialog === dialog) {
    replaceAddress(url)
    return
  }
  const isOnlyDialog = dialog.open && findAll('dialog[open]').length === 1
  const hasOwnPath = reopening || pathOf(url) !== location.pathname
  if (current || !isOnlyDialog || !hasOwnPath) return
  current = { dialog, url, pageUrl: reopening?.pageUrl ?? currentUrl(), opener, pageSlot: slot() }
  if (!reopening) {
    // After a reload at the dialog's address, htmx restores the page behind it only if that entry is marked as its own.
    history.replaceState({ ...history.state, htmx: true }, '')
    history.pushState({ htmx: true }, '', url)
  }
  reopening = undefined
  entries.set(location.pathname, current)

  function leaveEntry() {
    if (current?.dialog === dialog) goBack(current)
  }
  dialog.addEventListener('close', leaveEntry, { once: true })
}

/** @param {Entry} entry */
function goBack({ pageUrl }) {
  current = undefined
  reopening = undefined
  const done = new Promise((resolve) => addEventListener('popstate', resolve, { once: true }))
  returning = { done, pageUrl }
  history.back()
}

/**
 * Closes the dialogs after Back. Where the user wants to keep what they typed, the entry is put back instead.
 * @param {Entry} entry
 */
function closeDialogs({ url }) {
  const dialogs = /** @type {HTMLDialogElement[]} */ (findAll('dialog[open]:has([data-crud])'))
  if (!dialogs.every(mayDiscard)) {
    history.pushState({ htmx: true }, '', url)
    return
  }
  current = undefined
  for (const dialog of dialogs.reverse()) dialog.close()
}

/**
 * Closes or opens a dialog to match the address that Back or Forward has come to.
 * @returns {boolean} Whether that was all there is to do.
 */
function followAddress() {
  // A link to a place on the page fires `popstate` too.
  if (current && location.pathname === pathOf(current.url)) return true
  const previous = current ?? reopening ?? returning
  reopening = undefined
  returning = undefined
  if (current) closeDialogs(current)
  const staysOpen = current !== undefined
  if (staysOpen || previous?.pageUrl === currentUrl()) return true
  const entry = entries.get(location.pathname)
  if (!entry?.pageSlot?.isConnected) return false
  reopening = entry
  void sendRequest(slot(), { origin: entry.opener, url: currentUrl(), reopens: true })
  return true
}

// This listener captures, so that it runs before htmx's.
addEventListener(
  'popstate',
  () => {
    needsNoRestoring = isCancelling || followAddress()
    isCancelling = false
  },
  { capture: true },
)

// htmx 4 intercepts each Back and Forward, after which the browser would move the focus and the scroll position.
navigation?.addEventListener('navigate', (/** @type {any} */ event) => {
  if (event.navigationType !== 'traverse' || !event.canIntercept) return
  leftKey = navigation.currentEntry.key
  const involvesDialog = current ?? returning ?? entries.get(pathOf(event.destination.url))
  if (involvesDialog || hasChanges(document)) event.intercept({ focusReset: 'manual', scroll: 'manual' })
})

onStage('answer', '*', (request) => {
  if (request.event?.detail?.reopens) {
    // The user has gone elsewhere in the history while the screen was on its way.
    if (!reopening) return false
  } else if (current && leavesPage(request)) {
    // The entry is given up, or closing the dialog would go back and so cancel the page that the answer leads to.
    history.replaceState(history.state, '', current.pageUrl)
    current = undefined
  }
})

// Nor may going back cancel a page that a listener of the app's opens as the dialog closes.
addEventListener('beforeunload', () => {
  if (current && !current.dialog.open) current = undefined
})

// The row that Forward led to may be gone.
onStage('ended', '*', ({ event, part, aborted }) => {
  const failedToReopen = event?.detail?.reopens && part !== 'screen' && !aborted
  if (failedToReopen && reopening) goBack(reopening)
})
