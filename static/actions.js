import { asScreen, byId, closest, find, isPlain, on, onElement, opensElsewhere } from './dom.js'
import { bookmark } from './focus.js'
import { htmx, sendRequest } from './library.js'
import { onStage } from './stages.js'
import { refresh, showBusy, slot } from './requests.js'

const loaded = '[data-crud-open], [data-crud-target]'

on('click', '[data-crud-name]', (link, event) => {
  if (link.dataset.crudConfirm && !confirm(link.dataset.crudConfirm)) return event.preventDefault()
  if (opensElsewhere(event) || isPlain(link) || !link.matches(`a:is(${loaded})`)) return
  event.preventDefault()
  void sendRequest(slot(), { origin: link, url: link.getAttribute('href') })
})

// A link of the host's may answer with a whole page, or with markup that needs a screen around it.
onStage('answer', loaded, (request) => {
  const { origin: link, text } = request
  const page = /^\s*<(!doctype|html)/i.test(text) && new DOMParser().parseFromString(text, 'text/html')
  request.text = page ? (find('main', page) ?? page.body).innerHTML : text
  if (link.dataset.crudTarget) return (request.target = find(link.dataset.crudTarget)) !== null
  const isBlank = request.isWrite && request.text.trim() === ''
  if (isBlank || request.text.includes('data-crud-screen=') || /error|outcome/.test(request.part ?? '')) return true
  request.text = asScreen(link.ariaLabel ?? link.textContent, request.text)
  return true
})

const posting = 'button[data-crud-post], form[data-crud-post] button'

// A second press would wait its turn, and then do it all again.
onStage('intent', posting, ({ origin }) => !origin.ariaBusy)

onStage('configure', posting, (request) => {
  const { source, origin: button, values } = request
  if (button.hasAttribute('formaction')) request.url = button.getAttribute('formaction')
  request.retry = () => source.requestSubmit(button)
  showBusy(button, request)
  // The inputs of a DELETE would go into its URL. The token is in a header too.
  if (source.hasAttribute('hx-delete')) for (const name of ['_csrf', '_method']) values.delete(name)
})

onStage('answer', posting, ({ origin, part, afterSwap }) => {
  if (part === 'outcome') afterSwap.push(bookmark(origin))
})

// A route of the app's may have changed any row. Its `target` may lie in the list, which must then stay as it is.
onStage('ended', 'button[data-crud-open]', ({ status = 500, part }) => status < 400 && part !== 'outcome' && refresh())

// A page that only embeds screens has the form of the posting buttons in a template.
onElement('template[data-crud-later]', async (template) => {
  if (byId('crud-post')) return
  template.after(template.content.cloneNode(true))
  const library = await htmx()
  library.process(byId('crud-post'))
})

// What an action answers goes to its `target`, where it has one, and needs no dialog where all of it was out of band.
onStage('swap', `form, ${posting}`, ({ origin, afterSwap }) => {
  const dialog = /** @type {HTMLDialogElement | null} */ (closest(origin, 'dialog'))
  afterSwap.push(() => {
    const screen = find('[data-crud-changed]')
    if (!screen) return
    screen.removeAttribute('data-crud-changed')
    const content = find('[data-crud-content]', screen)
    const target = screen.dataset.crudInto && find(screen.dataset.crudInto)
    if (target) target.replaceChildren(...(content?.childNodes ?? []))
    const isBlank = content?.innerHTML.trim() === ''
    if (isBlank && dialog?.contains(screen)) dialog.close()
    else if (isBlank) slot()?.replaceChildren()
    refresh()
  })
})

on('click', '.crud-item:not([aria-disabled])', (item) =>
  setTimeout(() => closest(item, '[popover]')?.togglePopover(false)),
)

onElement('a[data-crud-file]', (link) => {
  if (link.href) return
  const bytes = Uint8Array.from(atob(link.dataset.crudFile), (character) => character.charCodeAt(0))
  link.href = URL.createObjectURL(new Blob([bytes], { type: link.type }))
  link.click()
})
