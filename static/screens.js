import { openDialog, openers, reveal, screenIn } from './dialog.js'
import { all, isPlain, make, on, one, opensElsewhere, rootOf, up, widgetOf } from './dom.js'
import { loadWidget } from './embed.js'
import { bookmark, focusControl, focusError } from './focus.js'
import { keepSecrets, send } from './form.js'
import { refresh } from './refresh.js'
import { fireEvents, request, swap, wantsLogin } from './request.js'
import { offerRetry, showToasts } from './toast.js'
import { leaveInline, release } from './unsaved.js'

/** @typedef {import('./request.js').Answer} Answer */

/** Shows a URL's screen in a new dialog, or in the one given. @type {(link: HTMLElement, url: string, open?: HTMLDialogElement) => Promise<void>} */
export async function showInDialog(link, url, open) {
  if (link.ariaBusy) return
  link.ariaBusy = 'true'
  const answer = await request(link, url, { part: 'screen' })
  link.ariaBusy = null
  const part = answer.header('crud-part')
  if (part === 'error') return showToasts(link, answer.text)
  if (wantsLogin(answer))
    return up(link, 'dialog') || widgetOf(link)
      ? offerRetry(link, () => showInDialog(link, url, open), 'signedOut')
      : location.assign(url)
  if (!part) return offerRetry(link, () => showInDialog(link, url, open))
  const dialog = open ?? openDialog(link, up(link, '[data-crud-modal]')?.dataset.crudModal)
  await swap(screenIn(dialog), answer.text)
  reveal(dialog)
  if (!focusControl(one('form', dialog))) one('[data-crud-cancel], .crud-close', dialog)?.focus()
}

/** Selects a row that was created from a picker. @type {(link: Element, row: { key: string, label: string }) => void} */
function adopt(link, { key, label }) {
  const select = /** @type {any} */ (one('select', up(link, '.crud-field')))
  if (select?.tomselect) {
    select.tomselect.addOption({ value: key, label })
    select.tomselect.addItem(key)
  } else if (select) {
    select.add(new Option(label, key, false, true))
    select.dispatchEvent(new Event('change', { bubbles: true }))
  } else {
    const choice = make('label')
    const { type, name } = /** @type {HTMLInputElement} */ (one('input', up(link, '.crud-field')) ?? {})
    choice.append(make('input', { type, name, value: key, checked: true }), label)
    one('.crud-ticks', up(link, '.crud-field'))?.append(choice)
  }
}

/** @type {(dialog: HTMLDialogElement, answer: Answer, detail: any) => Promise<void>} */
async function finish(dialog, answer, detail) {
  const opener = /** @type {HTMLElement} */ (openers.get(dialog))
  const root = rootOf(opener)
  const refocus = bookmark(opener)
  const again = answer.header('crud-next')
  const picked = opener.hasAttribute('data-crud-create')
  if (picked) adopt(opener, detail)
  if (again) await showInDialog(screenIn(dialog).appendChild(make('span')), again, dialog)
  else dialog.close()
  showToasts(root.isConnected && !up(root, 'dialog') ? root : /** @type {Element} */ (one('[data-crud]')), answer.text)
  if (!picked) await refresh(answer.text)
  if (!again) refocus()
}

/** An embedded form starts afresh in its place. @type {(widget: HTMLElement, answer: Answer) => Promise<void>} */
async function stay(widget, answer) {
  const hadFocus = widget.contains(document.activeElement)
  showToasts(widget, answer.text)
  await Promise.all([loadWidget(widget), refresh(answer.text)])
  if (hadFocus && document.activeElement === document.body) focusControl(one('form', widget))
}

on('click', 'a[data-crud-link], a[data-crud-create]', (link, event) => {
  const dialog = /** @type {HTMLDialogElement | null} */ (widgetOf(link) ? null : up(link, 'dialog'))
  const picks = link.hasAttribute('data-crud-create')
  if (opensElsewhere(event) || event.shiftKey || isPlain(link) || !(picks || dialog || up(link, '[data-crud-modal]')))
    return
  event.preventDefault()
  // Edit and Delete take the place of the details that they were pressed on.
  const replaces = dialog && !picks && !up(link, '[data-crud-related]')
  if (leaveInline(link)) void showInDialog(link, link.getAttribute('href'), replaces ? dialog : undefined)
})

on('submit', 'form[data-crud-form]:not(tr *)', async (form, event) => {
  const dialog = /** @type {HTMLDialogElement | null} */ (widgetOf(form) ? null : up(form, 'dialog'))
  if (isPlain(form) || up(form, '[data-crud-screen=error]')) return release(form)
  event.preventDefault()
  const answer = await send(form, event.submitter, dialog ? undefined : 'page')
  if (!answer) return
  if (answer.header('crud-part') === 'outcome') {
    release(form)
    form.ariaBusy = 'true'
    const detail = fireEvents(form, answer)
    const next = answer.header('hx-redirect')
    const widget = widgetOf(form)
    if (widget) return stay(widget, answer)
    if (next) return location.assign(next)
    if (dialog) return finish(dialog, answer, detail)
    form.ariaBusy = null
    return showToasts(form, answer.text)
  }
  const screen = /** @type {Element} */ (up(form, '[data-crud-screen]'))
  const home = /** @type {Element} */ (screen.parentElement)
  const restore = keepSecrets(form)
  const adding = event.submitter?.matches('[name=_add]') && event.submitter.getAttribute('value')
  await swap(screen, answer.text)
  restore(home)
  if (dialog) reveal(dialog)
  if (!focusError(home)) focusControl(adding ? all(`[data-crud-children="${adding}"] .crud-child`, home).at(-1) : home)
})

on('click', '[data-crud-cancel]', (link) => up(link, 'dialog') || release(/** @type {Element} */ (up(link, 'form'))))
