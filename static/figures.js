// Figures that load after the page: the badges in the navigation and on tabs, and the cards above a list.
import { findAll, make, onElement } from './dom.js'
import { onStage } from './stages.js'

/**
 * By name, the element that a list's figure was last in.
 * @type {Map<string, Element>}
 */
const figures = new Map()

// New results come with empty figures. Each shows its old content until it has loaded, so that nothing jumps.
onElement('[data-crud-figure]', (figure) => {
  const name = figure.dataset.crudFigure
  const old = figures.get(name)
  figures.set(name, figure)
  if (!old?.hasChildNodes() || old.isConnected) return
  const stale = old.querySelector('.crud-stale') ?? make('span', { className: 'crud-stale', ariaBusy: 'true' })
  if (!stale.parentNode) stale.append(...old.childNodes)
  figure.replaceChildren(stale)
})

// The user did not ask for badges, so a refusal gets no toast.
onStage('answer', '[data-crud-badges]', ({ part }) => {
  if (part === 'error') return false
})

// Counts that cannot be brought up to date give way to the link to them, as it is shown without JavaScript.
onStage('ended', '[data-crud-badges]', ({ source: link, swapped, aborted }) => {
  if (aborted || !link.isConnected) return
  link.classList.toggle('crud-plain-only', Boolean(swapped))
  if (swapped) return
  for (const slot of findAll('[data-crud-badge-slot]', link.parentElement)) slot.replaceChildren()
})
