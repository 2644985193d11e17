// Screens in dialogs, and what follows a form's answer.
import { createDialog, openers, reveal, screenIn } from './dialog.js'
import {
  closest,
  closestDialog,
  embedOf,
  find,
  findAll,
  focusIsLost,
  isPlain,
  make,
  matches,
  on,
  opensElsewhere,
  parse,
} from './dom.js'
import { bookmark, bookmarkFocus, focusControl, focusError, focusOnNextPage, settingsButton } from './focus.js'
import { keepTyping } from './form.js'
import { addHistoryEntry } from './history.js'
import { sendRequest } from './library.js'
import { leavesPage, refresh, requestLink, slot } from './requests.js'
import { onStage } from './stages.js'
import { hasChanges, leaveInline } from './unsaved.js'

/** @typedef {import('./stages.js').HtmxRequest} HtmxRequest */

const screenLinks = 'a:is([data-crud-link], [data-crud-create]):not([data-crud-tab])'

/**
 * The dialog whose screen an element is part of. One that the host has put around an embedded screen does not count.
 * @param {Element} near
 */
const dialogOf = (near) => (embedOf(near) ? null : closestDialog(near))

/**
 * Whether a click on a link asks for its screen in a dialog, and not as a page.
 * @param {Element} link
 * @param {MouseEvent} event
 */
function opensDialog(link, event) {
  if (opensElsewhere(event) || event.shiftKey || isPlain(link)) return false
  if (matches(link, '[data-crud-create]')) return true
  return Boolean(dialogOf(link) ?? closest(link, '[data-crud-modal]'))
}

/**
 * The dialog that a link's screen goes into. Edit, Delete and Next replace the record that they were pressed on.
 * @param {Element} link
 */
function dialogReplacedBy(link) {
  const opensOnTop = closest(link, '[data-crud-create], [data-crud-related]')
  return opensOnTop ? null : dialogOf(link)
}

// A link with `hx-get` is kept from htmx where it is to open as a page.
on(
  'click',
  'a[data-crud-opens]',
  (link, event) => {
    if (!opensDialog(link, event)) event.stopPropagation()
  },
  { capture: true },
)

// The links of rows, and those in the app's own markup, have no `hx-get`.
on('click', 'a:is([data-crud-link], [data-crud-create]):not([hx-get], [hx-post])', (link, event) => {
  if (!opensDialog(link, event)) return
  event.preventDefault()
  requestLink(link)
})

onStage('intent', screenLinks, ({ isOurs, origin: link }) => {
  if (isOurs && !leaveInline(dialogReplacedBy(link) ?? link)) return false
})

onStage('configure', screenLinks, (request) => {
  request.replaces = dialogReplacedBy(request.origin)
})

// A row may have been opened for editing while the screen was on its way.
onStage('answer', screenLinks, ({ isOurs, replaces, part }) => {
  if (!isOurs || !replaces || part !== 'screen') return
  if (!leaveInline(replaces)) return false
})

/**
 * The open dialog that an answer is meant for, or else a new one.
 * @param {HtmxRequest} request
 * @returns {HTMLDialogElement}
 */
function dialogFor({ replaces, origin, event }) {
  const replaced = replaces ?? event?.detail?.replaces
  if (replaced?.open) return replaced
  const opener = event?.submitter ?? origin
  return createDialog(opener, closest(opener, '[data-crud-modal]')?.dataset.crudModal)
}

/** @param {Element} dialog */
function focusDialog(dialog) {
  if (focusError(dialog)) return
  if (focusControl(find('form:not([data-crud-query])', dialog))) return
  find('[data-crud-cancel], .crud-close', dialog)?.focus()
}

// Whatever a swap has left in the slot is meant for a dialog.
onStage('ended', '*', (request) => {
  const { swapped, origin, url, part } = request
  const source = slot()
  if (!swapped || !source?.firstElementChild) return
  const nodes = [...source.childNodes]
  const dialog = dialogFor(request)
  screenIn(dialog).replaceWith(...nodes)
  reveal(dialog)
  focusDialog(dialog)
  const opener = openers.get(dialog) ?? origin
  const hasAddress = part === 'screen' && matches(origin, 'a[data-crud-link]')
  // The address of a page that embeds a screen is the host's, and stays as it is.
  if (hasAddress && !embedOf(opener)) void addHistoryEntry(dialog, opener, url)
})

/**
 * Adds a row to the choices of a field, and chooses it.
 * @param {Element} field
 * @param {string} key
 * @param {string} label
 */
function chooseNewRow(field, key, label) {
  const select = /** @type {any} */ (find('select', field))
  if (select?.tomselect) {
    select.tomselect.addOption({ value: key, label })
    select.tomselect.addItem(key)
  } else if (select) {
    select.add(new Option(label, key, false, true))
    select.dispatchEvent(new Event('change', { bubbles: true }))
  } else {
    const { type, name } = /** @type {HTMLInputElement} */ (find('input', field) ?? {})
    const choice = make('label')
    choice.append(make('input', { type, name, value: key, checked: true }), label)
    find('.crud-ticks', field)?.append(choice)
  }
}

// A row that was created from a relation's field is chosen in that field.
on(/** @type {any} */ ('crud:saved'), 'dialog', (dialog, { detail: { key, label } }) => {
  const opener = openers.get(dialog)
  if (!opener?.hasAttribute('data-crud-create') || key === undefined) return
  const field = closest(opener, '.crud-field')
  if (field) chooseNewRow(field, key, label)
})

/** @param {HtmxRequest} request */
function leaveSavedForm({ source: form, header, afterSwap }) {
  const embed = embedOf(form)
  if (embed) {
    // An embedded form starts afresh in its place.
    afterSwap.push(() => sendRequest(embed))
    return
  }
  const dialog = dialogOf(form)
  if (!dialog) return
  const nextUrl = header('crud-next')
  if (nextUrl) {
    afterSwap.push(() => sendRequest(slot(), { origin: form, url: nextUrl, replaces: dialog }))
    return
  }
  dialog.close()
  const opener = openers.get(dialog)
  if (opener) afterSwap.push(bookmark(opener))
}

/**
 * Keeps the typing and places the focus in a form that the server has sent back, as with errors or with one more child.
 * @param {HtmxRequest} request
 */
function continueForm({ source: form, event: { submitter }, afterSwap }) {
  const container = closest(form, '[data-crud-screen]')?.parentElement
  if (!container) return
  const dialog = dialogOf(form)
  const restoreTyping = keepTyping(form)
  const addedTo = submitter?.name === '_add' && submitter.value
  afterSwap.push(() => {
    if (dialog?.isConnected) reveal(dialog)
    const isTyping = restoreTyping(container)
    if (isTyping) return
    if (focusError(container)) return
    if (addedTo) focusControl(findAll(`[data-crud-children="${addedTo}"] .crud-child`, container).at(-1))
    else focusControl(container)
  })
}

onStage('answer', 'form[data-crud-form]:not(tr *)', (request) => {
  if (request.part === 'outcome') leaveSavedForm(request)
  else if (request.part === 'screen') continueForm(request)
})

// The answer to a write brings one list along. Whatever else the page shows is asked for again.
onStage('swap', '*', ({ part, origin, text, afterSwap }) => {
  if (part !== 'outcome') return
  const dialog = closestDialog(origin)
  const opener = dialog && openers.get(dialog)
  const wasCreatedForField = opener && matches(opener, '[data-crud-create]')
  if (wasCreatedForField) return
  afterSwap.push(() => refresh(find('[data-crud-results]', parse(text))?.id))
})

// A screen that is brought up to date keeps the focus.
onStage('swap', '[data-crud-url]', ({ source: screen, afterSwap }) => {
  const refocus = bookmarkFocus(screen)
  afterSwap.push(() => {
    if (focusIsLost()) refocus?.()
  })
})

/** @param {HtmxRequest} request */
function stopIfChanged({ source: screen }) {
  if (hasChanges(screen)) return false
}

// A settings form is refreshed to show what an undo has restored, but never at the cost of what was typed into it.
const settingsForm = '[data-crud-screen=form][data-crud-url]'
onStage('intent', settingsForm, stopIfChanged)
onStage('answer', settingsForm, stopIfChanged)

// Saving it loads its page again.
onStage('answer', `${settingsForm} [data-crud-form]`, (request) => {
  if (request.part === 'outcome' && leavesPage(request)) focusOnNextPage(settingsButton)
})

// A record that has gone, as when its creation was undone, gives way to a line that says so.
onStage('answer', '[data-crud-screen=detail][data-crud-url]', ({ source: screen, part, status, text }) => {
  const isGone = part === 'error' && status === 404
  if (!isGone || embedOf(screen)) return
  const header = make('header', { className: 'crud-header' })
  header.append(find('.crud-title', screen) ?? '')
  const reason = find('span', parse(text))?.textContent
  const notice = make('section', { className: 'crud-screen' })
  notice.append(header, make('p', { className: 'crud-alert', role: 'alert', textContent: reason }))
  screen.replaceWith(notice)
  return false
})
