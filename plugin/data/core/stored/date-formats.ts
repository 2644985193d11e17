import { cached } from '../../../base/collections.js'
import { aDay } from '../../../base/queue.js'
import type { Field } from '../../../config/model/resource.js'
import {
  ExactDate,
  finerDigits,
  instantOf,
  isExactDate,
  offsetOf,
  partsOf,
  withFinerDigits,
} from '../../../fields/exact-date.js'
import { connectionOf } from '../../../schema/internals.js'
import type { Column } from '../../../schema/model.js'
import type { Door } from '../door.js'
import { fromText, Sql } from '../sql.js'

/* SQLite has no type for dates. It keeps the text or number that each writer chose, and compares that. */

/** A way to store dates, given as one date that is stored so, such as `2024-01-31 09:00` or `1706691600000`. */
export type DateFormat = string | number

/** Whether a column may hold dates in several formats. */
export const hasDateFormats = ({ provider, type, facts }: Column): boolean =>
  provider === 'sqlite' && type === 'DateTime' && !facts.plainDates

export const isDate = (stored: DateFormat): boolean => !Number.isNaN(instantOf(stored))

/** The milliseconds between two values that a format can tell apart. */
export function stepOf(format: DateFormat): number {
  if (typeof format === 'number') return 1
  const parts = partsOf(format)
  if (!parts) return 1
  if (!parts.clock) return aDay
  if (!parts.seconds) return 60_000
  // The fraction's length counts its point.
  const places = Math.min(Math.max(parts.fraction.length - 1, 0), 3)
  return 10 ** (3 - places)
}

/** An instant in a format, truncated to what the format has room for. `finer` are the digits past its milliseconds. */
export function inFormat(format: DateFormat, time: number, finer = ''): DateFormat {
  if (typeof format === 'number') return time
  const parts = partsOf(format)
  if (!parts) return time
  const { clock, seconds, fraction, zone } = parts
  const iso = new Date(time + offsetOf(zone)).toISOString()
  const day = iso.slice(0, 10)
  if (!clock) return day
  const separator = format.charAt(10)
  const timeOfDay = iso.slice(11, 16 + seconds.length)
  const digits = (iso.slice(19, 23) + finer).padEnd(fraction.length, '0').slice(0, fraction.length)
  const suffix = format.slice(11 + clock.length + seconds.length + fraction.length)
  return day + separator + timeOfDay + digits + suffix
}

/** What Prisma itself would store for an instant. */
export const asPrismaStores = ({ resource }: Door, time: number): DateFormat =>
  resource.schema.facts.epochDates ? time : new Date(time).toISOString().replace('Z', '+00:00')

export const isInPrismaFormat = (door: Door, stored: DateFormat): boolean =>
  asPrismaStores(door, instantOf(stored)) === stored

/** The formats of the values that meet a test, the commonest first. */
export async function formatsWhere(door: Door, column: Column, test: (sql: Sql) => string): Promise<DateFormat[]> {
  const sql = new Sql(door, column.model)
  const name = sql.name(column)
  const format = `CASE WHEN typeof(${name}) = 'text'
    THEN length(${name}) || substr(${name}, 11, 1) || ltrim(substr(${name}, 17), ':.0123456789') ELSE '' END`
  const rows = await sql.query(
    `SELECT quote(max(${name})) AS format FROM ${sql.table} WHERE ${test(sql)} GROUP BY ${format} ORDER BY count(*) DESC LIMIT 50`,
  )
  return rows.map((row) => fromText(column, row.format)).filter(isDate)
}

const surveys = new WeakMap<object, Map<Column, { formats: DateFormat[]; until: number }>>()
/** A survey that takes longer than this is kept, for a hundred times as long as it took. */
const quickSurvey = 20

/** Time alone does not tell, since on a busy machine the survey of a small table is slow too. */
async function isLarge(door: Door, { model }: Column): Promise<boolean> {
  const sql = new Sql(door, model)
  return (await sql.query(`SELECT 1 AS found FROM ${sql.table} LIMIT 1 OFFSET 5000`)).length > 0
}

/** The formats of a whole column, the commonest first. Those of a large table may be some seconds old. */
export function dateFormatsOf(door: Door, column: Column): Promise<DateFormat[]> {
  return door.once(`formats ${column.model.name}.${column.name}`, async () => {
    const kept = cached(surveys, connectionOf(door.context.prisma as object), () => new Map())
    const began = performance.now()
    const last = kept.get(column)
    if (last && last.until > began) return last.formats as DateFormat[]
    const formats = await formatsWhere(door, column, (sql) => {
      const name = sql.name(column)
      return `${name} < '' OR ${name} GLOB '[0-9][0-9][0-9][0-9]-[01][0-9]-[0-3][0-9]*' AND ${name} >= '0001-'`
    })
    const took = performance.now() - began
    if (took > quickSurvey && (await isLarge(door, column))) kept.set(column, { formats, until: began + 100 * took })
    return formats
  })
}

/** Formats of one family compare rightly with each other: fractions of any length do, and a day beside its times. */
function familyOf(format: DateFormat): string {
  if (typeof format === 'number') return 'number'
  return `${format.charAt(10)} ${partsOf(format)?.zone}`
}

/** Whether the database's order of a column is that of its values. */
export async function sortsRightly(door: Door, column: Column): Promise<boolean> {
  if (!hasDateFormats(column)) return true
  const families = (await dateFormatsOf(door, column)).map(familyOf)
  return new Set(families).size <= 1
}

/** A format with room for all of an instant: the same, or else with a time or a fraction added. */
function widened(format: DateFormat, time: number): DateFormat {
  if (typeof format === 'number' || instantOf(inFormat(format, time)) === time) return format
  const separator = format.charAt(10) || ' '
  const fraction = time % 1000 === 0 ? '' : '.000'
  return `2000-01-01${separator}00:00:00${fraction}${partsOf(format)?.zone ?? ''}`
}

/** The format of the value that is being replaced, or else the commonest of its column. */
async function formatToWrite(door: Door, column: Column, replaced: unknown): Promise<DateFormat | undefined> {
  if (isExactDate(replaced)) return replaced.stored
  if (replaced instanceof Date) return asPrismaStores(door, 0)
  const [commonest] = await dateFormatsOf(door, column)
  if (commonest === undefined && column.facts.holdsDays) return '2000-01-01'
  return commonest
}

/**
 * A date to be written, in the format of the value that it replaces, or else in that of its column. An automatic
 * timestamp, such as `@updatedAt`, is truncated to fit. Any other date gets the room that it needs.
 */
export async function inColumnFormat(
  door: Door,
  column: Column,
  value: Date,
  replaced: unknown,
  isAutomatic: boolean,
): Promise<Date> {
  const format = await formatToWrite(door, column, replaced)
  if (format === undefined || isExactDate(value)) return value
  const time = value.getTime()
  const stored = inFormat(isAutomatic ? format : widened(format, time), time)
  if (isInPrismaFormat(door, stored)) return value
  return new ExactDate(instantOf(stored), stored)
}

/** Adds a format that is about to be written to those that the column is known to have. */
export async function noteDateFormat(door: Door, column: Column, { stored }: ExactDate): Promise<void> {
  const formats = await dateFormatsOf(door, column)
  const finer = finerDigits(stored)
  if (!formats.some((format) => inFormat(format, instantOf(stored), finer) === stored)) formats.push(stored)
}

/** Whether Prisma's `Date` may say less than a column holds. */
export const losesMicroseconds = (column: Column): boolean =>
  hasDateFormats(column) ||
  (column.type === 'DateTime' && !column.list && !column.facts.plainDates && column.facts.subMillisecond !== false)

/** A stored date, as an `ExactDate` where a plain one would name another value. */
export function exactly(door: Door, column: Column, read: Date, stored: DateFormat): Date {
  if (!hasDateFormats(column)) return withFinerDigits(column, read, finerDigits(stored))
  if (isInPrismaFormat(door, stored) || instantOf(stored) !== read.getTime()) return read
  return new ExactDate(read.getTime(), stored)
}

/** Whether a relation's foreign key has a date that Prisma may truncate. Prisma then cannot pair the related rows. */
export function followsDate({ relation }: Pick<Field, 'relation'>): boolean {
  if (!relation?.opposite) return false
  return [...relation.opposite.from, ...relation.from].some(losesMicroseconds)
}
