import { Invalid } from '../base/errors.js'
import { html, type Attributes, type Html } from '../base/html.js'
import type { MessageId } from '../language/language.js'
import { switchKind } from './boolean.js'
import { anyText, jsonListKind } from './json-list.js'
import { keyValueKind } from './key-value.js'
import type { Kind, KindName } from './kind.js'
import { renderMarkdown } from './markdown.js'
import { inCurrency, inRowsCurrency } from './money.js'

/** A value of `fields.<name>.widget`: the kinds that it suits, and how it changes them. */
export interface Refinement {
  kinds: readonly KindName[]
  /** Whether it suits a field of one of those kinds, where not all do. */
  fits?(kind: Kind): boolean
  refine(kind: Kind, settings: { currency?: string | { field: string } }): Kind
}

/** Text of one shape. A stored value of another shape is shown as plain text, never as a link. */
function shaped(
  fits: (text: string) => boolean,
  message: MessageId,
  attributes: Attributes,
  show: (text: string) => Html,
): Refinement {
  return {
    kinds: ['text'],
    refine: (kind) => ({
      ...kind,
      widget: 'text',
      attributes: { ...kind.attributes, spellcheck: 'false', ...attributes },
      // Browsers trim these inputs.
      normalise: (text) => text.trim(),
      parse(text, language) {
        if (!fits(text.trim())) throw new Invalid(language.t(message))
        return kind.parse(text.trim(), language)
      },
      show: (value) => (fits(value as string) ? show(value as string) : (value as string)),
    }),
  }
}

const drawnAs = (widget: string, ...kinds: KindName[]): Refinement => ({
  kinds,
  refine: (kind) => ({ ...kind, widget, tickBox: false }),
})

const hasChoices = ({ name, choices }: Kind): boolean => name === 'relation' || choices !== undefined

const tags: Refinement = {
  kinds: ['list', 'json'],
  refine(kind) {
    const isPlainJson = kind.name === 'json' && !kind.choices
    return { ...(isPlainJson ? jsonListKind(kind, anyText) : kind), widget: 'tags', hint: undefined, compact: true }
  },
}

/** In a text column, a file is `<id>/<name>` in a storage. */
export const storedFileName = (key: string): string => key.slice(key.indexOf('/') + 1)

const file: Refinement = {
  kinds: ['bytes', 'text'],
  refine(kind) {
    if (kind.name === 'bytes') return kind
    return {
      ...kind,
      widget: 'file',
      holdsFile: true,
      fromWord: undefined,
      exported: (value) => storedFileName(value as string),
      attributes: {},
      compact: false,
      filter: undefined,
      show: undefined,
      text: (value) => storedFileName(value as string),
    }
  },
}

const money: Refinement = {
  kinds: ['decimal', 'float', 'integer'],
  refine(kind, { currency = '' }) {
    return typeof currency === 'string' ? inCurrency(kind, currency) : inRowsCurrency(kind, currency.field)
  },
}

/** The built-in values of `fields.<name>.widget`. */
export const widgets: Readonly<Record<string, Refinement>> = {
  text: drawnAs('text', 'text'),
  textarea: drawnAs('textarea', 'text'),
  select: { ...drawnAs('select', 'boolean', 'enum', 'text', 'relation'), fits: hasChoices },
  radio: {
    ...drawnAs('radio', 'boolean', 'enum', 'text', 'relation'),
    fits: (kind) => hasChoices(kind) && !kind.multiple,
  },
  checkboxes: { ...drawnAs('checkboxes', 'list', 'json', 'relation'), fits: ({ multiple }) => multiple === true },
  tags,
  keyValue: { kinds: ['json'], fits: (kind) => !hasChoices(kind), refine: keyValueKind },
  toggle: { kinds: ['boolean'], refine: switchKind },
  email: shaped(
    (text) => /^[^\s@]+@[^\s@?&]+$/.test(text),
    'invalid.email',
    { type: 'email' },
    (text) => html`<a href="mailto:${encodeURIComponent(text).replace('%40', '@')}">${text}</a>`,
  ),
  url: shaped(
    (text) => /^https?:\/\/\S+$/i.test(text) && URL.canParse(text),
    'invalid.url',
    { type: 'url' },
    (text) => html`<a href="${text}" rel="noreferrer" target="_blank">${text}</a>`,
  ),
  // A colour input cannot be empty, so the browser script puts one beside a text input.
  color: shaped(
    (text) => /^#[\da-f]{6}$/i.test(text),
    'invalid.color',
    { 'data-crud-color': true },
    (text) =>
      html`<svg class="crud-icon" viewBox="0 0 16 16" aria-hidden="true"><rect width="16" height="16" rx="4" stroke="none" fill="${text}" /></svg> ${text}`,
  ),
  markdown: {
    kinds: ['text'],
    refine: (kind) => ({
      ...kind,
      widget: 'markdown',
      compact: false,
      show: (value, _, full) => (full ? renderMarkdown(value as string) : (value as string)),
    }),
  },
  money,
  file,
  image: file,
}
