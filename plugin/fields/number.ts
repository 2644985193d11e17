import { Decimal as DecimalJs } from 'decimal.js'
import { Invalid } from '../base/errors.js'
import type { Language } from '../language/language.js'
import type { ColumnFilter, KindFilter } from './kind.js'
import { localNumber } from './local-number.js'

/** Precise enough to add up any column without rounding. */
export const Decimal = DecimalJs.clone({ precision: 200 })
export type Decimal = DecimalJs

/** Reads digits with an optional point and exponent. A comma is refused: it may mean decimals or thousands. */
export function readNumber(text: string, { t }: Language): Decimal {
  const trimmed = text.trim()
  if (trimmed.length > 1000 || !/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?$/i.test(trimmed))
    throw new Invalid(t('invalid.number'))
  return new Decimal(trimmed)
}

/** A URL means the same in every locale, so a point in it is always the decimal one. */
export function plainInUrl(text: string, language: Language): string {
  const isPlain = /^\s*[+-]?\d*\.?\d*\s*$/.test(text.slice(0, 1000))
  return isPlain ? text : localNumber.read(text, language)
}

const numberInUrl = (text: string, language: Language): Decimal => readNumber(plainInUrl(text, language), language)

/** The range filter that the number kinds share. */
export function numberRange(
  bound: (value: Decimal, end: 'min' | 'max', language: Language) => ColumnFilter,
): KindFilter<unknown> {
  return {
    control: 'range',
    attributes: { type: 'text', inputmode: 'decimal' },
    bound: (text, end, language) => bound(numberInUrl(text, language), end, language),
    describe: (text, language) => language.number(plainInUrl(text, language), false),
  }
}

const operators = { min: 'gte', max: 'lte' }
const inwards = { min: Decimal.ROUND_CEIL, max: Decimal.ROUND_FLOOR }

/** One end of a range, which includes `value`. */
export const inclusive = (end: 'min' | 'max', value: unknown): ColumnFilter => ({ [operators[end]]: value })

/**
 * One end of a range on a column that holds steps of `10^-places` from `least` to `most`. The end is moved to a value
 * that the column can hold, because the database would round it or throw.
 */
export function boundWithin(
  value: Decimal,
  end: 'min' | 'max',
  [least, most]: [Decimal, Decimal],
  places: number,
  convert: (value: Decimal) => unknown,
): ColumnFilter {
  const stepped = value.toDecimalPlaces(places, inwards[end])
  if (end === 'min' && stepped.gt(most)) return { gt: convert(most) }
  if (end === 'max' && stepped.lt(least)) return { lt: convert(least) }
  return inclusive(end, convert(stepped.clamp(least, most)))
}
