// Screens in dialogs, and what follows a form's answer.
import { openDialog, openers, reveal, screenIn } from './dialog.js'
import { all, embedOf, isPlain, make, matches, on, one, opensElsewhere, parse, up } from './dom.js'
import { bookmark, focusControl, focusError } from './focus.js'
import { keepTyping } from './form.js'
import { fire, when } from './library.js'
import { refresh, slot } from './requests.js'
import { leaveInline } from './unsaved.js'

/** @type {(near: Element) => HTMLDialogElement | null} */
const dialogOf = (near) => (embedOf(near) ? null : /** @type {HTMLDialogElement | null} */ (up(near, 'dialog')))

on('click', 'a:is([data-crud-link], [data-crud-create]):not([hx-get], [hx-post])', (link, event) => {
  const [dialog, picks] = [dialogOf(link), link.hasAttribute('data-crud-create')]
  if (opensElsewhere(event) || event.shiftKey || isPlain(link) || !(picks || dialog || up(link, '[data-crud-modal]')))
    return
  event.preventDefault()
  // Edit and Delete take the place of the details that they were pressed on.
  const replaces = !picks && !up(link, '[data-crud-related]') && dialog
  if (leaveInline(link)) void fire(slot(), { origin: link, url: link.getAttribute('href'), replaces })
})

// Whatever is still in the slot is meant for a dialog.
when('ended', '*', ({ swapped, origin, event }) => {
  const nodes = swapped ? [...(slot()?.childNodes ?? [])] : []
  if (!one('*', slot()) || nodes.length === 0) return
  const { replaces } = event?.detail ?? {}
  const opener = event?.submitter ?? origin
  const dialog = replaces?.open ? replaces : openDialog(opener, up(opener, '[data-crud-modal]')?.dataset.crudModal)
  screenIn(dialog).replaceWith(...nodes)
  reveal(dialog)
  if (!focusError(dialog) && !focusControl(one('form:not([data-crud-query])', dialog)))
    one('[data-crud-cancel], .crud-close', dialog)?.focus()
})

// Selects a row that was created from a picker.
on(/** @type {any} */ ('crud:saved'), 'dialog', (dialog, { detail: { key, label } }) => {
  const opener = openers.get(dialog)
  const field = opener?.hasAttribute('data-crud-create') && key !== undefined && up(opener, '.crud-field')
  if (!field) return
  const select = /** @type {any} */ (one('select', field))
  if (select?.tomselect) {
    select.tomselect.addOption({ value: key, label })
    select.tomselect.addItem(key)
  } else if (select) {
    select.add(new Option(label, key, false, true))
    select.dispatchEvent(new Event('change', { bubbles: true }))
  } else {
    const choice = make('label')
    const { type, name } = /** @type {HTMLInputElement} */ (one('input', field) ?? {})
    choice.append(make('input', { type, name, value: key, checked: true }), label)
    one('.crud-ticks', field)?.append(choice)
  }
})

when('answer', 'form[data-crud-form]:not(tr *)', ({ source: form, event, part, header, after }) => {
  const [dialog, embed, again] = [dialogOf(form), embedOf(form), header('crud-next')]
  if (part === 'outcome') {
    const opener = dialog && openers.get(dialog)
    // An embedded form starts afresh in its place.
    if (embed) return after.push(() => fire(embed))
    if (dialog && again) return after.push(() => fire(slot(), { origin: form, url: again, replaces: dialog }))
    dialog?.close()
    return opener && after.push(bookmark(opener))
  }
  const home = up(form, '[data-crud-screen]')?.parentElement
  if (part !== 'screen' || !home) return true
  const retype = keepTyping(form)
  const adding = event.submitter?.name === '_add' && event.submitter.value
  return after.push(() => {
    if (dialog?.isConnected) reveal(dialog)
    if (!retype(home) && !focusError(home))
      focusControl(adding ? all(`[data-crud-children="${adding}"] .crud-child`, home).at(-1) : home)
  })
})

// The answer to a write brings one list along. Whatever else the page shows is asked for again.
when('swap', '*', ({ part, origin, text, after }) => {
  const dialog = up(origin, 'dialog')
  const picked = dialog && matches(openers.get(dialog) ?? dialog, '[data-crud-create]')
  if (part === 'outcome' && !picked) after.push(() => refresh(one('[data-crud-results]', parse(text))?.id))
})

// A screen that is brought up to date keeps the focus.
when('swap', '[data-crud-url]', ({ source, after }) => {
  const refocus = source.contains(document.activeElement) && bookmark(/** @type {any} */ (document.activeElement))
  if (refocus) after.push(() => document.activeElement === document.body && refocus())
})
