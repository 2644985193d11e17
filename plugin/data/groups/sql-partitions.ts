import { unique } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import type { ColumnField } from '../../config/model/resource.js'
import { earliest, latest } from '../../fields/calendar.js'
import { kindOf } from '../../fields/index.js'
import { OddValue } from '../../fields/odd.js'
import { addDays, periodAround, type Unit } from '../../fields/periods.js'
import type { Language } from '../../language/language.js'
import type { Column } from '../../schema/model.js'
import { fromText, type Sql } from '../core/sql.js'
import { startOf } from '../query/periods.js'
import type { MatchedRows, Partition } from '../query/sql-parts.js'
import { numberText, secondsOf } from '../query/sql-summary.js'

/* The two ways in which SQL of our own divides rows: by the values of some columns, and by the period of a date. */

/** Whether a column's value can be told from the text that the database prints for it. */
export const hasPlainText = ({ type }: Column): boolean => ['String', 'Int', 'BigInt', 'Enum', 'Boolean'].includes(type)

const booleans = new Map([
  ...['1', 'true', 'TRUE'].map((text) => [text, true] as const),
  ...['0', 'false', 'FALSE'].map((text) => [text, false] as const),
])

function textOf(sql: Sql, column: Column): string {
  const name = sql.name(column)
  // A cast would drop the spaces that pad a `char(n)`, and Prisma keeps them.
  if (column.provider === 'postgresql' && column.type === 'String')
    return `CASE WHEN ${name} IS NOT NULL THEN concat(${name}) END`
  if (column.native === 'Bit' && column.provider === 'mysql') return numberText(column, `${name} + 0`)
  return column.provider === 'sqlite' ? `nullif(quote(${name}), 'NULL')` : sql.text(column)
}

function valueOf(column: Column, printed: string | null | undefined): unknown {
  if (printed === null || printed === undefined) return null
  const isText = column.provider !== 'sqlite' || printed.startsWith("'")
  if (column.type === 'BigInt' && !isText) return kindOf(column).decode(printed) ?? new OddValue(printed)
  const text = String(fromText(column, printed))
  const odd = new OddValue(text)
  if (column.type === 'String' || column.facts.isSet) return isText ? text : odd
  if (column.type === 'Boolean') return booleans.get(text) ?? odd
  if (column.type === 'Enum') return [...column.values].find(([, stored]) => stored === text)?.[0] ?? odd
  return kindOf(column).decode(text) ?? odd
}

export const byValues = (sql: Sql, columns: readonly Column[]): Partition => ({
  groupBy: columns.map((column) => sql.name(column)),
  labels: columns.map((column) => textOf(sql, column)),
  read: (labels) => Object.fromEntries(columns.map((column, i) => [column.name, valueOf(column, labels[i])])),
})

/** Stands for the stored values that lie in no period: odd ones, and years that a filter cannot name. */
export const outsidePeriods = Symbol('outside periods')

const secondsPerYear = 365 * 86_400
/** A day is kept free at either end, since a time zone moves the ends of periods. */
const firstSecond = earliest.getTime() / 1000 + 86_400
const lastSecond = Math.floor(latest.getTime() / 1000) - 86_400
export const periodsRange = { first: new Date(firstSecond * 1000), last: new Date(lastSecond * 1000 + 999) }

/** Some of the periods between a year's first and last row are empty, so more are tried than may be groups. */
const mostPeriods = 4 * limits.groups

/** The rows with their date as `crud_seconds`, and with the measured columns. */
function withSeconds(sql: Sql, rows: MatchedRows, column: Column, measured: readonly ColumnField[]): string {
  // Without a barrier, SQLite would work the seconds out again wherever they are named.
  const barrier = column.provider === 'sqlite' ? 'LIMIT -1 OFFSET 0' : ''
  const columns = unique([column, ...measured.map((field) => field.column)]).map((each) => sql.name(each))
  return `(SELECT ${secondsOf(sql, column)} AS crud_seconds, ${columns.join(', ')} FROM ${rows.from} ${barrier}) AS dated`
}

const isInPeriod = `crud_seconds BETWEEN ${firstSecond} AND ${lastSecond}`

/** The seconds at which the periods that may have rows begin and end, in order. Undefined where they are too many. */
export async function periodBounds(
  rows: MatchedRows,
  field: ColumnField,
  per: Unit,
  language: Language,
): Promise<number[] | undefined> {
  const { column, kind } = field
  const sql = rows.newSql()
  // Asking year by year keeps one far-off date from bringing in all the periods up to it.
  const quotient = `crud_seconds / ${secondsPerYear}`
  const years = await sql.query(
    `SELECT ${numberText(column, 'min(crud_seconds)')} AS low, ${numberText(column, 'max(crud_seconds)')} AS high
      FROM ${withSeconds(sql, rows, column, [])} WHERE ${isInPeriod}
      GROUP BY ${column.provider === 'sqlite' ? quotient : `floor(${quotient})`}`,
  )
  const dayAt = (seconds: string) => kind.dayOf?.(new Date(Number(seconds) * 1000), language) ?? ''
  const firstDays = new Set<string>()
  for (const { low, high } of years) {
    const lastDay = Date.parse(dayAt(high))
    let day = periodAround(dayAt(low), per, language).first
    firstDays.add(day)
    while (Date.parse(day) <= lastDay) {
      day = addDays(periodAround(day, per, language).last, 1)
      firstDays.add(day)
    }
    if (firstDays.size > mostPeriods) return undefined
  }
  return [...firstDays].map((day) => startOf(field, day, language).getTime() / 1000).sort((a, b) => a - b)
}

/** How many of the bounds from `start` up to `end` a row has reached, found by halving. */
function searchBounds(bounds: readonly number[], start: number, end: number): string {
  if (start === end) return String(start)
  const middle = Math.floor((start + end) / 2)
  const [before, after] = [searchBounds(bounds, start, middle), searchBounds(bounds, middle + 1, end)]
  return `CASE WHEN crud_seconds < ${bounds[middle]} THEN ${before} ELSE ${after} END`
}

function periodNumber({ provider }: Column, bounds: readonly number[]): string {
  if (provider === 'sqlite' || bounds.length === 0) return searchBounds(bounds, 0, bounds.length)
  if (provider === 'mysql') return `INTERVAL(crud_seconds, ${bounds.join(', ')})`
  return `width_bucket(crud_seconds, CAST('{${bounds.join(',')}}' AS float8[]))`
}

/**
 * Divides rows at bounds that were worked out here, so every time zone and calendar is cut as the filters cut it. A
 * part's value is its earliest date.
 */
export function byPeriods(
  sql: Sql,
  rows: MatchedRows,
  { column }: ColumnField,
  bounds: readonly number[],
  measured: readonly ColumnField[],
): Partition {
  const hasValue = `${sql.name(column)} IS NOT NULL`
  return {
    from: withSeconds(sql, rows, column, measured),
    groupBy: [`CASE WHEN ${isInPeriod} THEN ${periodNumber(column, bounds)} WHEN ${hasValue} THEN -1 END`],
    labels: [numberText(column, 'min(crud_seconds)'), numberText(column, `count(${sql.name(column)})`)],
    read([earliestSeconds, filled]) {
      if (Number(filled) === 0) return { [column.name]: null }
      const seconds = Number(earliestSeconds ?? Number.NaN)
      const isDated = seconds >= firstSecond && seconds <= lastSecond
      return { [column.name]: isDated ? new Date(seconds * 1000) : outsidePeriods }
    },
  }
}
