// Cells that are pasted on a list go to the box on its import page, and from there to the preview.
import { closest, find, findAll } from './dom.js'
import { sendRequest } from './library.js'
import { onStage } from './stages.js'
import { slot } from './requests.js'

document.addEventListener('paste', (event) => {
  const [target, pasted] = [/** @type {Element} */ (event.target), event.clipboardData?.getData('text/plain') ?? '']
  const links = findAll(
    '[data-crud-screen=list] a[data-crud-link=import]',
    closest(target, '[data-crud-screen=list]') ?? document,
  )
  if (
    links.length !== 1 ||
    closest(target, 'input, textarea, [contenteditable]') ||
    find('dialog[open]') ||
    !/[\t\n]/.test(pasted)
  )
    return
  event.preventDefault()
  void sendRequest(slot(), { origin: links[0], url: links[0].getAttribute('href'), pasted })
})

onStage('ended', '[data-crud-link=import]', ({ event }) => {
  const box = /** @type {HTMLTextAreaElement | null} */ (find('dialog [data-crud-paste]'))
  if (!box || !event?.detail?.pasted) return
  box.value = event.detail.pasted
  box.form?.requestSubmit()
})
