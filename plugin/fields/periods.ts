import { LRUCache } from 'lru-cache'
import { cached } from '../base/collections.js'
import { Invalid } from '../base/errors.js'
import type { Language } from '../language/language.js'
import { readDay } from './calendar.js'

export const units = ['day', 'week', 'month', 'year'] as const
export type PeriodUnit = (typeof units)[number]

/** A run of whole days, both ends included. Each is written as `2026-01-31`, whatever the user's calendar. */
export interface Period {
  first: string
  last: string
}

const dayLength = 86_400_000
export const addDays = (day: string, days: number): string =>
  new Date(Date.parse(day) + days * dayLength).toISOString().slice(0, -14)
export const daysIn = ({ first, last }: Period): number => (Date.parse(last) - Date.parse(first)) / dayLength + 1

const formats = new LRUCache<string, Intl.DateTimeFormat>({ max: 500 })
const format = (locale: string, options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat =>
  cached(
    formats,
    locale + JSON.stringify(options),
    () => new Intl.DateTimeFormat(locale, { timeZone: 'UTC', ...options }),
  )

const namingOptions = { month: { year: 'numeric', month: 'long' }, year: { year: 'numeric' } } as const
const isoSuffixes = { month: '-31', year: '-12-31' }

/** The name of the month or year that a day lies in, for telling whether two days share it. */
function nameIn(calendar: string, day: string, unit: 'month' | 'year'): string {
  if (calendar === 'gregory') return day.slice(0, -isoSuffixes[unit].length)
  return format('en', { calendar, ...namingOptions[unit] }).format(Date.parse(day))
}

/** The day, week, month or year that a day lies in. */
export function periodAround(
  day: string,
  unit: PeriodUnit,
  { calendar, weekStart }: Pick<Language, 'calendar' | 'weekStart'>,
): Period {
  if (unit === 'day') return { first: day, last: day }
  if (unit === 'week') {
    const daysIntoWeek = (new Date(day).getUTCDay() + 7 - weekStart) % 7
    const first = addDays(day, -daysIntoWeek)
    return { first, last: addDays(first, 6) }
  }
  const name = nameIn(calendar, day, unit)
  // Months and years differ in length between calendars, so their ends are found by binary search.
  const edge = (direction: number): string => {
    let reach = 0
    for (let step = unit === 'year' ? 256 : 16; step >= 1; step /= 2)
      if (nameIn(calendar, addDays(day, (reach + step) * direction), unit) === name) reach += step
    return addDays(day, reach * direction)
  }
  return { first: edge(-1), last: edge(1) }
}

const gregorian = { calendar: 'gregory', weekStart: 1 }

/** Which unit a period is exactly one of, if any. */
export const unitOf = (period: Period, calendar: Pick<Language, 'calendar' | 'weekStart'>): PeriodUnit | undefined =>
  units.find((unit) => {
    const { first, last } = periodAround(period.first, unit, calendar)
    return first === period.first && last === period.last
  })

/** A week, or a year of another calendar, may reach past the days that a filter can name. This gives the nearest. */
export function nameableDay(day: string): string {
  if (day.startsWith('+')) return '9999-12-31'
  return day < '1000' ? '1000-01-01' : day
}

const isoLengths = { year: 4, month: 7, day: 10 }

/** A period in a URL: `2026`, `2026-01`, `2026-01-31`, or else `2026-03-21..2026-04-20`. */
export function periodText(period: Period): string {
  const unit = unitOf(period, gregorian)
  if (!unit || unit === 'week') return `${nameableDay(period.first)}..${nameableDay(period.last)}`
  return period.first.slice(0, isoLengths[unit])
}

/** The two ends of a range may come in either order. Throws `Invalid`. */
export function readPeriod(text: string, language: Language): Period {
  const day = (each: string) => readDay(each, language).toString()
  const [, first, last] = /^(.{10})\.\.(.{10})$/.exec(text) ?? []
  if (first && last) {
    const isReversed = day(first) > day(last)
    return isReversed ? { first: last, last: first } : { first, last }
  }
  if (!/^\d{4}(-\d\d){0,2}$/.test(text)) throw new Invalid(language.t('invalid.date'))
  const unit = (['year', 'month'] as const).find((each) => isoLengths[each] === text.length) ?? 'day'
  return periodAround(day(`${text}-01-01`.slice(0, 10)), unit, gregorian)
}

/** `alone` names a period without the longer ones that it lies in, and `short` fits it under a chart. */
type LabelStyle = 'whole' | 'alone' | 'short'

/** How to write a period's first day so that it names the period. What has no entry is written as a range. */
const labelFormats: Record<LabelStyle, Partial<Record<PeriodUnit | 'other', Intl.DateTimeFormatOptions>>> = {
  whole: { year: { year: 'numeric' }, month: { month: 'long', year: 'numeric' }, day: { dateStyle: 'medium' } },
  alone: { year: { year: 'numeric' }, month: { month: 'long' }, day: { day: 'numeric' } },
  short: {
    year: { year: 'numeric' },
    month: { month: 'short', year: 'numeric' },
    week: { month: 'short', day: 'numeric' },
    day: { month: 'short', day: 'numeric' },
    other: { month: 'short', day: 'numeric' },
  },
}

export function periodLabel(period: Period, language: Language, style: LabelStyle = 'whole'): string {
  // A Gregorian month keeps its own name for a user of another calendar.
  const calendar = unitOf(period, language) ? language.calendar : 'gregory'
  const unit = unitOf(period, { ...language, calendar })
  const first = Date.parse(period.first)
  const options = labelFormats[style][unit ?? 'other']
  if (options) return format(language.locale, { calendar, ...options }).format(first)
  const days = format(language.locale, { calendar: language.calendar, dateStyle: 'medium' })
  return days.formatRange(first, Date.parse(period.last))
}

/** The quarter of the year that a day lies in. In a year of thirteen months, the last quarter has four. */
export function quarterAround(day: string, language: Language): Period {
  const year = periodAround(day, 'year', language)
  const monthAfter = (first: string) => addDays(periodAround(first, 'month', language).last, 1)
  let { first } = year
  for (let quarter = 1; quarter < 4; quarter++) {
    const next = monthAfter(monthAfter(monthAfter(first)))
    if (day < next) return { first, last: addDays(next, -1) }
    first = next
  }
  return { first, last: year.last }
}

/** The period of the same kind that ends the day before this one starts. */
export function periodBefore(period: Period, language: Language): Period {
  const unit = unitOf(period, language)
  const last = addDays(period.first, -1)
  if (unit) return periodAround(last, unit, language)
  const quarter = quarterAround(period.first, language)
  if (quarter.first === period.first && quarter.last === period.last) return quarterAround(last, language)
  return { first: addDays(last, 1 - daysIn(period)), last }
}

export const todayIn = ({ timeZone }: Language, now: number): string =>
  format('sv', { timeZone, dateStyle: 'short' }).format(now)
