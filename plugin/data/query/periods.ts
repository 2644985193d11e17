import { Temporal } from 'temporal-polyfill'
import { allOf, type Condition } from '../../access/where.js'
import { columnNeeds } from '../../config/model/needs.js'
import type { ColumnField, Field } from '../../config/model/resource.js'
import { earliest } from '../../fields/calendar.js'
import type { Language } from '../../language/language.js'
import { sortsRightly } from '../core/date-forms.js'
import type { Row } from '../core/row.js'
import { loadRows } from '../read/load.js'
import { batchesOf, type Match } from './match.js'

/** A period is a year, a month or a day: `2026`, `2026-01` or `2026-01-31`. */
export const periodLengths = [4, 7, 10] as const

function lastDay(period: string): string {
  if (period.length === 7) return `${period}-${Temporal.PlainYearMonth.from(period).daysInMonth}`
  return period.length === 4 ? `${period}-12-31` : period
}

function endOf({ kind }: Field, period: string, end: 'min' | 'max', language: Language): Record<string, unknown> {
  const day = end === 'min' ? `${period}-01-01`.slice(0, 10) : lastDay(period)
  return kind.filter?.control === 'range' ? kind.filter.bound(day, end, language) : {}
}

/** The rows of a period, in whole days of the user's time zone. Throws `Invalid` for a day that does not exist. */
export function duringPeriod(field: Field, period: string, language: Language): Condition {
  return allOf(
    { [field.name]: endOf(field, period, 'min', language) },
    { [field.name]: endOf(field, period, 'max', language) },
  )
}

const datesPerQuery = 1000

/** The periods of one length that have rows. It reads dates in order, and leaps to the end of each period found. */
export async function periodsOf(match: Match, field: ColumnField, length: number): Promise<string[]> {
  const { door, where, only } = match
  const { name, kind, column } = field
  const needs = columnNeeds(door.resource, [field])
  const periods = new Set<string>()
  let next: Date | undefined = earliest
  function note(rows: readonly Row[]): void {
    const values = rows.flatMap((row) => (row[name] instanceof Date ? (row[name] as Date) : []))
    for (const value of values.sort((a, b) => +a - +b)) {
      if (!next || value < next) continue
      const period = kind.dayOf?.(value, door.language).slice(0, length) ?? ''
      // Years that a filter cannot name are passed over.
      if (!/^[1-9]\d{3}/.test(period)) continue
      periods.add(period)
      next = endOf(field, period, 'max', door.language).lt as Date | undefined
    }
  }

  if (only || !(await sortsRightly(door, column))) {
    for await (const rows of batchesOf(match, needs)) {
      next = earliest
      note(rows)
    }
    return [...periods].sort()
  }
  for (let skip = 0; next;) {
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
  return [...periods]
}
