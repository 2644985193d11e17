import { all, each, one } from './dom.js'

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

each('[data-crud-site]', (sidebar) => {
  const input = sidebar.querySelector('[name=q]')
  input.addEventListener('input', () => narrow(sidebar, input.value))
  input.form.addEventListener('submit', (/** @type {Event} */ event) => {
    event.preventDefault()
    if (input.value.trim()) narrow(sidebar, input.value)[0]?.click()
  })
  // Only the navigation scrolls to the current link: `scrollIntoView` could move the page too.
  const [nav, current] = [one('nav', sidebar), one('[aria-current]', sidebar)]
  if (!nav || !current) return
  const below = current.getBoundingClientRect().bottom - nav.getBoundingClientRect().bottom
  if (below > 0) nav.scrollTop += below + nav.clientHeight / 2
})
