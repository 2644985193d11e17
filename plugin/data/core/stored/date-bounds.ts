import { allOf, anyOf, type Condition } from '../../../access/where.js'
import { chunks } from '../../../base/collections.js'
import { aDay } from '../../../base/queue.js'
import { earliest, latest } from '../../../fields/calendar.js'
import { instantOf } from '../../../fields/exact-date.js'
import { verbatimDate } from '../../../schema/internals.js'
import type { Column } from '../../../schema/model.js'
import { dateFormatsOf, formatsWhere, asPrismaStores, inFormat, stepOf, type DateFormat } from './date-formats.js'
import type { Door } from '../door.js'
import { fromText, Sql } from '../sql.js'

/* Comparisons with an instant on SQLite, as comparisons with the text and numbers that a column holds. */

// SQLite sorts every number before the empty text. Every date that is a text lies between the other two.
const endOfNumbers = ''
const firstText = '0001-'
const endOfTexts = ':'

function dayAt(time: number): string {
  if (time > +latest) return endOfTexts
  if (time < +earliest) return firstText
  return new Date(time).toISOString().slice(0, 10)
}

function comparing({ name }: Column, bounds: Record<string, DateFormat>): Condition {
  const entries = Object.entries(bounds).map(([operator, stored]) => [operator, verbatimDate(stored, true)])
  return { [name]: Object.fromEntries(entries) }
}

/** The stored values that meet a test, in the database's order. */
async function storedWhere(door: Door, column: Column, test: (sql: Sql) => string): Promise<DateFormat[]> {
  const sql = new Sql(door, column.model)
  const name = sql.name(column)
  const rows = await sql.query(
    `SELECT quote(${name}) AS stored FROM ${sql.table} WHERE ${test(sql)} GROUP BY ${name} ORDER BY ${name}`,
  )
  return rows.map((row) => fromText(column, row.stored))
}

type Range = { gte: DateFormat; lte: DateFormat }

/** The first and last of each unbroken run of values that pass. */
function runsOf(values: readonly DateFormat[], passes: (stored: DateFormat) => boolean): Range[] {
  const runs: Range[] = []
  let current: Range | undefined
  for (const value of values) {
    if (!passes(value)) {
      current = undefined
    } else if (current) {
      current.lte = value
    } else {
      current = { gte: value, lte: value }
      runs.push(current)
    }
  }
  return runs
}

/** Asks once for a whole request, but afresh in a transaction, which may have changed the column. */
function askOnce<T>(door: Door, column: Column, question: string, answer: () => Promise<T>): Promise<T> {
  if (door.pending) return answer()
  return door.once(`${question} ${column.model.name}.${column.name}`, answer)
}

async function holdsNumbers(door: Door, column: Column): Promise<boolean> {
  const sql = new Sql(door, column.model)
  const found = await sql.query(`SELECT 1 AS found FROM ${sql.table} WHERE ${sql.name(column)} < '' LIMIT 1`)
  return found.length > 0
}

/** From an instant on, or before it. */
type Side = 'gte' | 'lt'

function textsBeyond(column: Column, side: Side, text: DateFormat): Condition {
  if (side === 'gte') return comparing(column, { gte: text, lt: endOfTexts })
  return comparing(column, { gte: firstText, lt: text })
}

/** A text's format matters only within a day of the instant, so only the texts of those days are looked at. */
async function boundedTexts(door: Door, column: Column, side: Side, time: number): Promise<Condition> {
  const from = dayAt(time - aDay)
  const to = dayAt(time + 2 * aDay)
  const isNear = (sql: Sql) => `${sql.name(column)} >= ${sql.value(from)} AND ${sql.name(column)} < ${sql.value(to)}`
  const formats = await askOnce(door, column, `formats at ${from}`, () => formatsWhere(door, column, isNear))
  if (formats.length <= 1 && from !== firstText && to !== endOfTexts) {
    const [format = '2000-01-01'] = formats
    const step = stepOf(format)
    return textsBeyond(column, side, inFormat(format, Math.ceil(time / step) * step))
  }
  const values = await askOnce(door, column, `values at ${from}`, () => storedWhere(door, column, isNear))
  const isOnSide = (stored: DateFormat) => (side === 'gte' ? instantOf(stored) >= time : instantOf(stored) < time)
  const near = runsOf(values, isOnSide).map((run) => comparing(column, run))
  return anyOf(textsBeyond(column, side, side === 'gte' ? to : from), ...near)
}

/** The rows from an instant on, or those before it. */
export async function bounded(door: Door, column: Column, side: Side, time: number): Promise<Condition> {
  const hasNumbers = await askOnce(door, column, 'numbers', () => holdsNumbers(door, column))
  const numbers = hasNumbers && allOf(comparing(column, { [side]: time }), comparing(column, { lt: endOfNumbers }))
  return anyOf(numbers, await boundedTexts(door, column, side, time))
}

/** Every stored value that is one of these instants, to the millisecond. */
export async function storedDatesAt(door: Door, column: Column, times: readonly number[]): Promise<DateFormat[]> {
  const formats = [...new Set([...(await dateFormatsOf(door, column)), asPrismaStores(door, 0)])]
  const wanted = new Set(times)
  // Digits past the millisecond may be any, so each format gives a range.
  const ranges = [...wanted].flatMap((time) =>
    formats.map((format) => [inFormat(format, time), inFormat(format, time, '999999')]),
  )
  const found = new Set<DateFormat>()
  for (const some of chunks(ranges, 200)) {
    const test = (sql: Sql) =>
      some.map(([low, high]) => `${sql.name(column)} BETWEEN ${sql.value(low)} AND ${sql.value(high)}`).join(' OR ')
    for (const stored of await storedWhere(door, column, test)) if (wanted.has(instantOf(stored))) found.add(stored)
  }
  return [...found]
}
