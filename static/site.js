import { all, each, one } from './dom.js'
import { when } from './library.js'
import { place } from './popover.js'

/** @type {(text: string) => string} */
const folded = (text) => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase()

/** Hides the links that do not match, and gives the rest. @type {(sidebar: Element, query: string) => HTMLElement[]} */
function narrow(sidebar, query) {
  const wanted = folded(query).split(/\s+/)
  for (const group of all('[data-crud-group]', sidebar)) {
    for (const link of all('a', group))
      link.hidden = !wanted.every((word) => folded(`${group.dataset.crudGroup} ${link.textContent}`).includes(word))
    group.hidden = !one('a:not([hidden])', group)
  }
  const left = all('nav a:not([hidden])', sidebar)
  one('[data-crud-no-match]', sidebar)?.toggleAttribute('hidden', left.length > 0)
  return left
}

when('ended', '[data-crud-find]', ({ source, swapped }) => {
  const hits = source.nextElementSibling
  if (!swapped) return
  hits.dataset.query = source.value
  if (hits.togglePopover(Boolean(hits.firstChild) && source.form.matches(':focus-within'))) place(hits, source)
})

/** Lets the arrow keys go from the box through what it has found. @type {(input: HTMLInputElement, hits: HTMLElement) => void} */
function steer(input, hits) {
  input.form?.addEventListener('keydown', (event) => {
    const stops = [input, ...(hits.matches(':popover-open') ? all('[data-crud-hit]', hits) : [])]
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key]
    if (step) stops.at((stops.indexOf(/** @type {any} */ (event.target)) + step) % stops.length)?.focus()
    else if (event.key.length === 1 || /Backspace|Escape/.test(event.key)) input.focus()
    if (step) event.preventDefault()
    if (event.key === 'Escape') hits.togglePopover(false)
  })
  input.form?.addEventListener(
    'focusout',
    ({ relatedTarget }) =>
      input.form?.contains(/** @type {Node} */ (relatedTarget)) || hits.matches(':hover') || hits.togglePopover(false),
  )
}

addEventListener('keydown', (event) => {
  const input = /** @type {HTMLInputElement | null} */ (one('[data-crud-site] [name=q]'))
  if (!input || event.key !== 'k' || !(event.ctrlKey || event.metaKey) || one('dialog:modal')) return
  event.preventDefault()
  if (!input.checkVisibility()) one('#crud-navigation')?.togglePopover(true)
  input.focus()
  input.select()
})

each('[data-crud-site]', (sidebar) => {
  const [input, hits] = [sidebar.querySelector('[name=q]'), one('.crud-hits', sidebar)]
  if (hits) steer(input, hits)
  input.addEventListener('input', () => narrow(sidebar, input.value))
  // Enter opens the first page or record. Where none is known yet, it leads to the page of results.
  input.form.addEventListener('submit', (/** @type {Event} */ event) => {
    const first =
      narrow(sidebar, input.value)[0] ?? (hits?.dataset.query === input.value && one('[data-crud-hit]', hits))
    if (first || !input.value.trim()) event.preventDefault()
    if (first && input.value.trim()) first.click()
  })
  // Only the navigation scrolls to the current link: `scrollIntoView` could move the page too.
  const [nav, current] = [one('nav', sidebar), one('[aria-current]', sidebar)]
  if (!nav || !current) return
  const below = current.getBoundingClientRect().bottom - nav.getBoundingClientRect().bottom
  if (below > 0) nav.scrollTop += below + nav.clientHeight / 2
})
