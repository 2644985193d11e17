// The entry point `fastify-htmx-crud/rich-text`. It is a widget like any of an app's own, and the core knows nothing of it.

import { Invalid } from '../base/errors.js'
import { html, raw } from '../base/html.js'
import type { WidgetOptions } from '../config/options/look.js'
import { loadPeers } from './peers.js'
import { allowed, plainText, sanitiser } from './sanitiser.js'
import { toolbar } from './toolbar.js'

const browserFile = (name: string): URL => new URL(`../browser/${name}`, import.meta.url)

/**
 * A widget that edits HTML in a text column. It needs the packages `squire-rte` and `sanitize-html`.
 *
 * @example
 * ```ts
 * import { richText } from 'fastify-htmx-crud/rich-text'
 *
 * fastify.register(crud, {
 *   model: 'Book',
 *   widgets: { richText: richText() },
 *   fields: { summary: { widget: 'richText' } },
 * })
 * ```
 */
export function richText(): WidgetOptions {
  const { sanitize, editorFile } = loadPeers()
  const { toStore, toShow, losesMarkup } = sanitiser(sanitize)
  return {
    // A list shows plain text, and its cell has no room for the editor.
    contexts: ['detail', 'form'],
    inputAssets: [browserFile('rich-text.css'), editorFile, browserFile('rich-text.js')],
    text: plainText,

    clean(text, { t }) {
      const markup = toStore(text)
      if (markup === undefined) throw new Invalid(t('richText.tooLarge'))
      return markup
    },

    display({ value, content }) {
      const markup = typeof value === 'string' && toShow(value)
      return markup ? html`<div class="crud-markdown">${raw(markup)}</div>` : content
    },

    // The textarea keeps the stored text, and is posted. The editor writes into it only once the user changes something.
    input({ value, label, context, attributes, original, t }) {
      const markup = toStore(value)
      const textarea = original({ attributes: { rows: 8, ...attributes } })
      const notice = losesMarkup(value) && html`<p class="crud-help" data-crud-lossy>${t('richText.lossy')}</p>`
      if (markup === undefined || context === 'inline') return html`${textarea}${notice}`
      const editor = html`<div class="crud-rich-content" aria-label="${label}" dir="auto" hidden>${raw(markup)}</div>`
      return html`<crud-rich-text data-allowed="${JSON.stringify(allowed)}">${toolbar(t)}${editor}${textarea}</crud-rich-text>${notice}`
    },
  }
}

export default richText
