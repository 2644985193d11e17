// Whether the user is in the middle of something that drawing a list again would disturb.
import { find, findAll } from './dom.js'

/** For so long after a scroll event, the page may still be gliding. */
const glideMilliseconds = 1000

let isPressed = false
let dragging = false
let scrolledAt = -Infinity

/**
 * @param {string[]} types
 * @param {(event: any) => void} listener
 */
function watch(types, listener) {
  for (const type of types) addEventListener(type, listener, { capture: true, passive: true })
}

watch(['pointerdown', 'pointermove', 'pointerup', 'pointercancel'], ({ type, buttons }) => {
  isPressed = buttons > 0 && type !== 'pointercancel'
})
watch(['dragstart'], () => (dragging = true))
watch(['dragend', 'drop', 'pointerdown'], () => (dragging = false))
watch(['scroll'], () => (scrolledAt = performance.now()))

export const isDragging = () => dragging

/** A browser that cannot tell whether a select is open gives it the focus at least. */
const openSelect = CSS.supports('selector(:open)') ? 'select:open' : 'select:focus'

/** @param {Element} results */
function hasSelectedText(results) {
  const selection = getSelection()
  return selection?.isCollapsed === false && selection.containsNode(results, true)
}

/** @param {Element} results */
export function isInUse(results) {
  if (isPressed || dragging || performance.now() - scrolledAt < glideMilliseconds) return true
  // A tooltip stays for as long as the focus rests on its button. The list may itself stand in a dialog of the host's.
  const covers = findAll('dialog[open], [data-crud] :popover-open:not(.crud-tip)')
  const isCovered = covers.some((each) => !each.contains(results))
  const hasOpenPart = find(`[data-crud-editing], .crud-expanded, ${openSelect}`, results) !== null
  return isCovered || hasOpenPart || hasSelectedText(results)
}
