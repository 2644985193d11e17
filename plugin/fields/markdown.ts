import { createRequire } from 'node:module'
import type { MarkdownIt } from 'markdown-it'
import { once } from '../base/collections.js'
import { html, raw, type Html } from '../base/html.js'

/** Loaded by the first view that has such a field. Markup in the text is escaped, and a link cannot be a script. */
const parser = once(() => {
  const create = createRequire(import.meta.url)('markdown-it') as (options: object) => MarkdownIt
  // A picture from another site would tell that site who reads the text.
  return create({ html: false, linkify: true, breaks: true }).disable('image')
})

/** Past this many characters a text is shown as it is, since rendering it would hold up other requests. */
const longest = 200_000

export function renderMarkdown(text: string): Html {
  if (text.length > longest) return html`<span class="crud-prose">${text}</span>`
  // The page has its own first heading, and its policy refuses `style`.
  const rendered = parser()
    .render(text)
    .replace(/<(\/?)h([1-6])>/g, (_, slash: string, level: string) => `<${slash}h${Math.min(Number(level) + 1, 6)}>`)
    .replace(/(<t[hd]) style="text-align:(\w+)"/g, '$1 data-align="$2"')
  return html`<div class="crud-markdown">${raw(rendered)}</div>`
}
