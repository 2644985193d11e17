import { find, on } from './dom.js'

/** Popovers are in the top layer, so no scrolling table or dialog can clip or cover them. @type {Map<HTMLElement, Element>} */
const anchors = new Map()

/** Puts an open popover below its anchor, or above where there is more room. @type {(popover: HTMLElement, anchor: Element) => void} */
export function place(popover, anchor) {
  anchors.set(popover, anchor)
  const { top, bottom, left, right } = anchor.getBoundingClientRect()
  const { clientWidth, clientHeight } = document.documentElement
  const { style } = popover
  Object.assign(style, { margin: '0', inset: '0 auto auto 0', maxHeight: '' })
  const below = clientHeight - bottom - 12
  const upward = popover.offsetHeight > below && top - 12 > below
  style.maxHeight = `${upward ? top - 12 : below}px`
  const width = popover.offsetWidth
  const fromEnd = left + width > clientWidth - 8 || getComputedStyle(anchor).direction === 'rtl'
  style.left = `${Math.max(8, fromEnd ? right - width : left)}px`
  style.top = `${upward ? top - 4 - popover.offsetHeight : bottom + 4}px`
  for (const [inner, its] of anchors) if (popover.contains(its) && inner.matches(':popover-open')) place(inner, its)
}

/** @param {Event} event */
function follow({ target }) {
  for (const [popover, anchor] of anchors) {
    if (!popover.matches(':popover-open')) anchors.delete(popover)
    else if (anchor.isConnected && !(target instanceof Node && popover.contains(target))) place(popover, anchor)
  }
}
addEventListener('scroll', follow, true)
addEventListener('resize', follow)

on(
  'beforetoggle',
  '[popover][id]',
  (popover, event) => {
    // htmx 2 copies `style` to the next element of this id, which a strict policy refuses. Unless the attribute is
    // read first, Chromium leaves an empty one.
    if (popover.hasAttribute('style')) popover.removeAttribute('style')
    const button =
      find(`[popovertarget="${popover.id}"]:not(.crud-item)`) ??
      find('[data-crud-panel]', popover.closest('[data-crud-screen]'))
    if (button && /** @type {ToggleEvent} */ (event).newState === 'open')
      requestAnimationFrame(() => place(popover, button))
  },
  { capture: true },
)
