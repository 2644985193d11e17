/** @typedef {HTMLElement} El */

/** @type {(selector: string, within?: ParentNode | null) => El | null} */
export const find = (selector, within = document) => within?.querySelector(selector) ?? null

/** @type {(selector: string, within?: ParentNode | null) => El[]} */
export const findAll = (selector, within = document) => [
  ...(within?.querySelectorAll(/** @type {'a'} */ (selector)) ?? []),
]

/** @type {(element: Element, selector: string) => El | null} */
export const closest = (element, selector) =>
  /** @type {El | null} */ (Element.prototype.closest.call(element, selector))

/** An input may hide a form's own method of this name. @type {(element: Element, selector: string) => boolean} */
export const matches = (element, selector) => Element.prototype.matches.call(element, selector)

/** @type {(id: string) => El | null} */
export const byId = (id) => (id ? document.getElementById(id) : null)

/**
 * Listens on the document, so that swapped markup needs no listeners of its own.
 * @template {keyof DocumentEventMap} K
 * @param {K} type
 * @param {string} selector
 * @param {(element: any, event: DocumentEventMap[K]) => unknown} listener
 */
export function on(type, selector, listener, capture = false) {
  document.addEventListener(
    type,
    (event) => {
      const element = event.target instanceof Element && closest(event.target, selector)
      if (element && closest(element, '[data-crud]')) listener(element, event)
    },
    capture,
  )
}

/** @type {[string, (element: any) => unknown][]} */
const watchers = []

/** Runs now and later for each element that matches. @type {(selector: string, setUp: (element: any) => unknown) => void} */
export function onElement(selector, setUp) {
  watchers.push([selector, setUp])
  findAll(selector).forEach(setUp)
}

new MutationObserver((changes) => {
  for (const node of changes.flatMap((change) => [...change.addedNodes])) {
    if (!(node instanceof Element) || !node.isConnected) continue
    for (const [selector, setUp] of watchers)
      [...(matches(node, selector) ? [node] : []), ...findAll(selector, node)].forEach(setUp)
  }
}).observe(document, { childList: true, subtree: true })

/** @type {(near: Element) => El} */
export const rootOf = (near) => closest(near, '[data-crud]') ?? /** @type {El} */ (find('[data-crud]'))

/** The embedded screen that an element is part of. A dialog is part of none. @type {(near: Element) => El | null} */
export const embedOf = (near) => (closest(near, '[data-crud]')?.matches('[data-crud-embed]') ? rootOf(near) : null)

/** Whether `htmx: false` is set here. @type {(near: Element) => boolean} */
export const isPlain = (near) => rootOf(near).hasAttribute('data-crud-plain')

/** @type {(near: Element, id: string) => string} */
export const message = (near, id) => JSON.parse(rootOf(near).dataset.crud ?? '{}')[id]

/** @type {<K extends keyof HTMLElementTagNameMap>(tag: K, properties?: object) => HTMLElementTagNameMap[K]} */
export const make = (tag, properties) => Object.assign(document.createElement(tag), properties)

/** @type {(markup: string) => DocumentFragment} */
export const parse = (markup) => make('template', { innerHTML: markup }).content

/** Puts a screen around markup that is to be shown in a dialog. @type {(title: string | null | undefined, markup: string) => string} */
export function asScreen(title, markup) {
  const heading = make('h1', { textContent: title }).outerHTML
  return `<section class="crud-screen"><header class="crud-header">${heading}</header><div class="crud-fields"><div>${markup}</div></div></section>`
}

/** A click that asks for a new tab or window is the browser's. @type {(event: MouseEvent) => boolean} */
export const opensElsewhere = (event) => event.ctrlKey || event.metaKey || event.altKey || event.button !== 0

/** Whether a key belongs to a word that an input method is composing. Safari tells only by the code. @type {(event: KeyboardEvent) => boolean} */
export const isComposing = (event) => event.isComposing || event.keyCode === 229

const nonce = find('script[src$="/crud.js"]')?.nonce ?? ''

/** Loads a library that is served beside this file. @type {(file: string) => Promise<unknown>} */
export const load = (file) =>
  new Promise((onload, onerror) =>
    document.head.append(make('script', { src: new URL(file, import.meta.url), nonce, onload, onerror })),
  )

/** Whether the user has put the focus somewhere else than in an element. @type {(element: Element) => boolean} */
export const focusIsElsewhere = (element) =>
  document.activeElement !== document.body && !element.contains(document.activeElement)
