import { Invalid } from '../base/errors.js'
import { html } from '../base/html.js'
import { limits } from '../base/limits.js'
import type { Language } from '../language/language.js'
import type { Column } from '../schema/model.js'
import type { JsonValue, Kind } from './kind.js'
import { Decimal } from './number.js'
import { isStorable } from './text.js'

const pretty = (value: unknown): string => JSON.stringify(value, null, 2)

const fitsFloat = (digits: string): boolean => Number.isFinite(Number(digits)) && new Decimal(digits).eq(Number(digits))

/** Refuses what would not come back from the database as it was typed. */
function checkTokens(text: string, { t }: Language): void {
  let depth = 0
  for (const [token] of text.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|[[\]{}]/g)) {
    if (token === '[' || token === '{') depth++
    if (token === ']' || token === '}') depth--
    if (depth > limits.jsonDepth) throw new Invalid(t('invalid.depth', { count: limits.jsonDepth }))
    if (token[0] === '"' && !isStorable(JSON.parse(token) as string)) throw new Invalid(t('invalid.character'))
    if (/^[-\d]/.test(token) && !fitsFloat(token))
      throw new Invalid(t('invalid.jsonNumber', { number: token.slice(0, 40) }))
  }
}

/** Prisma reads some JSON as instructions, such as the string "DbNull". Its wire form says exactly what is meant. */
const wire = (type: string, value: string) => ({ toJSON: () => ({ $type: type, value }) })
export const dbNull = wire('Enum', 'DbNull')

export function jsonKind(column: Column): Kind {
  return {
    name: 'json',
    structured: true,
    exported: (value) => JSON.stringify(value),
    widget: 'textarea',
    attributes: { spellcheck: 'false', 'data-crud-code': true },
    compact: false,
    sortable: false,
    seekable: false,
    empty: [{ equals: wire('Enum', 'AnyNull') }],
    encode: (value) => JSON.stringify(value),
    decode(text) {
      try {
        return JSON.parse(text) as unknown
      } catch {
        return undefined
      }
    },
    text: (value) => JSON.stringify(value),
    show(value, _, full) {
      if (full) return html`<pre>${pretty(value)}</pre>`
      return html`<code>${JSON.stringify(value).slice(0, 300)}</code>`
    },
    json: (value) => value as JsonValue,
    input: pretty,
    parse(text, language) {
      let value: unknown
      try {
        value = JSON.parse(text)
      } catch (error) {
        throw new Invalid(language.t('invalid.json', { reason: (error as Error).message }))
      }
      checkTokens(text, language)
      return value
    },
    toPrisma: (value) => (value === null && column.nullable ? dbNull : wire('Json', JSON.stringify(value))),
  }
}
