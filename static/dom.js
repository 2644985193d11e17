// Short ways to find, make and listen to elements.

/**
 * The first element that matches. Within null there is none, so that calls can be nested.
 * @param {string} selector
 * @param {ParentNode | null} [within]
 * @returns {HTMLElement | null}
 */
export const find = (selector, within = document) => within?.querySelector(selector) ?? null

/**
 * @param {string} selector
 * @param {ParentNode | null} [within]
 */
export function findAll(selector, within = document) {
  if (!within) return []
  return /** @type {HTMLElement[]} */ ([...within.querySelectorAll(selector)])
}

/**
 * As `element.closest`, which on a form is hidden by an input named "closest".
 * @param {Element} element
 * @param {string} selector
 */
export const closest = (element, selector) =>
  /** @type {HTMLElement | null} */ (Element.prototype.closest.call(element, selector))

/**
 * As `element.matches`, which on a form is hidden by an input named "matches".
 * @param {Element} element
 * @param {string} selector
 */
export const matches = (element, selector) => Element.prototype.matches.call(element, selector)

/** @param {string} id */
export const byId = (id) => (id ? document.getElementById(id) : null)

/** @param {Element} element */
export const closestDialog = (element) => /** @type {HTMLDialogElement | null} */ (closest(element, 'dialog'))

/**
 * Listens to events within our screens. The listener is on the document, so that swapped markup needs none of its own.
 * @template {keyof DocumentEventMap} K
 * @param {K} type
 * @param {string} selector
 * @param {(element: any, event: DocumentEventMap[K]) => void} listener Is given the element that matches.
 * @param {{ capture?: boolean }} [options]
 */
export function on(type, selector, listener, options) {
  document.addEventListener(
    type,
    (event) => {
      if (!(event.target instanceof Element)) return
      const element = closest(event.target, selector)
      if (element && closest(element, '[data-crud]')) listener(element, event)
    },
    options,
  )
}

/**
 * Listens to a custom event, such as one of htmx's.
 * @param {string} type
 * @param {(detail: any, event: Event) => void} listener
 * @param {{ on?: EventTarget, signal?: AbortSignal }} [options]
 */
export function listen(type, listener, { on: target = document, signal } = {}) {
  target.addEventListener(type, (event) => listener(/** @type {CustomEvent} */ (event).detail, event), { signal })
}

/** @type {{ selector: string, setUp: (element: any) => void }[]} */
const watchers = []

/**
 * Runs a function for each element that matches now, and for each that is added to the page later.
 * @param {string} selector
 * @param {(element: any) => void} setUp
 */
export function onElement(selector, setUp) {
  watchers.push({ selector, setUp })
  findAll(selector).forEach(setUp)
}

/** @type {WeakSet<Element>} */
const moved = new WeakSet()

/**
 * Moves an element of the page, without its being set up again as a new one.
 * @param {Element} neighbour
 * @param {'before' | 'after'} side
 * @param {Element} element
 */
export function putBeside(neighbour, side, element) {
  moved.add(element)
  neighbour[side](element)
}

/** @param {Element} added */
function setUpAdded(added) {
  if (moved.has(added)) return
  for (const { selector, setUp } of watchers) {
    const descendants = findAll(selector, added)
    if (matches(added, selector)) setUp(added)
    descendants.forEach(setUp)
  }
}

new MutationObserver((changes) => {
  for (const node of changes.flatMap((change) => [...change.addedNodes])) {
    if (node instanceof Element && node.isConnected) setUpAdded(node)
  }
}).observe(document, { childList: true, subtree: true })

/**
 * The `[data-crud]` element around an element, or else the page's first. It carries the messages and the CSRF token.
 * @param {Element} near
 */
export const rootOf = (near) => /** @type {HTMLElement} */ (closest(near, '[data-crud]') ?? find('[data-crud]'))

/**
 * The embedded screen that an element is part of. A dialog is part of none.
 * @param {Element} near
 */
export function embedOf(near) {
  const root = closest(near, '[data-crud]')
  return root?.matches('[data-crud-embed]') ? root : null
}

/**
 * Whether an element is in a view that has `htmx: false`.
 * @param {Element} near
 */
export const isPlain = (near) => rootOf(near).hasAttribute('data-crud-plain')

/**
 * A message in the language of the screen around an element.
 * @param {Element} near
 * @param {string} id
 * @returns {string}
 */
export const message = (near, id) => JSON.parse(rootOf(near).dataset.crud ?? '{}')[id]

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {object} [properties]
 * @returns {HTMLElementTagNameMap[K]}
 */
export const make = (tag, properties) => Object.assign(document.createElement(tag), properties)

/** @param {string} markup */
export const parse = (markup) => make('template', { innerHTML: markup }).content

/**
 * Puts a screen around markup that is to be shown in a dialog.
 * @param {string | null | undefined} title
 * @param {string} markup
 */
export function asScreen(title, markup) {
  const heading = make('h1', { textContent: title }).outerHTML
  const header = `<header class="crud-header">${heading}</header>`
  return `<section class="crud-screen">${header}<div class="crud-fields"><div>${markup}</div></div></section>`
}

/**
 * Whether a click asks for a new tab or window, and so must be left to the browser.
 * @param {MouseEvent} event
 */
export const opensElsewhere = (event) => event.ctrlKey || event.metaKey || event.altKey || event.button !== 0

/**
 * Whether a key belongs to a word that an input method is composing. Safari tells only by the key's code.
 * @param {KeyboardEvent} event
 */
export const isComposing = (event) => event.isComposing || event.keyCode === 229

export const nonce = find('script[src$="/crud.js"]')?.nonce ?? ''

/**
 * Loads a library that is served beside this script.
 * @param {string} file
 */
export function load(file) {
  return new Promise((resolve, reject) => {
    const src = new URL(file, import.meta.url)
    document.head.append(make('script', { src, nonce, onload: resolve, onerror: reject }))
  })
}

/** Whether no element has the focus, as after the one that had it was removed. */
export const focusIsLost = () => document.activeElement === document.body

/**
 * Whether the user has put the focus on something outside an element.
 * @param {Element} element
 */
export const focusIsElsewhere = (element) => !focusIsLost() && !element.contains(document.activeElement)
