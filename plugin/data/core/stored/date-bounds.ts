import { allOf, anyOf, type Condition } from '../../../access/where.js'
import { chunks } from '../../../base/collections.js'
import { aDay } from '../../../base/queue.js'
import { earliest, latest } from '../../../fields/calendar.js'
import { instantOf } from '../../../fields/exact-date.js'
import { verbatimDate } from '../../../schema/internals.js'
import type { Column } from '../../../schema/model.js'
import { dateFormatsOf, formsWhere, prismaSpelling, spell, stepOf, type DateFormat } from './date-formats.js'
import type { Door } from '../door.js'
import { fromText, Sql } from '../sql.js'

/* Comparisons with an instant on SQLite, as comparisons with the text and numbers that a column holds. */

/** Numbers sort before the empty text, and dates as text between the other two. */
const [endOfNumbers, firstText, endOfTexts] = ['', '0001-', ':']

const dayAt = (time: number): string =>
  time > +latest ? endOfTexts : time < +earliest ? firstText : new Date(time).toISOString().slice(0, 10)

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

/** The first and last of each unbroken run of values that pass. */
function runsOf(
  values: readonly DateFormat[],
  passes: (stored: DateFormat) => boolean,
): { gte: DateFormat; lte: DateFormat }[] {
  const runs: { gte: DateFormat; lte: DateFormat }[] = []
  let open: (typeof runs)[number] | undefined
  for (const value of values) {
    if (!passes(value)) open = undefined
    else if (open) open.lte = value
    else runs.push((open = { gte: value, lte: value }))
  }
  return runs
}

/** The rows from an instant on, or those before it. Only within a day of it does the form of a text matter. */
export async function bounded(door: Door, column: Column, side: 'gte' | 'lt', time: number): Promise<Condition> {
  const [from, to] = [dayAt(time - aDay), dayAt(time + 2 * aDay)]
  const near = (sql: Sql) => `${sql.name(column)} >= ${sql.value(from)} AND ${sql.name(column)} < ${sql.value(to)}`
  const ask = <T>(question: string, answer: () => Promise<T>) =>
    door.pending ? answer() : door.once(`${question} ${column.model.name}.${column.name}`, answer)
  const beyond = (text: DateFormat) =>
    comparing(column, side === 'gte' ? { gte: text, lt: endOfTexts } : { gte: firstText, lt: text })

  const hasNumbers = await ask('numbers', async () => {
    const sql = new Sql(door, column.model)
    return (await sql.query(`SELECT 1 AS found FROM ${sql.table} WHERE ${sql.name(column)} < '' LIMIT 1`)).length > 0
  })
  const numbers = hasNumbers && allOf(comparing(column, { [side]: time }), comparing(column, { lt: endOfNumbers }))
  const [form = '2000-01-01', other] = await ask(`forms at ${from}`, () => formsWhere(door, column, near))
  if (other === undefined && from !== firstText && to !== endOfTexts)
    return anyOf(numbers, beyond(spell(form, Math.ceil(time / stepOf(form)) * stepOf(form))))
  const values = await ask(`values at ${from}`, () => storedWhere(door, column, near))
  const runs = runsOf(values, (stored) => (side === 'gte' ? instantOf(stored) >= time : instantOf(stored) < time))
  return anyOf(numbers, beyond(side === 'gte' ? to : from), ...runs.map((run) => comparing(column, run)))
}

/** Every stored value that is one of these instants, to the millisecond. */
export async function spellingsOf(door: Door, column: Column, times: readonly number[]): Promise<DateFormat[]> {
  const forms = [...new Set([...(await dateFormatsOf(door, column)), prismaSpelling(door, 0)])]
  const wanted = new Set(times)
  // Digits past the millisecond may be any, so each form gives a range.
  const ranges = [...wanted].flatMap((time) => forms.map((form) => [spell(form, time), spell(form, time, '999999')]))
  const found = new Set<DateFormat>()
  for (const some of chunks(ranges, 200)) {
    const test = (sql: Sql) =>
      some.map(([low, high]) => `${sql.name(column)} BETWEEN ${sql.value(low)} AND ${sql.value(high)}`).join(' OR ')
    for (const stored of await storedWhere(door, column, test)) if (wanted.has(instantOf(stored))) found.add(stored)
  }
  return [...found]
}
