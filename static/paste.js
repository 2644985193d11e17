// Cells that are pasted on a list go to the box on its import page, and from there to the preview.
import { closest, find, findAll } from './dom.js'
import { requestLink } from './requests.js'
import { onStage } from './stages.js'

/**
 * The Import link of the list that was pasted on, or else of the page's only list that has one.
 * @param {Element} target
 */
function importLinkFor(target) {
  const within = closest(target, '[data-crud-screen=list]') ?? document
  const links = findAll('[data-crud-screen=list] a[data-crud-link=import]', within)
  return links.length === 1 ? links[0] : undefined
}

document.addEventListener('paste', (event) => {
  const target = /** @type {Element} */ (event.target)
  const pasted = event.clipboardData?.getData('text/plain') ?? ''
  const hasCells = /[\t\n]/.test(pasted)
  const isTyping = closest(target, 'input, textarea, [contenteditable]')
  if (!hasCells || isTyping || find('dialog[open]')) return
  const link = importLinkFor(target)
  if (!link) return
  event.preventDefault()
  requestLink(link, { pasted })
})

onStage('ended', '[data-crud-link=import]', ({ event }) => {
  const box = /** @type {HTMLTextAreaElement | null} */ (find('dialog [data-crud-paste]'))
  if (!box || !event?.detail?.pasted) return
  box.value = event.detail.pasted
  box.form?.requestSubmit()
})
