// The site's search box: it narrows the navigation, and shows the pages and records that the server finds.
import { find, findAll, onElement } from './dom.js'
import { failureNotice } from './embed.js'
import { onStage } from './stages.js'
import { place } from './popover.js'

/** @type {(text: string) => string} */
const folded = (text) => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase()

/** Hides the links that do not match, and gives the rest. @type {(query: string) => HTMLElement[]} */
function narrow(query) {
  const sidebar = find('[data-crud-site]')
  const wanted = folded(query).split(/\s+/)
  for (const group of findAll('[data-crud-group]', sidebar)) {
    for (const link of findAll('a', group))
      link.hidden = !wanted.every((word) => folded(`${group.dataset.crudGroup} ${link.textContent}`).includes(word))
    group.hidden = !find('a:not([hidden])', group)
  }
  const left = findAll('nav a:not([hidden])', sidebar)
  find('[data-crud-no-match]', sidebar)?.toggleAttribute('hidden', left.length > 0)
  return left
}

onStage('ended', '[data-crud-find]', (request) => {
  const { source: input, swapped, aborted, status } = request
  const hits = input.nextElementSibling
  if (aborted) return
  // The site refuses only those who may open none of its pages, and this user has opened one.
  if (!swapped) hits.replaceChildren(failureNotice(request, status === 403 || undefined))
  hits.dataset.query = input.value
  if (hits.togglePopover(hits.hasChildNodes() && input.form.matches(':focus-within'))) place(hits, input)
})

/** @type {() => unknown} */
const closeHits = () => find('[data-crud-site] .crud-hits')?.togglePopover(false)

/** The arrow keys go from the box through its hits, and typing returns to it. @type {(form: any, event: any) => void} */
function steer(form, event) {
  const stops = [form.elements.q, ...findAll('.crud-hits:popover-open [data-crud-hit]', form)]
  const step = { ArrowDown: 1, ArrowUp: -1 }[String(event.key)]
  if (step) {
    event.preventDefault()
    stops.at((stops.indexOf(event.target) + step) % stops.length).focus()
  }
  if (/^(.|Backspace|Escape)$/.test(event.key)) form.elements.q.focus()
  if (event.key !== 'Escape') return
  form.reset()
  closeHits()
  narrow('')
}

/** Enter opens the first page or record. Where none is known yet, it leads to the page of results. @type {(form: any, event: Event) => void} */
function openFirst(form, event) {
  const { value } = form.elements.q
  if (!value.trim()) return event.preventDefault()
  const hits = find('.crud-hits', form)
  const first = narrow(value)[0] ?? (hits?.dataset.query === value && find('[data-crud-hit]', hits))
  if (!first) return
  event.preventDefault()
  first.click()
}

/** When the focus leaves the search, the navigation gets all its links back. @type {(form: Element, next: Element | null) => void} */
function leave(form, next) {
  // Safari gives no focus to a link that is clicked, and the link must stay under the pointer.
  const isClicking = !next && find('[data-crud-site] :is(nav, .crud-hits) a:hover')
  if (isClicking || form.contains(next)) return
  closeHits()
  if (!next?.matches('[data-crud-site] nav a')) narrow('')
}

onElement('[data-crud-site]', (sidebar) => {
  const input = sidebar.querySelector('[name=q]')
  const { form } = input
  input.oninput = () => narrow(input.value)
  form.onkeydown = (/** @type {Event} */ event) => steer(form, event)
  form.onsubmit = (/** @type {Event} */ event) => openFirst(form, event)
  sidebar.addEventListener('focusout', (/** @type {any} */ event) => leave(form, event.relatedTarget))
})

addEventListener('keydown', (event) => {
  const input = /** @type {HTMLInputElement | null} */ (find('[data-crud-site] [name=q]'))
  if (!input || event.key !== 'k' || !(event.ctrlKey || event.metaKey) || find('dialog:modal')) return
  event.preventDefault()
  if (!input.checkVisibility()) find('#crud-navigation')?.togglePopover(true)
  input.focus()
  input.select()
})

// Only the navigation scrolls to the current link: `scrollIntoView` could move the page too.
onElement('[data-crud-site] nav:has([aria-current])', (nav) => {
  const below = nav.querySelector('[aria-current]').getBoundingClientRect().bottom - nav.getBoundingClientRect().bottom
  if (below > 0) nav.scrollTop += below + nav.clientHeight / 2
})
