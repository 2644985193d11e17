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

const textInputs =
  'textarea, [contenteditable], input:not([type=checkbox], [type=radio], [type=button], [type=submit], [type=file])'

/** @param {string} cell */
function escapeOpenQuote(cell) {
  const isOpen = cell.startsWith('"') && !/^"([^"]|"")*"$/.test(cell)
  return isOpen ? `"${cell.replaceAll('"', '""')}"` : cell
}

/**
 * The copied text. In it, the rows `"heavy` and `12"` look like one cell of two lines, so the table that a spreadsheet
 * copies along with it has to tell them apart.
 * @param {ClipboardEvent} event
 */
function copiedCells({ clipboardData }) {
  const text = clipboardData?.getData('text/plain') ?? ''
  const rows = clipboardData?.getData('text/html').match(/<tr[\s>]/gi)?.length
  const lines = text.replace(/\r?\n$/, '').split('\n').length
  return rows === lines ? text.replace(/[^\t\r\n]+/g, escapeOpenQuote) : text
}

/**
 * @param {HTMLTextAreaElement} box
 * @param {ClipboardEvent} event
 */
function pasteInBox(box, event) {
  const pasted = copiedCells(event)
  if (pasted === event.clipboardData?.getData('text/plain')) return
  event.preventDefault()
  box.setRangeText(pasted, box.selectionStart, box.selectionEnd, 'end')
}

document.addEventListener('paste', (event) => {
  const target = /** @type {Element} */ (event.target)
  if (target instanceof HTMLTextAreaElement && target.matches('[data-crud-paste]')) return pasteInBox(target, event)
  const pasted = copiedCells(event)
  const hasCells = /[\t\n]/.test(pasted)
  const isTyping = closest(target, textInputs)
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
