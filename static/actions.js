import { each, isPlain, make, on, one, opensElsewhere, up } from './dom.js'
import { bookmark } from './focus.js'
import { fire, when } from './library.js'
import { refresh, slot } from './requests.js'

const loaded = '[data-crud-open], [data-crud-target]'

on('click', '[data-crud-name]', (link, event) => {
  if (link.dataset.crudConfirm && !confirm(link.dataset.crudConfirm)) return event.preventDefault()
  if (opensElsewhere(event) || isPlain(link) || !link.matches(loaded)) return
  event.preventDefault()
  void fire(slot(), { origin: link, url: link.getAttribute('href') })
})

// A link of the host's may answer with a whole page, or with markup that needs a screen around it.
when('answer', loaded, (exchange) => {
  const { origin: link, text } = exchange
  const page = /^\s*<(!doctype|html)/i.test(text) && new DOMParser().parseFromString(text, 'text/html')
  exchange.text = page ? (one('main', page) ?? page.body).innerHTML : text
  if (link.dataset.crudTarget) return (exchange.target = one(link.dataset.crudTarget)) !== null
  if (exchange.text.includes('data-crud-screen=') || exchange.part === 'error') return true
  const heading = make('h1', { textContent: link.ariaLabel ?? link.textContent }).outerHTML
  exchange.text = `<section class="crud-screen"><header class="crud-header">${heading}</header><div class="crud-fields"><div>${exchange.text}</div></div></section>`
  return true
})

when('answer', 'form[data-crud-post]', ({ source, event, part, after }) => {
  if (part === 'outcome') after.push(bookmark(event.submitter ?? source))
})

// What an action answers goes to its `target`, where it has one, and needs no dialog where all of it was out of band.
when('swap', 'form', ({ source, after }) => {
  const dialog = /** @type {HTMLDialogElement | null} */ (up(source, 'dialog'))
  after.push(() => {
    const screen = one('[data-crud-changed]')
    if (!screen) return
    screen.removeAttribute('data-crud-changed')
    const content = one('[data-crud-content]', screen)
    const target = screen.dataset.crudInto && one(screen.dataset.crudInto)
    if (target) target.replaceChildren(...(content?.childNodes ?? []))
    const isBlank = content?.innerHTML.trim() === ''
    if (isBlank && dialog?.contains(screen)) dialog.close()
    else if (isBlank) slot()?.replaceChildren()
    refresh()
  })
})

on('click', '.crud-item:not([aria-disabled])', (item) => setTimeout(() => up(item, '[popover]')?.togglePopover(false)))

each('a[data-crud-file]', (link) => {
  if (link.href) return
  const bytes = Uint8Array.from(atob(link.dataset.crudFile), (character) => character.charCodeAt(0))
  link.href = URL.createObjectURL(new Blob([bytes], { type: link.type }))
  link.click()
})
