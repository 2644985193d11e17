import type { AnyRow } from '../../access/context.js'
import { columnNeeds } from '../../config/model/needs.js'
import type { ColumnField, Field } from '../../config/model/resource.js'
import type { Total } from '../../config/options/list.js'
import { Decimal } from '../../fields/number.js'
import { isOdd } from '../../fields/odd.js'
import { table } from '../core/client.js'
import { sortsRightly } from '../core/date-forms.js'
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

export async function totalsOf(match: Match, field: ColumnField): Promise<Totals> {
  const { count, sum, min, max } = await figuresOf(match, field)
  // Adding floats leaves noise in the last digits, which differs between databases.
  const total = field.kind.sumDigits ? sum.toSignificantDigits(field.kind.sumDigits) : sum
  const avg = count === 0 ? null : total.div(count).toDecimalPlaces(Math.max(averagePlaces, total.decimalPlaces() || 0))
  return { sum: count === 0 ? null : total, avg, min, max }
}

/** Odd values count as none, which takes reading the rows. */
async function figuresOf(match: Match, field: ColumnField): Promise<Figures> {
  const { door, only } = match
  const { column } = field
  if (
    only ||
    field.kind.sql ||
    mayLoseFraction(column) ||
    !(await sortsRightly(door, column)) ||
    (await holdsOddValue(door, column))
  )
    return byTally(match, field, true)
  // SQLite adds Decimals as floats, and a sum of BigInts may be more than a BigInt holds.
  if (column.type === 'BigInt' || (column.provider === 'sqlite' && column.type === 'Decimal'))
    return byTally(match, field, false)
  const figures = await byDatabase(match, field)
  const invalid = [figures.min, figures.max].some((value) => value instanceof Date && Number.isNaN(+value))
  return invalid ? byTally(match, field, true) : figures
}

interface Figures {
  count: number
  sum: Decimal
  min: unknown
  max: unknown
}

async function byDatabase({ door, where }: Match, { name, kind }: Field): Promise<Figures> {
  const asked = { [name]: true }
  const query = { _count: asked, _min: asked, _max: asked, ...(kind.totals === 'all' && { _sum: asked }) }
  const found: AnyRow =
    where === false ? {} : await table(door).aggregate({ where: await whereOf(door, where), ...query })
  return {
    count: found._count?.[name] ?? 0,
    sum: magnitude(found._sum?.[name] ?? 0),
    min: found._min?.[name] ?? null,
    max: found._max?.[name] ?? null,
  }
}

async function byTally(match: Match, field: Field, rowByRow: boolean): Promise<Figures> {
  const { door, where } = match
  const figures: Figures = { count: 0, sum: new Decimal(0), min: null, max: null }
  function add(value: unknown, times: number): void {
    if (value === null || isOdd(value)) return
    const size = magnitude(value)
    figures.count += times
    figures.sum = figures.sum.plus(size.times(times))
    if (figures.min === null || size.lt(magnitude(figures.min))) figures.min = value
    if (figures.max === null || size.gt(magnitude(figures.max))) figures.max = value
  }
  if (rowByRow) {
    for await (const rows of batchesOf(match, columnNeeds(door.resource, [field])))
      for (const row of rows) add(row[field.name], 1)
  } else if (where !== false) {
    for (const group of await table(door).groupBy({
      by: [field.name],
      where: await whereOf(door, where),
      _count: { _all: true },
    }))
      add(group[field.name], group._count._all)
  }
  return figures
}
