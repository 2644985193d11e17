// The links and buttons of actions: asking first, posting, and placing what the app's own routes answer.
import { asScreen, byId, closest, closestDialog, find, isPlain, on, onElement, opensElsewhere } from './dom.js'
import { bookmark } from './focus.js'
import { htmx } from './library.js'
import { refresh, requestLink, showBusy, slot } from './requests.js'
import { onStage } from './stages.js'

/** Actions whose answer is loaded into a dialog, or into an element of the app's. */
const loadedActions = '[data-crud-open], [data-crud-target]'
const postingButtons = 'button[data-crud-post], form[data-crud-post] button'

on('click', '[data-crud-name]', (link, event) => {
  const question = link.dataset.crudConfirm
  if (question && !confirm(question)) {
    event.preventDefault()
    return
  }
  if (opensElsewhere(event) || isPlain(link) || !link.matches(`a:is(${loadedActions})`)) return
  event.preventDefault()
  requestLink(link)
})

/**
 * The content of a whole page. A fragment is left as it is.
 * @param {string} markup
 */
function mainContent(markup) {
  const isWholePage = /^\s*<(!doctype|html)/i.test(markup)
  if (!isWholePage) return markup
  const page = new DOMParser().parseFromString(markup, 'text/html')
  return (find('main', page) ?? page.body).innerHTML
}

/**
 * Whether an answer is bare markup, which needs a screen around it to be shown in a dialog.
 * @param {import('./stages.js').HtmxRequest} request
 */
function needsScreen({ text, part, isWrite }) {
  if (part === 'error' || part === 'outcome') return false
  if (isWrite && text.trim() === '') return false
  return !text.includes('data-crud-screen=')
}

onStage('answer', loadedActions, (request) => {
  const link = request.origin
  request.text = mainContent(request.text)
  if (link.dataset.crudTarget) {
    request.target = find(link.dataset.crudTarget)
    if (!request.target) return false
  } else if (needsScreen(request)) {
    request.text = asScreen(link.ariaLabel ?? link.textContent, request.text)
  }
})

// htmx would queue a second press, and so run the action twice.
onStage('intent', postingButtons, ({ origin: button }) => {
  if (button.ariaBusy) return false
})

onStage('configure', postingButtons, (request) => {
  const { source: form, origin: button, values } = request
  if (button.hasAttribute('formaction')) request.url = button.getAttribute('formaction')
  request.retry = () => form.requestSubmit(button)
  showBusy(button, request)
  // The inputs of a DELETE would go into its URL. The token is in a header too.
  if (form.hasAttribute('hx-delete')) {
    values.delete('_csrf')
    values.delete('_method')
  }
})

onStage('answer', postingButtons, ({ origin: button, part, afterSwap }) => {
  if (part === 'outcome') afterSwap.push(bookmark(button))
})

// A route of the app's may have changed any row. An action with a `target` is left out: that may lie in the list,
// and a refresh would wipe its answer.
onStage('ended', 'button[data-crud-open]', ({ status, part }) => {
  const succeeded = status !== undefined && status < 400
  if (succeeded && part !== 'outcome') refresh()
})

// A page that only embeds screens has the form of the posting buttons in a template.
onElement('template[data-crud-later]', async (template) => {
  if (byId('crud-post')) return
  template.after(template.content.cloneNode(true))
  const library = await htmx()
  library.process(byId('crud-post'))
})

/**
 * Moves the markup that an action has returned to the action's `target`, where it has one. No dialog is needed where
 * nothing is left to show, as when all of the markup was out of band.
 * @param {HTMLDialogElement | null} dialog The one that the action's form was in.
 */
function placeResult(dialog) {
  const screen = find('[data-crud-changed]')
  if (!screen) return
  screen.removeAttribute('data-crud-changed')
  const content = find('[data-crud-content]', screen)
  const targetSelector = screen.dataset.crudInto
  if (targetSelector) find(targetSelector)?.replaceChildren(...(content?.childNodes ?? []))
  if (content?.innerHTML.trim() === '') {
    if (dialog?.contains(screen)) dialog.close()
    else slot()?.replaceChildren()
  }
  refresh()
}

onStage('swap', `form, ${postingButtons}`, ({ origin, afterSwap }) => {
  const dialog = closestDialog(origin)
  afterSwap.push(() => placeResult(dialog))
})

// A menu closes once the click on its item has been handled.
on('click', '.crud-item:not([aria-disabled])', (item) => {
  setTimeout(() => closest(item, '[popover]')?.togglePopover(false))
})

// A file that an action returns comes within its toast, in Base64, and is downloaded at once.
onElement('a[data-crud-file]', (link) => {
  if (link.href) return
  const bytes = Uint8Array.from(atob(link.dataset.crudFile), (character) => character.charCodeAt(0))
  link.href = URL.createObjectURL(new Blob([bytes], { type: link.type }))
  link.click()
})
