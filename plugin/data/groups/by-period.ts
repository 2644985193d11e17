import { allOf, anyOf } from '../../access/where.js'
import { inPool } from '../../base/collections.js'
import type { ColumnField } from '../../config/model/resource.js'
import { earliest, latest } from '../../fields/calendar.js'
import { addDays, periodAround, type Period, type PeriodUnit } from '../../fields/periods.js'
import type { Part } from '../query/figures.js'
import { countOf, narrowed, type Match } from '../query/match.js'
import { duringPeriod } from '../query/periods.js'
import { partsByPrisma } from '../query/prisma-parts.js'
import { partsBySql, type MatchedRows } from '../query/sql-parts.js'
import { tallyByReading } from './by-reading.js'
import { nameless, namer, periodName, type Grouping, type GroupName } from './grouping.js'
import { byPeriods, outsidePeriods, periodBounds, periodsRange } from './sql-periods.js'
import type { Tally } from './tally.js'

/* Two ways to group many rows by the period of a date. Each gives whether it could, and else leaves the tally empty. */

/** Takes two or three statements, however many the rows and the periods are. */
export async function tallyPeriodsBySql(
  match: Match,
  rows: MatchedRows,
  field: ColumnField,
  grouping: Grouping,
  tally: Tally,
): Promise<boolean> {
  const { door } = match
  const { measured } = tally
  const bounds = await periodBounds(rows, field, grouping.per, door.language)
  if (!bounds) return false
  const parts = await partsBySql(rows, (sql) => byPeriods(sql, rows, field, bounds, measured), measured)
  const outside = parts.find(({ values }) => values[field.name] === outsidePeriods)
  if (outside) {
    // Such values are named as their rows show them, so those rows are read, if a condition can single them out.
    const { start, end } = periodsRange
    const farOff = await narrowed(match, anyOf({ [field.name]: { lt: start } }, { [field.name]: { gte: end } }))
    if ((await countOf(farOff)) !== outside.count) return false
    await tallyByReading(farOff, grouping, tally)
  }
  const nameOf = namer(door, grouping)
  for (const part of parts) if (part !== outside) tally.add(nameOf(part.values[field.name]), part)
  return true
}

/** Prisma needs a statement for each period. Past this many, the rows are read instead. */
const fewPeriods = 100

/** All periods from the first date to the last. Undefined where they are more than a few, or not all dates are in one. */
async function fewPeriodsIn(
  { door, where }: Match,
  field: ColumnField,
  per: PeriodUnit,
): Promise<Period[] | undefined> {
  const parts = await partsByPrisma(door, { where, by: [], measured: [field], most: 1 })
  if (!parts) return undefined
  const { min, max } = parts[0]?.summaries.get(field) ?? {}
  if (!(min instanceof Date && max instanceof Date)) return []
  if (!(min >= earliest && max <= latest)) return undefined
  const [firstDay = '', lastDay = ''] = [min, max].map((end) => field.kind.dayOf?.(end, door.language))
  const periods: Period[] = []
  let day = firstDay
  while (Date.parse(day) <= Date.parse(lastDay)) {
    if (periods.length === fewPeriods) return undefined
    const period = periodAround(day, per, door.language)
    periods.push(period)
    day = addDays(period.last, 1)
  }
  return periods
}

/** For a client whose queries must all pass through Prisma. */
export async function tallyPeriodsByPrisma(
  match: Match,
  field: ColumnField,
  per: PeriodUnit,
  tally: Tally,
): Promise<boolean> {
  const { door, where } = match
  const periods = await fewPeriodsIn(match, field, per)
  if (!periods) return false
  const groups = periods.map((period) => ({
    name: periodName(period, door),
    condition: duringPeriod(field, period, door.language),
  }))
  if (field.nullable) groups.push({ name: nameless(door), condition: { [field.name]: { equals: null } } })
  const answers = new Map<GroupName, Part[]>()
  await inPool(groups, 3, async ({ name, condition }) => {
    const parts = await partsByPrisma(door, {
      where: allOf(where, condition),
      by: [],
      measured: tally.measured,
      most: 1,
    })
    if (parts) answers.set(name, parts)
  })
  if (answers.size < groups.length) return false
  for (const [name, parts] of answers) for (const part of parts) tally.add(name, part)
  return true
}
