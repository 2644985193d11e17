import { createRequire } from 'node:module'
import type { MarkdownIt, Token } from 'markdown-it'
import { once } from '../base/collections.js'
import { html, raw, type Html } from '../base/html.js'
import { limits } from '../base/limits.js'

class TooLarge extends Error {}

/** What one parse has made so far. A short text can make a great deal: a table's rows are filled up with empty cells. */
interface Progress {
  tokens: number
}

function countToken(env: unknown): void {
  const progress = env as Progress
  progress.tokens++
  if (progress.tokens > limits.markdownTokens) throw new TooLarge()
}

/** Makes a parser stop at the bound, before the tokens past it take any memory. */
function countTokens({ block, inline }: MarkdownIt): void {
  block.State = class extends block.State {
    override push(...token: Parameters<InstanceType<MarkdownIt['block']['State']>['push']>): Token {
      // markdown-it copies its record of every line at each level of a block quote, so both are limited.
      if (this.level > limits.markdownDepth || this.lineMax > limits.markdownLines) throw new TooLarge()
      countToken(this.env)
      return super.push(...token)
    }
  }
  inline.State = class extends inline.State {
    override push(...token: Parameters<InstanceType<MarkdownIt['inline']['State']>['push']>): Token {
      countToken(this.env)
      return super.push(...token)
    }
  }
}

/** Loaded by the first view that has such a field. Markup in the text is escaped, and a link cannot be a script. */
const parser = once(() => {
  const create = createRequire(import.meta.url)('markdown-it') as (options: object) => MarkdownIt
  // A picture from another site would tell that site who reads the text.
  return create({ html: false, linkify: true, breaks: true }).disable('image').use(countTokens)
})

/** The characters of all attributes. A reference link repeats its address and title wherever it is used. */
function attributeLength(tokens: readonly Token[]): number {
  let length = 0
  for (const { attrs, children } of tokens) {
    for (const [, value] of attrs ?? []) length += String(value).length
    length += attributeLength(children ?? [])
  }
  return length
}

/** Undefined where the text, or what it would become, is too large. */
function toMarkup(text: string): string | undefined {
  if (text.length > limits.markdownLength) return undefined
  const markdown = parser()
  const env = { tokens: 0 } satisfies Progress
  try {
    const tokens = markdown.parse(text, env)
    if (attributeLength(tokens) > limits.renderedLength) return undefined
    const markup = markdown.renderer.render(tokens, markdown.options, env)
    if (markup.length > limits.renderedLength) return undefined
    return markup
  } catch (error) {
    if (error instanceof TooLarge) return undefined
    throw error
  }
}

/** A text that is too large to render without holding up other requests is shown as it is. */
export function renderMarkdown(text: string): Html {
  const markup = toMarkup(text)
  if (markup === undefined) return html`<span class="crud-prose">${text}</span>`
  // The page has its own <h1>, and its Content-Security-Policy refuses `style`.
  const fitted = markup
    .replace(/<(\/?)h([1-6])>/g, (_, slash: string, level: string) => `<${slash}h${Math.min(Number(level) + 1, 6)}>`)
    .replace(/(<t[hd]) style="text-align:(\w+)"/g, '$1 data-align="$2"')
  return html`<div class="crud-markdown">${raw(fitted)}</div>`
}
