import { Invalid } from '../base/errors.js'
import type { Language } from '../language/language.js'
import type { Column } from '../schema/model.js'
import type { Kind } from './kind.js'
import { localNumber } from './local-number.js'
import { inclusive, numberRange, readNumber, type Decimal } from './number.js'
import { toJson } from './to-json.js'

export function floatKind(column: Column): Kind<number> {
  const single = column.native === 'Real' || column.native === 'Float'

  /** MySQL gives a single float with the noise of its binary form: 48.85 comes as 48.849998474121094. */
  function plain(value: number): number {
    if (!single) return value
    const candidates = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)))
    return candidates.find((each) => Math.fround(each) === Math.fround(value)) ?? value
  }

  function toFloat(exact: Decimal, { t }: Language): number {
    const value = exact.toNumber()
    const held = single ? Math.fround(value) : value
    if (!Number.isFinite(held) || (held === 0 && !exact.isZero())) throw new Invalid(t('invalid.magnitude'))
    return value
  }

  return {
    name: 'float',
    cell: { type: 'number', approximate: true, invalid: 'invalid.number' },
    widget: 'text',
    attributes: { inputmode: 'decimal' },
    local: localNumber,
    align: 'end',
    compact: true,
    sortable: true,
    // Some drivers round a float on its way to or from the database.
    seekable: !single && column.provider === 'postgresql',
    totals: 'all',
    filter: numberRange((value, end, language) => inclusive(end, toFloat(value, language))),
    sumDigits: single ? 7 : 15,
    encode: String,
    same: (a, b) => String(plain(Number(a))) === String(plain(Number(b))),
    json: (value) => toJson(plain(value)),
    decode: (text) => (String(Number(text)) === text && Number.isFinite(Number(text)) ? Number(text) : undefined),
    text: (value, language) => language.number(plain(value)),
    digits: (value) => String(plain(value)),
    input: (value) => String(plain(value)),
    parse: (text, language) => toFloat(readNumber(text, language), language),
  }
}
