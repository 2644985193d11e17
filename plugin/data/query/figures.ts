import type { AnyRow } from '../../access/context.js'
import type { ColumnField, Field } from '../../config/model/resource.js'
import type { Total } from '../../config/options/list.js'
import { isTypedValue } from '../../fields/index.js'
import { Decimal } from '../../fields/number.js'

/** The figures of one column. They are null where no row has a value. */
export interface Totals extends Record<Total, unknown> {
  sum: Decimal | null
  avg: Decimal | null
  /** Where the currency differs by row: the one that these are in. It is empty for the rows that have none. */
  currency?: string
  /** Set where there are no figures because the rows have too many currencies. */
  tooManyCurrencies?: true
}

export const noTotals: Totals = { sum: null, avg: null, min: null, max: null }

/** What a database tells of a column's values in some rows. */
export interface Summary {
  count: number
  sum: unknown
  min: unknown
  max: unknown
}

/** Rows that are alike in the columns that they were grouped by, and the summary of each measured column. */
export interface Part {
  values: AnyRow
  count: number
  summaries: Map<ColumnField, Summary>
}

/** An average is shown to this many places, or to those of the sum where that has more. */
const averagePlaces = 4

const magnitude = (value: unknown): Decimal => new Decimal(value instanceof Date ? value.getTime() : String(value))

/** What is known of a column's values in some rows. */
export class Figures implements Summary {
  count = 0
  sum = new Decimal(0)
  min: unknown = null
  max: unknown = null

  #widenRange(value: unknown): void {
    if (value === null || value === undefined) return
    if (this.min === null || magnitude(value).lt(magnitude(this.min))) this.min = value
    if (this.max === null || magnitude(value).gt(magnitude(this.max))) this.max = value
  }

  /** Odd values count as none. */
  add(value: unknown, times = 1): void {
    if (!isTypedValue(value)) return
    this.count += times
    this.sum = this.sum.plus(magnitude(value).times(times))
    this.#widenRange(value)
  }

  merge({ count, sum, min, max }: Summary): void {
    this.count += count
    this.sum = this.sum.plus(magnitude(sum ?? 0))
    this.#widenRange(min)
    this.#widenRange(max)
  }

  totals({ name, kind }: Field, currency?: string): Totals {
    if (kind.currency && currency === undefined) throw new Error(`${name} must be totalled for each currency`)
    const { count, min, max } = this
    // Adding floats leaves noise in the last digits, which differs between databases.
    const sum = kind.sumDigits ? this.sum.toSignificantDigits(kind.sumDigits) : this.sum
    if (count === 0) return { sum: null, avg: null, min, max, currency }
    const places = Math.max(averagePlaces, sum.decimalPlaces() || 0)
    return { sum, avg: sum.div(count).toDecimalPlaces(places), min, max, currency }
  }
}
