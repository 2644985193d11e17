import { Invalid } from '../base/errors.js'
import { words } from '../base/names.js'
import type { Column } from '../schema/model.js'
import type { Kind } from './kind.js'
import { localNumber } from './local-number.js'
import { boundWithin, Decimal, numberRange } from './number.js'

const bits: Record<string, bigint> = { TinyInt: 8n, SmallInt: 16n, MediumInt: 24n }
/** Numbers that name something are not written with thousands marks. */
const namingWords = new Set(['id', 'no', 'nr', 'number', 'year', 'code', 'zip', 'port', 'key', 'isbn'])

/** The least and the greatest value that an integer column holds. */
export function rangeOf({ type, native = '' }: Column): [bigint, bigint] {
  if (native === 'Year') return [1901n, 2155n]
  const size = bits[native.replace('Unsigned', '')] ?? (type === 'BigInt' ? 64n : 32n)
  const signed = 2n ** (size - 1n)
  // Prisma's BigInt is signed, whatever the column is.
  if (native.startsWith('Unsigned') || native === 'Oid') return [0n, (size === 64n ? signed : 2n * signed) - 1n]
  return [-signed, signed - 1n]
}

export function integerKind(column: Column): Kind<number | bigint> {
  const [min, max] = rangeOf(column)
  const range: [Decimal, Decimal] = [new Decimal(String(min)), new Decimal(String(max))]
  const convert = column.type === 'BigInt' ? BigInt : Number
  const naming =
    column.generator === 'autoincrement' ||
    column.foreign ||
    column.native === 'Year' ||
    words(column.name).some((word) => namingWords.has(word))
  const fits = (text: string) => text.length < 40 && BigInt(text) >= min && BigInt(text) <= max
  const decode = (text: string) => (/^(0|-?[1-9]\d*)$/.test(text) && fits(text) ? convert(text) : undefined)

  return {
    name: 'integer',
    counts: true,
    cell: { type: 'number', whole: true, invalid: 'invalid.integer' },
    widget: 'text',
    // An input of the type `number` changes under the wheel, and drops a comma that is typed.
    attributes: { inputmode: 'numeric' },
    local: localNumber,
    align: naming ? undefined : 'end',
    compact: true,
    sortable: true,
    seekable: true,
    totals: 'all',
    filter: numberRange((value, end) => boundWithin(value, end, range, 0, (each) => convert(each.toFixed()))),
    // Unless its `intMode` is set, libsql throws on reading an integer past 2^53.
    sql:
      column.provider === 'sqlite' && column.type === 'BigInt'
        ? {
            select: (name) => `CAST(${name} AS TEXT)`,
            read: (value) => (/^-?\d+$/.test(String(value)) ? BigInt(String(value)) : undefined),
          }
        : undefined,
    encode: String,
    decode,
    fromWord: (word) => decode(word.replace(/^#/, '')),
    text: (value, language) => language.number(value, !naming),
    input: String,
    parse(typed, { t, number }) {
      const text = typed.trim()
      if (!/^[+-]?\d+$/.test(text)) throw new Invalid(t('invalid.integer'))
      if (!fits(text)) throw new Invalid(t('invalid.range', { min: number(min, !naming), max: number(max, !naming) }))
      return convert(BigInt(text))
    },
  }
}
