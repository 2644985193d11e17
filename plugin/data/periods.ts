import { Temporal } from 'temporal-polyfill'
import { allOf, type Condition } from '../access/where.js'
import type { Field } from '../config/resource.js'
import type { Language } from '../language/language.js'
import { findWhere } from './client.js'
import { identify, identityOf, selecting } from './keys.js'
import type { Match } from './match.js'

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
export async function periodsOf({ door, where, only }: Match, field: Field, length: number): Promise<string[]> {
  const { name, kind, nullable } = field
  const select = { [name]: true, ...(only && selecting(identityOf(door.resource))) }
  const periods: string[] = []
  let next: Date | undefined
  for (;;) {
    const ahead = next ? { [name]: { gte: next } } : !nullable || { [name]: { not: null } }
    const rows = await findWhere(door, allOf(where, ahead), {
      select,
      orderBy: { [name]: 'asc' },
      take: only ? undefined : datesPerQuery,
    })
    const found = periods.length
    for (const row of rows) {
      const value = row[name] as Date
      if ((next && value < next) || (only && !only.keys.has(identify(door.resource, row)))) continue
      const period = kind.dayOf!(value, door.language).slice(0, length)
      // Years that a filter cannot name are passed over.
      if (!/^[1-9]\d{3}/.test(period)) continue
      periods.push(period)
      next = endOf(field, period, 'max', door.language).lt as Date | undefined
      if (!next) return periods
    }
    if (only || rows.length < datesPerQuery || periods.length === found) return periods
  }
}
