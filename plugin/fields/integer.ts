import { Invalid } from '../base/errors.js'
import { words } from '../base/names.js'
import type { Column } from '../schema/model.js'
import type { Kind } from './kind.js'
import { localNumber } from './local-number.js'
import { boundWithin, Decimal, numberRange } from './number.js'

const bitsByType: Record<string, bigint> = { TinyInt: 8n, SmallInt: 16n, MediumInt: 24n, Int: 32n, BigInt: 64n }
const identifierWords = new Set(['id', 'no', 'nr', 'number', 'year', 'code', 'zip', 'port', 'key', 'isbn'])

/** The least and the greatest value that an integer column holds. */
export function rangeOf({ type, native = '' }: Column): [bigint, bigint] {
  if (native === 'Year') return [1901n, 2155n]
  const bits = bitsByType[native.replace('Unsigned', '')] ?? bitsByType[type] ?? 32n
  const half = 2n ** (bits - 1n)
  const isUnsigned = native.startsWith('Unsigned') || native === 'Oid'
  if (!isUnsigned) return [-half, half - 1n]
  // Prisma's BigInt is signed, whatever the column is.
  if (bits === 64n) return [0n, half - 1n]
  return [0n, 2n * half - 1n]
}

/** An id, a year or a postcode is no quantity, so it gets no thousands separators and is not aligned right. */
function isIdentifier(column: Column): boolean {
  if (column.generator === 'autoincrement' || column.foreign || column.native === 'Year') return true
  return words(column.name).some((word) => identifierWords.has(word))
}

/** Unless its `intMode` is set, libsql throws on reading an integer past 2^53. */
function readBySql({ provider, type }: Column): Kind<bigint>['sql'] {
  if (provider !== 'sqlite' || type !== 'BigInt') return undefined
  return {
    select: (name) => `CAST(${name} AS TEXT)`,
    read: (value) => (/^-?\d+$/.test(String(value)) ? BigInt(String(value)) : undefined),
  }
}

export function integerKind(column: Column): Kind<number | bigint> {
  const [min, max] = rangeOf(column)
  const range: [Decimal, Decimal] = [new Decimal(String(min)), new Decimal(String(max))]
  const convert = column.type === 'BigInt' ? BigInt : Number
  const isQuantity = !isIdentifier(column)
  const fits = (text: string) => text.length < 40 && BigInt(text) >= min && BigInt(text) <= max

  function decode(text: string) {
    if (!/^(0|-?[1-9]\d*)$/.test(text) || !fits(text)) return undefined
    return convert(text)
  }

  return {
    name: 'integer',
    counts: true,
    cell: { type: 'number', whole: true, invalid: 'invalid.integer' },
    widget: 'text',
    // An input of the type `number` changes under the mouse wheel, and drops a comma that is typed.
    attributes: { inputmode: 'numeric' },
    local: localNumber,
    align: isQuantity ? 'end' : undefined,
    compact: true,
    sortable: true,
    seekable: true,
    totals: 'all',
    filter: numberRange((value, end) => boundWithin(value, end, range, 0, (each) => convert(each.toFixed()))),
    sql: readBySql(column),
    encode: String,
    decode,
    fromWord: (word) => decode(word.replace(/^#/, '')),
    text: (value, language) => language.number(value, isQuantity),
    input: String,
    parse(typed, { t, number }) {
      const text = typed.trim()
      if (!/^[+-]?\d+$/.test(text)) throw new Invalid(t('invalid.integer'))
      if (fits(text)) return convert(BigInt(text))
      throw new Invalid(t('invalid.range', { min: number(min, isQuantity), max: number(max, isQuantity) }))
    },
  }
}
