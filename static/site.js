// The site's search box: it narrows the navigation, and shows the pages and records that the server finds.
import { find, findAll, onElement } from './dom.js'
import { failureNotice } from './embed.js'
import { place } from './popover.js'
import { onStage } from './stages.js'

/**
 * A text without accents and capitals.
 * @param {string} text
 */
const normalize = (text) => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase()

/**
 * Hides the navigation's links that do not match.
 * @param {string} query
 * @returns {HTMLElement[]} The links that do.
 */
function narrowNavigation(query) {
  const sidebar = find('[data-crud-site]')
  const words = normalize(query).split(/\s+/)
  for (const group of findAll('[data-crud-group]', sidebar)) {
    for (const link of findAll(':scope > a', group)) {
      const text = normalize(`${group.dataset.crudGroup} ${link.textContent}`)
      link.hidden = !words.every((word) => text.includes(word))
    }
    group.hidden = !find(':scope > a:not([hidden])', group)
  }
  const matching = findAll('nav a:not([hidden], [data-crud-badges], [data-crud-badge-slot] *)', sidebar)
  find('[data-crud-no-match]', sidebar)?.toggleAttribute('hidden', matching.length > 0)
  return matching
}

onStage('ended', '[data-crud-find]', (request) => {
  const { source: input, swapped, aborted, status } = request
  if (aborted) return
  const hits = input.nextElementSibling
  if (!swapped) {
    // The site refuses only those who may open none of its pages. This user has opened one, so 403 means signed out.
    const notice = status === 403 ? failureNotice(request, true) : failureNotice(request)
    hits.replaceChildren(notice)
  }
  hits.dataset.query = input.value
  const isShown = hits.togglePopover(hits.hasChildNodes() && input.form.matches(':focus-within'))
  if (isShown) place(hits, input)
})

function closeHits() {
  find('[data-crud-site] .crud-hits')?.togglePopover(false)
}

/**
 * The arrow keys go from the box through its hits, typing returns to the box, and Escape clears it.
 * @param {any} form
 * @param {KeyboardEvent} event
 */
function onSearchKey(form, event) {
  const { key } = event
  const input = form.elements.q
  const step = { ArrowDown: 1, ArrowUp: -1 }[key]
  const isTyping = /^(.|Backspace)$/.test(key)
  if (step) {
    event.preventDefault()
    const stops = [input, ...findAll('.crud-hits:popover-open [data-crud-hit]', form)]
    stops.at((stops.indexOf(event.target) + step) % stops.length).focus()
  } else if (isTyping) {
    input.focus()
  } else if (key === 'Escape') {
    input.focus()
    form.reset()
    closeHits()
    narrowNavigation('')
  }
}

/**
 * The first page or record that is known to match.
 * @param {Element} form
 * @param {string} query
 */
function firstMatch(form, query) {
  const [link] = narrowNavigation(query)
  if (link) return link
  const hits = find('.crud-hits', form)
  const areHitsCurrent = hits?.dataset.query === query
  return areHitsCurrent ? find('[data-crud-hit]', hits) : null
}

/**
 * Enter opens the first match. Where none is known yet, the form is sent and leads to the page of results.
 * @param {any} form
 * @param {Event} event
 */
function openFirstMatch(form, event) {
  const query = form.elements.q.value
  if (!query.trim()) {
    event.preventDefault()
    return
  }
  const first = firstMatch(form, query)
  if (!first) return
  event.preventDefault()
  first.click()
}

/**
 * When the focus leaves the search, the navigation gets all its links back.
 * @param {Element} form
 * @param {Element | null} next What gets the focus.
 */
function leaveSearch(form, next) {
  // Safari gives no focus to a link that is clicked, and the link must stay under the pointer.
  const isClicking = !next && find('[data-crud-site] :is(nav, .crud-hits) a:hover')
  if (isClicking || form.contains(next)) return
  closeHits()
  if (!next?.matches('[data-crud-site] nav a')) narrowNavigation('')
}

onElement('[data-crud-site]', (sidebar) => {
  const input = sidebar.querySelector('[name=q]')
  /** @type {HTMLFormElement} */
  const form = input.form
  input.oninput = () => narrowNavigation(input.value)
  form.onkeydown = (event) => onSearchKey(form, event)
  form.onsubmit = (event) => openFirstMatch(form, event)
  sidebar.addEventListener('focusout', (/** @type {any} */ event) => leaveSearch(form, event.relatedTarget))
})

addEventListener('keydown', (event) => {
  const isShortcut = event.key === 'k' && (event.ctrlKey || event.metaKey)
  if (!isShortcut || find('dialog:modal')) return
  const input = /** @type {HTMLInputElement | null} */ (find('[data-crud-site] [name=q]'))
  if (!input) return
  event.preventDefault()
  if (!input.checkVisibility()) find('#crud-navigation')?.togglePopover(true)
  input.focus()
  input.select()
})

// Only the navigation scrolls to the current link: `scrollIntoView` could move the page too.
onElement('[data-crud-site] nav:has([aria-current])', (nav) => {
  const link = nav.querySelector('[aria-current]')
  const overflow = link.getBoundingClientRect().bottom - nav.getBoundingClientRect().bottom
  if (overflow > 0) nav.scrollTop += overflow + nav.clientHeight / 2
})
