// Cells that are pasted on a list go to the box on its import page, and from there to the preview.
import { all, one, up } from './dom.js'
import { fire, when } from './library.js'
import { slot } from './requests.js'

document.addEventListener('paste', (event) => {
  const [target, pasted] = [/** @type {Element} */ (event.target), event.clipboardData?.getData('text/plain') ?? '']
  const links = all(
    '[data-crud-screen=list] a[data-crud-link=import]',
    up(target, '[data-crud-screen=list]') ?? document,
  )
  if (
    links.length !== 1 ||
    up(target, 'input, textarea, [contenteditable]') ||
    one('dialog[open]') ||
    !/[\t\n]/.test(pasted)
  )
    return
  event.preventDefault()
  void fire(slot(), { origin: links[0], url: links[0].getAttribute('href'), pasted })
})

when('ended', '[data-crud-link=import]', ({ event }) => {
  const box = /** @type {HTMLTextAreaElement | null} */ (one('dialog [data-crud-paste]'))
  if (!box || !event?.detail?.pasted) return
  box.value = event.detail.pasted
  box.form?.requestSubmit()
})
