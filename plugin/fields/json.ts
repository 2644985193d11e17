import { Invalid } from '../base/errors.js'
import { html } from '../base/html.js'
import { limits } from '../base/limits.js'
import { truncate } from '../base/names.js'
import type { Language } from '../language/language.js'
import type { Column } from '../schema/model.js'
import { isNumberToken, jsonOf, valueOfJson } from './json-digits.js'
import { findMistake, positionOf, tokensOf, type Mistake } from './json-syntax.js'
import type { JsonValue, Kind } from './kind.js'
import { Decimal } from './number.js'
import { isStorable } from './text.js'

export const fitsFloat = (digits: string): boolean =>
  Number.isFinite(Number(digits)) && new Decimal(digits).eq(Number(digits))

/** Refuses what would not come back from the database as it was typed. */
function checkTokens(text: string, { t }: Language, isExact: (digits: string) => boolean): void {
  let depth = 0
  for (const { text: token } of tokensOf(text)) {
    if (token === '[' || token === '{') depth++
    if (token === ']' || token === '}') depth--
    if (depth > limits.jsonDepth) throw new Invalid(t('invalid.depth', { count: limits.jsonDepth }))
    if (token[0] === '"' && !isStorable(JSON.parse(token) as string)) throw new Invalid(t('invalid.character'))
    if (isNumberToken(token) && !isExact(token))
      throw new Invalid(t('invalid.jsonNumber', { number: token.slice(0, 40) }))
  }
}

function explain(mistake: Mistake, text: string, { t }: Language): string {
  const found = truncate(mistake.text, 40)
  if (mistake.is === 'repeated') return t('invalid.repeatedKey', { key: found })
  return t('invalid.json', { reason: t(`json.${mistake.is}`, { found, ...positionOf(text, mistake.offset) }) })
}

/** Throws `Invalid` unless a text is JSON that can be stored as it is. `isExact` says so of a number. */
export function checkJson(text: string, language: Language, isExact = fitsFloat): void {
  const mistake = findMistake(text)
  if (mistake) throw new Invalid(explain(mistake, text, language))
  checkTokens(text, language, isExact)
}

/** Prisma reads some JSON as instructions, such as the string "DbNull". Its wire form says exactly what is meant. */
const wire = (type: string, value: string) => ({ toJSON: () => ({ $type: type, value }) })
export const dbNull = wire('Enum', 'DbNull')

/** Those of the textarea in which JSON is typed. */
export const editorAttributes = { spellcheck: 'false', 'data-crud-code': true }

export function jsonKind(column: Column): Kind {
  return {
    name: 'json',
    structured: true,
    exported: (value) => jsonOf(value),
    widget: 'textarea',
    attributes: editorAttributes,
    needsJsonEditor: () => true,
    compact: false,
    sortable: false,
    seekable: false,
    empty: [{ equals: wire('Enum', 'AnyNull') }],
    encode: (value) => jsonOf(value),
    decode: valueOfJson,
    text: (value) => jsonOf(value),
    show(value, _, full) {
      if (full) return html`<pre>${jsonOf(value, 'indented')}</pre>`
      return html`<code>${jsonOf(value).slice(0, 300)}</code>`
    },
    json: (value) => value as JsonValue,
    input: (value) => jsonOf(value, 'indented'),
    parse(text, language) {
      checkJson(text, language)
      return JSON.parse(text) as unknown
    },
    toPrisma: (value) => (value === null && column.nullable ? dbNull : wire('Json', jsonOf(value))),
  }
}
