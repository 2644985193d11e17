import { openDialog, reveal, screenIn } from './dialog.js'
import { each, isPlain, make, on, one, opensElsewhere, parse, rootOf, up } from './dom.js'
import { bookmark, focusError } from './focus.js'
import { send } from './form.js'
import { refresh } from './refresh.js'
import { fireEvents, request, swap } from './request.js'
import { offerRetry, showToasts } from './toast.js'

/** @type {(target: Element | null, markup: string) => Promise<void> | undefined} */
function fill(target, markup) {
  const slot = make('div')
  target?.replaceChildren(slot)
  return target ? swap(slot, markup) : undefined
}

/** @type {(opener: HTMLElement, markup: string) => Promise<void>} */
async function show(opener, markup) {
  const dialog = openDialog(opener, up(opener, '[data-crud-modal]')?.dataset.crudModal)
  await swap(screenIn(dialog), markup)
  if (!screenIn(dialog)) return
  reveal(dialog)
  focusError(dialog)
}

/** Loads a link of the host's into a dialog or a target. @type {(link: HTMLElement) => Promise<unknown>} */
async function load(link) {
  const { status, text, redirected } = await request(link, link.getAttribute('href') ?? '')
  if (redirected) return location.assign(link.getAttribute('href') ?? '')
  if (status === 0 || status >= 500) return offerRetry(link, () => load(link))
  const page = /^\s*<(!doctype|html)/i.test(text) && new DOMParser().parseFromString(text, 'text/html')
  const markup = page ? (one('main', page) ?? page.body).innerHTML : text
  if (link.dataset.crudTarget) return fill(one(link.dataset.crudTarget), markup)
  const heading = make('h1', { textContent: link.ariaLabel ?? link.textContent }).outerHTML
  const ours = one('[data-crud-screen]', parse(markup))
  return show(
    link,
    ours
      ? markup
      : `<section class="crud-screen"><header class="crud-header">${heading}</header><div class="crud-fields"><div>${markup}</div></div></section>`,
  )
}

on('click', 'a[data-crud-name]', (link, event) => {
  if (link.dataset.crudConfirm && !confirm(link.dataset.crudConfirm)) return event.preventDefault()
  if (opensElsewhere(event) || isPlain(link) || !link.matches('[data-crud-open], [data-crud-target]')) return
  event.preventDefault()
  void load(link)
})

on('submit', 'form[data-crud-post]', async (form, event) => {
  if (isPlain(form)) return
  event.preventDefault()
  const [root, refocus] = [rootOf(form), bookmark(event.submitter ?? form)]
  const answer = await send(form, null)
  if (!answer) return
  if (answer.header('crud-part') !== 'outcome') return show(event.submitter ?? form, answer.text)
  fireEvents(form, answer)
  const next = answer.header('hx-redirect')
  if (next) return location.assign(next)
  showToasts(root, answer.text)
  await refresh(answer.text)
  refocus()
})

on('click', '.crud-item:not([aria-disabled])', (item) => setTimeout(() => up(item, '[popover]')?.togglePopover(false)))

each('[data-crud-screen=result]', async (screen) => {
  const target = screen.dataset.crudInto && one(screen.dataset.crudInto)
  const changed = screen.hasAttribute('data-crud-changed')
  screen.removeAttribute('data-crud-changed')
  if (target) {
    const dialog = /** @type {HTMLDialogElement | null} */ (up(screen, 'dialog'))
    await fill(target, one('[data-crud-content]', screen)?.innerHTML ?? '')
    setTimeout(() => dialog?.close())
  }
  if (changed) await refresh('')
})

each('a[data-crud-file]', (link) => {
  if (link.href) return
  const bytes = Uint8Array.from(atob(link.dataset.crudFile), (character) => character.charCodeAt(0))
  link.href = URL.createObjectURL(new Blob([bytes], { type: link.type }))
  link.click()
})
