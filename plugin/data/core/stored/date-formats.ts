import { cached } from '../../../base/collections.js'
import { aDay } from '../../../base/queue.js'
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

/** A way to spell dates, as one date that is spelt so. */
export type DateFormat = string | number

export const hasDateFormats = ({ provider, type, facts }: Column): boolean =>
  provider === 'sqlite' && type === 'DateTime' && !facts.plainDates

export const isDate = (stored: DateFormat): boolean => !Number.isNaN(instantOf(stored))

/** The milliseconds between two values that a form can tell apart. */
export function stepOf(form: DateFormat): number {
  const parts = typeof form === 'string' ? partsOf(form) : undefined
  if (!parts) return 1
  return !parts.clock ? aDay : !parts.seconds ? 60_000 : 10 ** (4 - Math.min(parts.fraction.length || 1, 4))
}

/** An instant in a form. What the form has no place for is cut off. */
export function spell(form: DateFormat, time: number, finer = ''): DateFormat {
  const parts = typeof form === 'string' ? partsOf(form) : undefined
  if (typeof form === 'number' || !parts) return time
  const { clock, seconds, fraction, zone } = parts
  const iso = new Date(time + offsetOf(zone)).toISOString()
  if (!clock) return iso.slice(0, 10)
  const digits = (iso.slice(19, 23) + finer).padEnd(fraction.length, '0').slice(0, fraction.length)
  const end = form.slice(11 + clock.length + seconds.length + fraction.length)
  return iso.slice(0, 10) + form.charAt(10) + iso.slice(11, seconds ? 19 : 16) + digits + end
}

/** What Prisma itself would store for an instant. */
export const prismaSpelling = ({ resource }: Door, time: number): DateFormat =>
  resource.schema.facts.epochDates ? time : new Date(time).toISOString().replace('Z', '+00:00')

export const isPrismas = (door: Door, stored: DateFormat): boolean => prismaSpelling(door, instantOf(stored)) === stored

/** The forms of the values that meet a test, the commonest first. */
export async function formsWhere(door: Door, column: Column, test: (sql: Sql) => string): Promise<DateFormat[]> {
  const sql = new Sql(door, column.model)
  const name = sql.name(column)
  const form = `CASE WHEN typeof(${name}) = 'text'
    THEN length(${name}) || substr(${name}, 11, 1) || ltrim(substr(${name}, 17), ':.0123456789') ELSE '' END`
  const rows = await sql.query(
    `SELECT quote(max(${name})) AS form FROM ${sql.table} WHERE ${test(sql)} GROUP BY ${form} ORDER BY count(*) DESC LIMIT 50`,
  )
  return rows.map((row) => fromText(column, row.form)).filter(isDate)
}

const surveys = new WeakMap<object, Map<Column, { forms: DateFormat[]; until: number }>>()
/** A survey that takes longer than this is kept, for a hundred times as long as it took. */
const quickSurvey = 20

/** On a busy machine the survey of a small table is slow too. */
async function isLarge(door: Door, { model }: Column): Promise<boolean> {
  const sql = new Sql(door, model)
  return (await sql.query(`SELECT 1 AS found FROM ${sql.table} LIMIT 1 OFFSET 5000`)).length > 0
}

/** The forms of a whole column, the commonest first. Those of a large table may be some seconds old. */
export function dateFormatsOf(door: Door, column: Column): Promise<DateFormat[]> {
  return door.once(`forms ${column.model.name}.${column.name}`, async () => {
    const kept = cached(surveys, connectionOf(door.context.prisma as object), () => new Map())
    const began = performance.now()
    const last = kept.get(column)
    if (last && last.until > began) return last.forms as DateFormat[]
    const forms = await formsWhere(door, column, (sql) => {
      const name = sql.name(column)
      return `${name} < '' OR ${name} GLOB '[0-9][0-9][0-9][0-9]-[01][0-9]-[0-3][0-9]*' AND ${name} >= '0001-'`
    })
    const took = performance.now() - began
    if (took > quickSurvey && (await isLarge(door, column))) kept.set(column, { forms, until: began + 100 * took })
    return forms
  })
}

/** Whether the database's order of a column is that of its values. */
export async function sortsRightly(door: Door, column: Column): Promise<boolean> {
  if (!hasDateFormats(column)) return true
  // Fractions of any length, and a day beside its times, still compare rightly as text.
  const families = (await dateFormatsOf(door, column)).map((form) =>
    typeof form === 'number' ? 'number' : `${form.charAt(10)} ${partsOf(form)?.zone}`,
  )
  return new Set(families).size <= 1
}

/** A form with room for all of an instant: the same, or else with a time or a fraction added. */
function widened(form: DateFormat, time: number): DateFormat {
  if (typeof form === 'number' || instantOf(spell(form, time)) === time) return form
  return `2000-01-01${form.charAt(10) || ' '}00:00:00${time % 1000 === 0 ? '' : '.000'}${partsOf(form)?.zone ?? ''}`
}

/**
 * A date to be written, in the form of the value that it replaces, or else in that of its column. A `stamp` of the
 * present is cut to fit, and any other date gets the room that it needs.
 */
export async function inColumnFormat(
  door: Door,
  column: Column,
  value: Date,
  replaced: unknown,
  stamp: boolean,
): Promise<Date> {
  const time = value.getTime()
  const own = isExactDate(replaced) ? replaced.stored : replaced instanceof Date ? prismaSpelling(door, 0) : undefined
  const form = own ?? (await dateFormatsOf(door, column))[0] ?? (column.facts.holdsDays ? '2000-01-01' : undefined)
  if (form === undefined || isExactDate(value)) return value
  const stored = spell(stamp ? form : widened(form, time), time)
  return isPrismas(door, stored) ? value : new ExactDate(instantOf(stored), stored)
}

/** Adds a form that is about to be written to those that the column is known to have. */
export async function noteDateFormat(door: Door, column: Column, { stored }: ExactDate): Promise<void> {
  const forms = await dateFormatsOf(door, column)
  const finer = finerDigits(stored)
  if (!forms.some((form) => spell(form, instantOf(stored), finer) === stored)) forms.push(stored)
}

/** Whether Prisma's `Date` may say less than a column holds. */
export const losesMicroseconds = (column: Column): boolean =>
  hasDateFormats(column) ||
  (column.type === 'DateTime' && !column.list && !column.facts.plainDates && column.facts.subMillisecond !== false)

/** A stored date, as an `ExactDate` where a plain one would name another value. */
export function exactly(door: Door, column: Column, read: Date, stored: DateFormat): Date {
  if (!hasDateFormats(column)) return withFinerDigits(column, read, finerDigits(stored))
  return isPrismas(door, stored) || instantOf(stored) !== read.getTime() ? read : new ExactDate(read.getTime(), stored)
}
