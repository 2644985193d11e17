import type { AnyRow } from '../../access/context.js'
import type { Condition } from '../../access/where.js'
import type { ColumnField } from '../../config/model/resource.js'
import { versionOf } from '../../schema/internals.js'
import { table } from '../core/client.js'
import type { Door } from '../core/door.js'
import { selecting } from '../core/keys.js'
import { whereOf } from '../core/stored/index.js'
import { Figures, type Part, type Summary } from './figures.js'
import { fewRows } from './sql-parts.js'

/** Whether Prisma's sum cannot be trusted: SQLite adds Decimals as floats, and Prisma 6 has no sum past 64 bits. */
export function isMisadded({ client }: Door, { column }: ColumnField): boolean {
  if (column.type === 'BigInt') return versionOf(client)?.startsWith('6.') === true
  return column.type === 'Decimal' && column.provider === 'sqlite'
}

const isInvalidDate = (value: unknown): boolean => value instanceof Date && Number.isNaN(+value)

/** Prisma gives an invalid date, and no error, for an odd one such as `infinity`. */
const hasInvalidDate = (found: AnyRow): boolean =>
  [found, found._min ?? {}, found._max ?? {}].flatMap(Object.values).some(isInvalidDate)

/** What to ask Prisma for the number of rows, and for the summaries of these columns. */
function aggregates(fields: readonly ColumnField[], extremes: boolean): object {
  const named = (some: readonly ColumnField[]) => selecting(some.map(({ column }) => column))
  const summed = fields.filter(({ kind }) => kind.totals === 'all')
  return {
    _count: { _all: true, ...named(fields) },
    ...(fields.length > 0 && extremes && { _min: named(fields), _max: named(fields) }),
    ...(summed.length > 0 && { _sum: named(summed) }),
  }
}

const summaryIn = (found: AnyRow, { name }: ColumnField): Summary => ({
  count: found._count[name],
  sum: found._sum?.[name],
  min: found._min?.[name],
  max: found._max?.[name],
})

interface Question {
  where: Condition
  /** The names of the columns to group by. */
  by: readonly string[]
  measured: readonly ColumnField[]
  /** How many parts to give at most. */
  most: number
  /** False where the least and the greatest value are not wanted. */
  extremes?: boolean
}

/**
 * Counts and summarizes the parts of some rows through Prisma. A column that it would add up wrongly has each of its
 * values counted instead, in further parts that count no rows. Undefined where those values are too many, or where
 * it cannot read a date of its answer.
 */
export async function partsByPrisma(door: Door, question: Question): Promise<Part[] | undefined> {
  const { where, by, measured, most, extremes = true } = question
  if (where === false) return []
  const filter = where === true ? {} : { where: await whereOf(door, where) }
  const groupBy = (names: readonly string[], take: number, asked: object) =>
    table(door).groupBy({ by: names, ...filter, orderBy: names.map((name) => ({ [name]: 'asc' })), take, ...asked })

  const added = measured.filter((field) => !isMisadded(door, field))
  const asked = aggregates(added, extremes)
  const found = by.length > 0 ? await groupBy(by, most, asked) : [await table(door).aggregate({ ...filter, ...asked })]
  if (found.some(hasInvalidDate)) return undefined
  const parts: Part[] = found
    .filter((each) => each._count._all > 0)
    .map((each) => ({
      values: each,
      count: each._count._all,
      summaries: new Map(added.map((field) => [field, summaryIn(each, field)])),
    }))

  for (const field of measured.filter((each) => isMisadded(door, each))) {
    const values = await groupBy([...by, field.name], fewRows + 1, aggregates([], false))
    if (values.length > fewRows) return undefined
    for (const each of values) {
      const figures = new Figures()
      figures.add(each[field.name], each._count._all)
      parts.push({ values: each, count: 0, summaries: new Map([[field, figures]]) })
    }
  }
  return parts
}
