// A Json column that holds an array of texts, which is how SQLite and MySQL keep a list.

import { Invalid } from '../base/errors.js'
import type { Language } from '../language/language.js'
import type { Kind } from './kind.js'
import { listKind } from './list.js'
import { isStorable } from './text.js'

/** An item of such an array. */
export const anyText: Kind<string> = {
  name: 'text',
  widget: 'text',
  compact: true,
  sortable: false,
  seekable: false,
  encode: String,
  decode: String,
  text: String,
  input: String,
  parse(text, { t }) {
    if (!isStorable(text)) throw new Invalid(t('invalid.character'))
    return text
  },
}

/** A lone text, number or boolean counts as a list of one. Undefined for a value that is no list of texts. */
function itemsOf(value: unknown): string[] | undefined {
  if (value === undefined || value === null) return []
  if (typeof value !== 'object') return [String(value)]
  const isListOfTexts = Array.isArray(value) && value.every((item) => typeof item === 'string')
  return isListOfTexts ? value : undefined
}

/** An input has one item to a line, unless it starts as an array or an object does. */
const isJson = (text: string): boolean => /^\s*[[{]/.test(text)

/** Edits and shows a JSON value as a list of `item`. It is stored, exported and recorded as JSON still. */
export function jsonListKind(json: Kind, item: Kind): Kind {
  const list = listKind(item)
  const { widget, multiple, choices } = list

  function itemLine(text: string, language: Language): string {
    return isJson(text) ? JSON.stringify(text) : list.input([text], language)
  }

  function parse(text: string, language: Language, stored: unknown): unknown {
    const storedItems = itemsOf(stored)
    if (!isJson(text)) return list.parse(text, language, storedItems)
    const value = json.parse(text, language)
    const items = itemsOf(value)
    if (items) return list.parse(list.input(items, language), language, storedItems)
    // Only a row that holds other JSON already may go on doing so.
    if (storedItems) throw new Invalid(language.t('invalid.textList'))
    return value
  }

  return {
    ...json,
    ...{ widget, multiple, choices, parse },
    attributes: {},
    needsJsonEditor: isJson,
    compact: true,
    blank: [],
    text(value, language) {
      const items = itemsOf(value)
      return items ? list.text(items, language) : json.text(value, language)
    },
    show(value, language, full) {
      const items = itemsOf(value)
      return (items ? list.show?.(items, language, full) : json.show?.(value, language, full)) ?? ''
    },
    input(value, language) {
      const lines = itemsOf(value)?.map((text) => itemLine(text, language))
      return lines?.join('\n') ?? json.input(value, language)
    },
  }
}
