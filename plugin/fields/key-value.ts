// A flat JSON object, edited as rows of a key and a value. Its text is JSON, as that of any Json field: the rows are
// drawn from that text, and put together into it again when they are posted.

import { chunks } from '../base/collections.js'
import { Invalid } from '../base/errors.js'
import { html, type Html } from '../base/html.js'
import { truncate } from '../base/names.js'
import type { Language } from '../language/language.js'
import type { KeyValueRow } from './control.js'
import { isNumberToken, jsonOf, valueOfJson } from './json-digits.js'
import { flatEntries, objectText, parseOrUndefined, type JsonEntry } from './json-syntax.js'
import { checkJson, fitsFloat } from './json.js'
import type { Kind } from './kind.js'

/** A value as its input holds it: a text without its quotes. */
const shownText = (json: string): string => (json.startsWith('"') ? (JSON.parse(json) as string) : json)

const withLineFeeds = (text: string): string => text.replace(/\r\n?/g, '\n')

/** A key's input drops line ends, and a blank row counts as removed. */
const fitsRow = ([key, json]: JsonEntry): boolean => !/[\r\n]/.test(key) && (key !== '' || json !== '""')

/** Undefined for JSON that rows cannot hold. */
export function keyValueRows(text: string): KeyValueRow[] | undefined {
  const entries = text.trim() === '' ? [] : flatEntries(text)
  if (!entries?.every(fitsRow)) return undefined
  return entries.map(([key, json]) => ({ key, value: shownText(json), json }))
}

/** Every database keeps the digits of a 64-bit integer, such as another system's id. */
function isExact(digits: string): boolean {
  const isLongInteger = /^-?\d{1,19}$/.test(digits) && BigInt.asIntN(64, BigInt(digits)) === BigInt(digits)
  return isLongInteger || fitsFloat(digits)
}

/** A row's value as JSON. A number or a boolean stays one while what is typed can be one. All else is text. */
function typedJson(typed: string, before: string): string {
  const previous = parseOrUndefined(before)
  const isUntouched = previous !== undefined && withLineFeeds(shownText(before)) === typed
  if (isUntouched) return before
  const word = typed.trim()
  const keepsType = typeof parseOrUndefined(word) === typeof previous
  if (keepsType && typeof previous === 'boolean') return word
  if (keepsType && typeof previous === 'number' && isExact(word)) return word
  return JSON.stringify(typed)
}

/** A row posts its key, its value, and the JSON that it started with. The JSON editor posts one text. */
function joinInputs(posted: readonly string[]): string {
  if (posted.length === 1) return posted[0] ?? ''
  const entries: JsonEntry[] = []
  for (const [key = '', typed = '', before = ''] of chunks(posted, 3)) {
    if (key !== '' || typed !== '') entries.push([key, typedJson(withLineFeeds(typed), before)])
  }
  return entries.length > 0 ? objectText(entries, 'indented') : ''
}

function parse(text: string, language: Language, stored: unknown): unknown {
  const storedEntries = flatEntries(jsonOf(stored ?? {})) ?? []
  const entries = flatEntries(text)
  const hasBlankKey = (each: JsonEntry[] = []) => each.some(([key]) => key.trim() === '')
  if (hasBlankKey(entries) && !hasBlankKey(storedEntries)) throw new Invalid(language.t('invalid.blankKey'))
  // Digits are remembered for a flat object alone.
  const storedNumbers = new Set(storedEntries.map(([, json]) => json).filter(isNumberToken))
  checkJson(text, language, entries && ((digits) => storedNumbers.has(digits) || isExact(digits)))
  return valueOfJson(text)
}

const rowText = ({ key, value }: KeyValueRow): string => `${key}: ${value}`

const rowsText = (rows: readonly KeyValueRow[]): string => rows.map(rowText).join(', ')

function showRows(rows: readonly KeyValueRow[], full: boolean): Html | string {
  if (!full || rows.length === 0) return truncate(rowsText(rows), 300)
  const terms = rows.map(({ key, value }) => html`<dt>${key}</dt> <dd class="crud-prose">${value}</dd> `)
  return html`<dl class="crud-entries">${terms}</dl>`
}

export function keyValueKind(json: Kind): Kind {
  const rowsOf = (value: unknown) => keyValueRows(jsonOf(value))
  return {
    ...json,
    ...{ parse, joinInputs },
    widget: 'keyValue',
    attributes: {},
    needsJsonEditor: (text) => keyValueRows(text) === undefined,
    blank: {},
    // Prisma would round the numbers. It reads JSON's null as no value, and so does this.
    sql: {
      select: (column, provider) => `NULLIF(CAST(${column} AS ${provider === 'mysql' ? 'CHAR' : 'TEXT'}), 'null')`,
      read: (text) => valueOfJson(String(text)),
    },
    text(value, language) {
      const rows = rowsOf(value)
      return rows ? rowsText(rows) : json.text(value, language)
    },
    show(value, language, full) {
      const rows = rowsOf(value)
      return rows ? showRows(rows, full) : (json.show?.(value, language, full) ?? '')
    },
    input: (value, language) => (rowsOf(value)?.length === 0 ? '' : json.input(value, language)),
  }
}
