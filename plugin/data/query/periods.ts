import { allOf, type Condition } from '../../access/where.js'
import { columnNeeds } from '../../config/model/needs.js'
import type { ColumnField, Field } from '../../config/model/resource.js'
import { earliest } from '../../fields/calendar.js'
import { addDays, nameableDay, periodAround, todayIn, type Period, type PeriodUnit } from '../../fields/periods.js'
import { relativePeriod, type Relative } from '../../fields/relative-dates.js'
import type { Language } from '../../language/language.js'
import type { Row } from '../core/row.js'
import { sortsRightly } from '../core/stored/index.js'
import { loadRows } from '../read/load.js'
import { batchesOf, type Match } from './match.js'

/** The filter for the values from a day on, or up to its end. */
function endOf({ kind }: Field, day: string, end: 'min' | 'max', language: Language): Record<string, unknown> {
  if (kind.filter?.control !== 'range') return {}
  return kind.filter.bound(nameableDay(day), end, language)
}

/** The instant at which a day begins for a column's filters. */
export const startOf = (field: Field, day: string, language: Language): Date =>
  endOf(field, day, 'min', language).gte as Date

/** The rows of a period, in whole days of the user's time zone. */
export const duringPeriod = (field: Field, { first, last }: Period, language: Language): Condition =>
  allOf({ [field.name]: endOf(field, first, 'min', language) }, { [field.name]: endOf(field, last, 'max', language) })

/** The rows of a relative date. For a column of days, today is neither past nor future. */
export function whenRelative(field: Field, name: Relative, language: Language, now: number): Condition {
  const period = relativePeriod(name, language, now)
  if (period) return duringPeriod(field, period, language)
  const holdsInstants = field.kind.zoneOf && !field.column?.facts.holdsDays
  if (holdsInstants) return { [field.name]: { [name === 'past' ? 'lt' : 'gt']: new Date(now) } }
  const today = todayIn(language, now)
  if (name === 'past') return { [field.name]: endOf(field, addDays(today, -1), 'max', language) }
  return { [field.name]: endOf(field, addDays(today, 1), 'min', language) }
}

/** Gives a function for the period that a value lies in. It is undefined for years that a filter cannot name. */
export function periodFinder(field: Field, unit: PeriodUnit, language: Language): (value: Date) => Period | undefined {
  const found: { period: Period; from: number; until: number }[] = []
  return (value) => {
    const known = found.findLast(({ from, until }) => +value >= from && +value < until)
    if (known) return known.period
    if (Number.isNaN(+value)) return undefined
    const day = field.kind.dayOf?.(value, language) ?? ''
    if (!/^[1-9]\d{3}/.test(day)) return undefined
    const period = periodAround(day, unit, language)
    const from = endOf(field, period.first, 'min', language).gte
    const until = endOf(field, period.last, 'max', language).lt
    found.push({ period, from: Number(from), until: Number(until ?? Infinity) })
    return period
  }
}

const datesPerQuery = 1000

/** The periods of one unit that have rows. It reads dates in order, and leaps to the end of each period found. */
export async function periodsOf(match: Match, field: ColumnField, unit: PeriodUnit): Promise<Period[]> {
  const { door, where, only } = match
  const { name, column } = field
  const needs = columnNeeds(door.resource, [field])
  const periods = new Map<string, Period>()
  const periodOf = periodFinder(field, unit, door.language)
  let next: Date | undefined = earliest
  function note(rows: readonly Row[]): void {
    const values = rows.map((row): unknown => row[name]).filter((value) => value instanceof Date)
    for (const value of values.sort((a, b) => +a - +b)) {
      if (!next || value < next) continue
      const period = periodOf(value)
      if (!period) continue
      periods.set(period.first, period)
      next = endOf(field, period.last, 'max', door.language).lt as Date | undefined
    }
  }

  if (only || !(await sortsRightly(door, column))) {
    for await (const rows of batchesOf(match, needs)) {
      next = earliest
      note(rows)
    }
    return [...periods.values()].sort((a, b) => a.first.localeCompare(b.first))
  }
  let skip = 0
  while (next) {
    const found = periods.size
    const query = {
      where: allOf(where, { [name]: { gte: next } }),
      orderBy: [{ [name]: 'asc' }],
      skip,
      take: datesPerQuery,
    }
    const rows = await loadRows(door, query, needs)
    note(rows)
    if (rows.length < datesPerQuery) break
    skip = periods.size === found ? skip + datesPerQuery : 0
  }
  return [...periods.values()]
}
