// Places menus, dropdowns and tooltips. As popovers they are in the top layer, where nothing clips or covers them.
import { find, on } from './dom.js'

/** In pixels, between a popover and its anchor. */
const gap = 4

/** In pixels, between a popover and the window's edge. */
const margin = 8

/**
 * By popover, the element that it is placed at.
 * @type {Map<HTMLElement, Element>}
 */
const anchors = new Map()

/**
 * Puts an open popover below its anchor, or above where it does not fit and there is more room.
 * @param {HTMLElement} popover
 * @param {Element} anchor
 */
export function place(popover, anchor) {
  anchors.set(popover, anchor)
  const { top, bottom, left, right } = anchor.getBoundingClientRect()
  const { clientWidth, clientHeight } = document.documentElement
  const { style } = popover
  Object.assign(style, { margin: '0', inset: '0 auto auto 0', maxHeight: '' })

  const roomAbove = top - gap - margin
  const roomBelow = clientHeight - bottom - gap - margin
  const goesAbove = popover.offsetHeight > roomBelow && roomAbove > roomBelow
  style.maxHeight = `${goesAbove ? roomAbove : roomBelow}px`

  const width = popover.offsetWidth
  const alignsRight = left + width > clientWidth - margin || getComputedStyle(anchor).direction === 'rtl'
  style.left = `${Math.max(margin, alignsRight ? right - width : left)}px`
  style.top = `${goesAbove ? top - gap - popover.offsetHeight : bottom + gap}px`

  for (const [nested, nestedAnchor] of anchors) {
    if (popover.contains(nestedAnchor) && nested.matches(':popover-open')) place(nested, nestedAnchor)
  }
}

/** @param {Event} event */
function followAnchors({ target }) {
  for (const [popover, anchor] of anchors) {
    const isOwnScroll = target instanceof Node && popover.contains(target)
    if (!popover.matches(':popover-open')) anchors.delete(popover)
    else if (anchor.isConnected && !isOwnScroll) place(popover, anchor)
  }
}

addEventListener('scroll', followAnchors, { capture: true })
addEventListener('resize', followAnchors)

/**
 * The button that opens a popover. An editor that is opened from the filters' menu is placed at that menu's button.
 * @param {HTMLElement} popover
 */
const buttonOf = (popover) =>
  find(`[popovertarget="${popover.id}"]:not(.crud-item)`) ??
  find('[data-crud-panel]', popover.closest('[data-crud-screen]'))

on(
  'beforetoggle',
  '[popover][id]',
  (popover, event) => {
    // htmx 2 copies `style` to the next element of this id, which a strict Content Security Policy refuses. Unless the
    // attribute is read first, Chromium leaves an empty one.
    if (popover.hasAttribute('style')) popover.removeAttribute('style')
    const isOpening = /** @type {ToggleEvent} */ (event).newState === 'open'
    const button = buttonOf(popover)
    if (isOpening && button) requestAnimationFrame(() => place(popover, button))
  },
  { capture: true },
)
