import { Parser } from 'htmlparser2'
import type sanitizeHtml from 'sanitize-html'

const inlineTags = ['a', 'b', 'strong', 'i', 'em', 'u', 's', 'sub', 'sup', 'code']
const blockTags = [
  ...['p', 'div', 'br', 'hr', 'h1', 'h2', 'h3', 'h4', 'h5', 'h6', 'blockquote', 'pre', 'ul', 'ol', 'li'],
  ...['table', 'caption', 'thead', 'tbody', 'tfoot', 'tr', 'th', 'td'],
]

/** What a text may hold. A picture from another site would tell that site who reads the text, so there are none. */
export const allowed = {
  allowedTags: [...inlineTags, ...blockTags],
  allowedAttributes: { a: ['href'], ol: ['start'], th: ['colspan', 'rowspan'], td: ['colspan', 'rowspan'] },
  allowedSchemes: ['http', 'https', 'mailto', 'tel'],
}

/** Sanitising holds up other requests, and takes longer with each level of nesting. */
const limits = { length: 1_000_000, depth: 100, plainLength: 10_000 }

class TooLarge extends Error {}

/** A column that held plain text until now, or a textarea, has its paragraphs as lines. */
function withParagraphs(markup: string): string {
  const isPlainLines = !markup.includes('<') && markup.trim().includes('\n')
  if (!isPlainLines) return markup
  const paragraphs = markup.trim().split(/(?:\r?\n){2,}/)
  return paragraphs.map((lines) => `<p>${lines.replace(/\r?\n/g, '<br />')}</p>`).join('')
}

/** An editor that has been emptied still holds a paragraph. */
const isBlank = (markup: string): boolean => !markup.includes('<hr') && markup.replace(/<[^>]*>/g, '').trim() === ''

/** Each function gives undefined for a text that is too large. */
export function sanitiser(sanitize: typeof sanitizeHtml) {
  function withinLimits(text: string, options: sanitizeHtml.IOptions): string | undefined {
    if (text.length > limits.length) return undefined
    let depth = 0
    function onOpenTag() {
      depth++
      if (depth > limits.depth) throw new TooLarge()
    }
    try {
      return sanitize(text, { ...options, onOpenTag, onCloseTag: () => depth--, parseStyleAttributes: false })
    } catch (error) {
      if (error instanceof TooLarge) return undefined
      throw error
    }
  }

  function safe(text: string, options: sanitizeHtml.IOptions): string | undefined {
    const markup = withinLimits(text, { ...allowed, ...options })
    if (markup === undefined) return undefined
    return isBlank(markup) ? '' : withParagraphs(markup)
  }

  return {
    toStore: (text: string) => safe(text, {}),

    /** The page has its own `<h1>`, and its address is no other site's business. */
    toShow: (text: string) =>
      safe(text, {
        allowedAttributes: { ...allowed.allowedAttributes, a: ['href', 'rel'] },
        transformTags: { h1: 'h2', a: sanitize.simpleTransform('a', { rel: 'noreferrer' }) },
      }),

    /** Whether storing a text again would take anything out of it. */
    losesMarkup(text: string): boolean {
      const everything = { allowedTags: false, allowedAttributes: false, allowVulnerableTags: true } as const
      return (
        withinLimits(text, allowed) !== withinLimits(text, { ...everything, allowedSchemesAppliedToAttributes: [] })
      )
    },
  }
}

const unreadTags = ['script', 'style']

/** The words of a text, on one line. A list shows many texts, so only the start of a long one is read. */
export function plainText(markup: string): string {
  let text = ''
  let isUnread = false
  function atTag(name: string, opens: boolean): void {
    if (unreadTags.includes(name)) isUnread = opens
    if (blockTags.includes(name)) text += ' '
  }
  new Parser({
    onopentagname: (name) => atTag(name, true),
    onclosetag: (name) => atTag(name, false),
    ontext(part) {
      if (!isUnread) text += part
    },
  }).end(markup.slice(0, limits.plainLength))
  const words = text.replace(/\s+/g, ' ').trim()
  return markup.length > limits.plainLength ? `${words}…` : words
}
