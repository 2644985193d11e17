import { asScreen, byId, each, isPlain, on, one, opensElsewhere, up } from './dom.js'
import { bookmark } from './focus.js'
import { fire, htmx, when } from './library.js'
import { refresh, showBusy, slot } from './requests.js'

const loaded = '[data-crud-open], [data-crud-target]'

on('click', '[data-crud-name]', (link, event) => {
  if (link.dataset.crudConfirm && !confirm(link.dataset.crudConfirm)) return event.preventDefault()
  if (opensElsewhere(event) || isPlain(link) || !link.matches(`a:is(${loaded})`)) return
  event.preventDefault()
  void fire(slot(), { origin: link, url: link.getAttribute('href') })
})

// A link of the host's may answer with a whole page, or with markup that needs a screen around it.
when('answer', loaded, (exchange) => {
  const { origin: link, text } = exchange
  const page = /^\s*<(!doctype|html)/i.test(text) && new DOMParser().parseFromString(text, 'text/html')
  exchange.text = page ? (one('main', page) ?? page.body).innerHTML : text
  if (link.dataset.crudTarget) return (exchange.target = one(link.dataset.crudTarget)) !== null
  const isBlank = exchange.writes && exchange.text.trim() === ''
  if (isBlank || exchange.text.includes('data-crud-screen=') || /error|outcome/.test(exchange.part ?? '')) return true
  exchange.text = asScreen(link.ariaLabel ?? link.textContent, exchange.text)
  return true
})

const posting = 'button[data-crud-post], form[data-crud-post] button'

// A second press would wait its turn, and then do it all again.
when('intent', posting, ({ origin }) => !origin.ariaBusy)

when('request', posting, (exchange) => {
  const { source, origin: button, values } = exchange
  if (button.hasAttribute('formaction')) exchange.url = button.getAttribute('formaction')
  exchange.retry = () => source.requestSubmit(button)
  showBusy(button, exchange)
  // The inputs of a DELETE would go into its URL. The token is in a header too.
  if (source.hasAttribute('hx-delete')) for (const name of ['_csrf', '_method']) values.delete(name)
})

when('answer', posting, ({ origin, part, after }) => {
  if (part === 'outcome') after.push(bookmark(origin))
})

// A route of the app's may have changed any row. Its `target` may lie in the list, which must then stay as it is.
when('ended', 'button[data-crud-open]', ({ status = 500, part }) => status < 400 && part !== 'outcome' && refresh())

// A page that only embeds screens has the form of the posting buttons in a template.
each('template[data-crud-later]', async (template) => {
  if (byId('crud-post')) return
  template.after(template.content.cloneNode(true))
  const library = await htmx()
  library.process(byId('crud-post'))
})

// What an action answers goes to its `target`, where it has one, and needs no dialog where all of it was out of band.
when('swap', `form, ${posting}`, ({ origin, after }) => {
  const dialog = /** @type {HTMLDialogElement | null} */ (up(origin, 'dialog'))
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
