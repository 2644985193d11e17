// Reduces pasted markup to what the server would store. It makes new elements, so nothing else can come along.

/**
 * @typedef {object} Allowed
 * @property {string[]} allowedTags
 * @property {Record<string, string[] | undefined>} allowedAttributes
 * @property {string[]} allowedSchemes
 */

const unread = 'script, style, title, textarea, option, noscript, svg, math'

/** @type {(href: string, allowed: Allowed) => boolean} */
export function isAllowedLink(href, { allowedSchemes }) {
  try {
    return allowedSchemes.includes(new URL(href, location.href).protocol.slice(0, -1))
  } catch {
    return false
  }
}

/**
 * The tags that stand for an element. Word processors say bold and italic by style, and Google Docs wraps a whole text
 * in a `<b>` that is not bold.
 * @type {(source: Element, allowed: Allowed) => string[]}
 */
function tagsFor(source, { allowedTags }) {
  const { localName } = source
  const style = source.getAttribute('style') ?? ''
  if (localName === 'b' && /font-weight:\s*normal/.test(style)) return []
  if (localName !== 'span') return allowedTags.includes(localName) ? [localName] : []
  const tags = []
  if (/font-weight:\s*(bold|[6-9]00)/.test(style)) tags.push('b')
  if (/font-style:\s*italic/.test(style)) tags.push('i')
  return tags
}

/** @type {(tag: string, source: Element, allowed: Allowed) => HTMLElement} */
function elementFor(tag, source, allowed) {
  const element = document.createElement(tag)
  for (const name of allowed.allowedAttributes[tag] ?? []) {
    const value = source.getAttribute(name)
    if (value !== null && (name !== 'href' || isAllowedLink(value, allowed))) element.setAttribute(name, value)
  }
  return element
}

/** @type {(source: Node, target: ParentNode, allowed: Allowed) => void} */
function copyChildren(source, target, allowed) {
  for (const child of source.childNodes) {
    if (child instanceof Text) target.append(child.data)
    // An input can hide the members of its form, so a form is left out whole.
    if (!(child instanceof Element) || child instanceof HTMLFormElement || child.matches(unread)) continue
    let parent = target
    for (const tag of tagsFor(child, allowed)) parent = parent.appendChild(elementFor(tag, child, allowed))
    copyChildren(child, parent, allowed)
  }
}

/** @type {(markup: string, allowed: Allowed) => DocumentFragment} */
export function filtered(markup, allowed) {
  const template = Object.assign(document.createElement('template'), { innerHTML: markup })
  const fragment = document.createDocumentFragment()
  copyChildren(template.content, fragment, allowed)
  return fragment
}
