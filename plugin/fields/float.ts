import { Invalid } from '../base/errors.js'
import type { Language } from '../language/language.js'
import type { Column } from '../schema/model.js'
import type { Kind } from './kind.js'
import { localNumber } from './local-number.js'
import { inclusive, numberRange, readNumber, type Decimal } from './number.js'
import { toJson } from './to-json.js'

function decode(text: string): number | undefined {
  const value = Number(text)
  if (!Number.isFinite(value) || String(value) !== text) return undefined
  return value
}

export function floatKind(column: Column): Kind<number> {
  const isSingle = column.native === 'Real' || column.native === 'Float'

  /** MySQL gives a single float with the noise of its binary form: 48.85 comes as 48.849998474121094. */
  function withoutNoise(value: number): number {
    if (!isSingle) return value
    const candidates = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)))
    return candidates.find((each) => Math.fround(each) === Math.fround(value)) ?? value
  }

  function toFloat(exact: Decimal, { t }: Language): number {
    const value = exact.toNumber()
    const stored = isSingle ? Math.fround(value) : value
    const underflows = stored === 0 && !exact.isZero()
    if (!Number.isFinite(stored) || underflows) throw new Invalid(t('invalid.magnitude'))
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
    seekable: !isSingle && column.provider === 'postgresql',
    totals: 'all',
    filter: numberRange((value, end, language) => inclusive(end, toFloat(value, language))),
    sumDigits: isSingle ? 7 : 15,
    encode: String,
    same: (a, b) => String(withoutNoise(Number(a))) === String(withoutNoise(Number(b))),
    json: (value) => toJson(withoutNoise(value)),
    decode,
    text: (value, language) => language.number(withoutNoise(value)),
    digits: (value) => String(withoutNoise(value)),
    input: (value) => String(withoutNoise(value)),
    parse: (text, language) => toFloat(readNumber(text, language), language),
  }
}
