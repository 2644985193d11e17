// Screens in dialogs, and what follows a form's answer.
import { openDialog, openers, reveal, screenIn } from './dialog.js'
import { closest, embedOf, find, findAll, isPlain, make, matches, on, opensElsewhere, parse } from './dom.js'
import { bookmark, focusControl, focusError } from './focus.js'
import { keepTyping } from './form.js'
import { addStep } from './history.js'
import { sendRequest } from './library.js'
import { onStage } from './stages.js'
import { refresh, slot } from './requests.js'
import { hasChanges, leaveInline } from './unsaved.js'

/** @type {(near: Element) => HTMLDialogElement | null} */
const dialogOf = (near) => (embedOf(near) ? null : /** @type {HTMLDialogElement | null} */ (closest(near, 'dialog')))

/** Whether a click on a link asks for its screen in a dialog, and not as a page. @type {(link: Element, event: MouseEvent) => boolean} */
function opensDialog(link, event) {
  if (opensElsewhere(event) || event.shiftKey || isPlain(link)) return false
  return matches(link, '[data-crud-create]') || Boolean(dialogOf(link) ?? closest(link, '[data-crud-modal]'))
}

/** Edit, Delete and Next take the place of the record that they were pressed on. @type {(link: Element) => HTMLDialogElement | null} */
const replacedBy = (link) => (closest(link, '[data-crud-create], [data-crud-related]') ? null : dialogOf(link))

// A link that declares its request is kept from htmx where it is to open as a page.
on('click', 'a[data-crud-opens]', (link, event) => opensDialog(link, event) || event.stopPropagation(), {
  capture: true,
})

// The links of rows, and those in the app's own markup, are served by the slot.
on('click', 'a:is([data-crud-link], [data-crud-create]):not([hx-get], [hx-post])', (link, event) => {
  if (!opensDialog(link, event)) return
  event.preventDefault()
  void sendRequest(slot(), { origin: link, url: link.getAttribute('href') })
})

const screenLinks = 'a:is([data-crud-link], [data-crud-create]):not([data-crud-tab])'

onStage('intent', screenLinks, ({ isOurs, origin }) => !isOurs || leaveInline(replacedBy(origin) ?? origin))
onStage('configure', screenLinks, (request) => (request.replaces = replacedBy(request.origin)))
// A row may have been opened for editing while the screen was on its way.
onStage(
  'answer',
  screenLinks,
  ({ isOurs, replaces, part }) => !isOurs || !replaces || part !== 'screen' || leaveInline(replaces),
)

// Whatever is still in the slot is meant for a dialog.
onStage('ended', '*', (request) => {
  const { swapped, origin, event, url, part } = request
  const nodes = swapped ? [...(slot()?.childNodes ?? [])] : []
  if (!find('*', slot()) || nodes.length === 0) return
  const replaces = request.replaces ?? event?.detail?.replaces
  const opener = event?.submitter ?? origin
  const dialog = replaces?.open ? replaces : openDialog(opener, closest(opener, '[data-crud-modal]')?.dataset.crudModal)
  screenIn(dialog).replaceWith(...nodes)
  reveal(dialog)
  if (!focusError(dialog) && !focusControl(find('form:not([data-crud-query])', dialog)))
    find('[data-crud-cancel], .crud-close', dialog)?.focus()
  // The address of a page that embeds a screen is the host's.
  const hasAddress =
    part === 'screen' && matches(origin, 'a[data-crud-link]') && !embedOf(openers.get(dialog) ?? origin)
  if (hasAddress) void addStep(dialog, openers.get(dialog) ?? origin, url)
})

// Selects a row that was created from a picker.
on(/** @type {any} */ ('crud:saved'), 'dialog', (dialog, { detail: { key, label } }) => {
  const opener = openers.get(dialog)
  const field = opener?.hasAttribute('data-crud-create') && key !== undefined && closest(opener, '.crud-field')
  if (!field) return
  const select = /** @type {any} */ (find('select', field))
  if (select?.tomselect) {
    select.tomselect.addOption({ value: key, label })
    select.tomselect.addItem(key)
  } else if (select) {
    select.add(new Option(label, key, false, true))
    select.dispatchEvent(new Event('change', { bubbles: true }))
  } else {
    const choice = make('label')
    const { type, name } = /** @type {HTMLInputElement} */ (find('input', field) ?? {})
    choice.append(make('input', { type, name, value: key, checked: true }), label)
    find('.crud-ticks', field)?.append(choice)
  }
})

onStage('answer', 'form[data-crud-form]:not(tr *)', ({ source: form, event, part, header, afterSwap }) => {
  const [dialog, embed, again] = [dialogOf(form), embedOf(form), header('crud-next')]
  if (part === 'outcome') {
    const opener = dialog && openers.get(dialog)
    // An embedded form starts afresh in its place.
    if (embed) return afterSwap.push(() => sendRequest(embed))
    if (dialog && again)
      return afterSwap.push(() => sendRequest(slot(), { origin: form, url: again, replaces: dialog }))
    dialog?.close()
    return opener && afterSwap.push(bookmark(opener))
  }
  const home = closest(form, '[data-crud-screen]')?.parentElement
  if (part !== 'screen' || !home) return true
  const retype = keepTyping(form)
  const adding = event.submitter?.name === '_add' && event.submitter.value
  return afterSwap.push(() => {
    if (dialog?.isConnected) reveal(dialog)
    if (!retype(home) && !focusError(home))
      focusControl(adding ? findAll(`[data-crud-children="${adding}"] .crud-child`, home).at(-1) : home)
  })
})

// The answer to a write brings one list along. Whatever else the page shows is asked for again.
onStage('swap', '*', ({ part, origin, text, afterSwap }) => {
  const dialog = closest(origin, 'dialog')
  const picked = dialog && matches(openers.get(dialog) ?? dialog, '[data-crud-create]')
  if (part === 'outcome' && !picked) afterSwap.push(() => refresh(find('[data-crud-results]', parse(text))?.id))
})

// A screen that is brought up to date keeps the focus.
onStage('swap', '[data-crud-url]', ({ source, afterSwap }) => {
  const refocus = source.contains(document.activeElement) && bookmark(/** @type {any} */ (document.activeElement))
  if (refocus) afterSwap.push(() => document.activeElement === document.body && refocus())
})

// A settings form shows what an undo has restored, but never at the cost of what was typed into it.
const settingsForm = '[data-crud-screen=form][data-crud-url]'
onStage('intent', settingsForm, ({ source }) => !hasChanges(source))
onStage('answer', settingsForm, ({ source }) => !hasChanges(source))

// A record that has gone, as when its creation was undone, gives way to a line that says so.
onStage('answer', '[data-crud-screen=detail][data-crud-url]', ({ source, part, status, text }) => {
  if (part !== 'error' || status !== 404 || embedOf(source)) return true
  const header = make('header', { className: 'crud-header' })
  const gone = make('section', { className: 'crud-screen' })
  header.append(find('.crud-title', source) ?? '')
  gone.append(
    header,
    make('p', { className: 'crud-alert', role: 'alert', textContent: find('span', parse(text))?.textContent }),
  )
  source.replaceWith(gone)
  return false
})
