import type { AnyRow } from '../../access/context.js'
import { columnNeeds } from '../../config/model/needs.js'
import type { ColumnField, Field } from '../../config/model/resource.js'
import type { Total } from '../../config/options/list.js'
import { Decimal } from '../../fields/number.js'
import { isOdd } from '../../fields/odd.js'
import { table } from '../core/client.js'
import { sortsRightly } from '../core/date-forms.js'
import type { Door } from '../core/door.js'
import { whereOf } from '../core/stored-where.js'
import { holdsOddValue, mayLoseFraction } from '../read/odd-values.js'
import { batchesOf, type Match } from './match.js'

/** The figures of one column. They are null where no row has a value. */
export interface Totals extends Record<Total, unknown> {
  sum: Decimal | null
  avg: Decimal | null
}

/** An average is shown to this many places, or to those of the sum where that has more. */
const averagePlaces = 4

const magnitude = (value: unknown): Decimal => new Decimal(value instanceof Date ? value.getTime() : String(value))

/** What is known of a column's values in some rows. */
export class Figures {
  count = 0
  sum = new Decimal(0)
  min: unknown = null
  max: unknown = null

  #reach(value: unknown): void {
    if (value === null || value === undefined) return
    if (this.min === null || magnitude(value).lt(magnitude(this.min))) this.min = value
    if (this.max === null || magnitude(value).gt(magnitude(this.max))) this.max = value
  }

  /** Odd values count as none. */
  add(value: unknown, times = 1): void {
    if (value === null || value === undefined || isOdd(value)) return
    this.count += times
    this.sum = this.sum.plus(magnitude(value).times(times))
    this.#reach(value)
  }

  /** Takes in what the database answered to `aggregates`. */
  merge(found: AnyRow, name: string): void {
    this.count += found._count?.[name] ?? 0
    this.sum = this.sum.plus(magnitude(found._sum?.[name] ?? 0))
    this.#reach(found._min?.[name])
    this.#reach(found._max?.[name])
  }

  totals({ kind }: Field): Totals {
    const { count, min, max } = this
    // Adding floats leaves noise in the last digits, which differs between databases.
    const sum = kind.sumDigits ? this.sum.toSignificantDigits(kind.sumDigits) : this.sum
    const avg = count === 0 ? null : sum.div(count).toDecimalPlaces(Math.max(averagePlaces, sum.decimalPlaces() || 0))
    return { sum: count === 0 ? null : sum, avg, min, max }
  }
}

/** What to ask Prisma for the number of rows, and for the figures of these columns. */
export function aggregates(fields: readonly Field[], extremes = true): object {
  const named = (some: readonly Field[]) => Object.fromEntries(some.map(({ name }) => [name, true]))
  const summed = fields.filter(({ kind }) => kind.totals === 'all')
  return {
    _count: { _all: true, ...named(fields) },
    ...(fields.length > 0 && extremes && { _min: named(fields), _max: named(fields) }),
    ...(summed.length > 0 && { _sum: named(summed) }),
  }
}

/** Whether Prisma would misread a column in an aggregate, so that its rows must be read. */
export const needsRows = async (door: Door, { kind, column }: ColumnField): Promise<boolean> =>
  kind.sql !== undefined ||
  mayLoseFraction(column) ||
  !(await sortsRightly(door, column)) ||
  holdsOddValue(door, column)

/** SQLite adds Decimals as floats, and a sum of BigInts may be more than a BigInt holds. Their values are counted instead. */
export const needsTally = ({ column }: ColumnField): boolean =>
  column.type === 'BigInt' || (column.provider === 'sqlite' && column.type === 'Decimal')

export const isInvalidDate = (value: unknown): boolean => value instanceof Date && Number.isNaN(+value)

/** With `wanted`, the other figures may be left null. */
export async function totalsOf(match: Match, field: ColumnField, wanted?: Total): Promise<Totals> {
  const { door, where, only } = match
  const { name } = field
  const figures = new Figures()
  if (where === false) return figures.totals(field)
  if (!only && !(await needsRows(door, field))) {
    const query = { where: await whereOf(door, where) }
    if (needsTally(field)) {
      for (const group of await table(door).groupBy({ by: [name], ...query, ...aggregates([]) }))
        figures.add(group[name], group._count._all)
      return figures.totals(field)
    }
    const found = await table(door).aggregate({
      ...query,
      ...aggregates([field], wanted !== 'sum' && wanted !== 'avg'),
    })
    if (![found._min?.[name], found._max?.[name]].some(isInvalidDate)) {
      figures.merge(found, name)
      return figures.totals(field)
    }
  }
  for await (const rows of batchesOf(match, columnNeeds(door.resource, [field])))
    for (const row of rows) figures.add(row[name])
  return figures.totals(field)
}
