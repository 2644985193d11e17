import { Invalid } from '../base/errors.js'
import type { Language } from '../language/language.js'
import type { Column } from '../schema/model.js'
import type { Kind } from './kind.js'
import { inclusive, numberRange, readNumber, type Decimal } from './number.js'

export function floatKind(column: Column): Kind<number> {
  const single = column.native === 'Real' || column.native === 'Float'

  function toFloat(exact: Decimal, { t }: Language): number {
    const value = exact.toNumber()
    const held = single ? Math.fround(value) : value
    if (!Number.isFinite(held) || (held === 0 && !exact.isZero())) throw new Invalid(t('invalid.magnitude'))
    return value
  }

  return {
    name: 'float',
    widget: 'text',
    attributes: { inputmode: 'decimal' },
    align: 'end',
    compact: true,
    sortable: true,
    // Some drivers round a float on its way to or from the database.
    seekable: !single && column.provider === 'postgresql',
    totals: 'all',
    filter: numberRange((value, end, language) => inclusive(end, toFloat(value, language))),
    encode: String,
    decode: (text) => (String(Number(text)) === text && Number.isFinite(Number(text)) ? Number(text) : undefined),
    text: (value, language) => language.number(value),
    input: String,
    parse: (text, language) => toFloat(readNumber(text, language), language),
  }
}
