import { unique } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import type { ColumnField } from '../../config/model/resource.js'
import { earliest, latest } from '../../fields/calendar.js'
import { addDays, periodAround, type PeriodUnit } from '../../fields/periods.js'
import type { Language } from '../../language/language.js'
import type { Column } from '../../schema/model.js'
import type { Sql } from '../core/sql.js'
import { startOf } from '../query/periods.js'
import type { MatchedRows, Partition } from '../query/sql-parts.js'
import { numberText, secondsOf } from '../query/sql-summary.js'

/*
 * Divides rows by the period of a date, in SQL of our own. The ends of the periods are worked out here and not by the
 * database, so that groups and filters agree in every time zone and calendar.
 */

/** Stands for the stored values that lie in no period: odd ones, and years that a filter cannot name. */
export const outsidePeriods = Symbol('outside periods')

const secondsPerDay = 86_400
/** A day is kept free at either end, since a time zone moves the ends of periods. */
const firstSecond = earliest.getTime() / 1000 + secondsPerDay
const endSecond = (latest.getTime() + 1) / 1000 - secondsPerDay
export const periodsRange = { start: new Date(firstSecond * 1000), end: new Date(endSecond * 1000) }

/** Some of the periods between a year's first and last row are empty, so more are tried than may be groups. */
const mostPeriods = 4 * limits.groups

/** How a database compares instants quickly. A row's instant is called `crud_instant`. */
interface Clock {
  instantOf(sql: Sql, column: Column): string
  literal(seconds: number): string
  toSeconds(instant: string): string
  /** How many of these seconds, which are in order, a row's instant has reached. */
  reached(bounds: readonly number[]): string
}

/** Finds by halving how many of the bounds from `start` up to `end` a row has reached. */
function searchBounds(bounds: readonly number[], start: number, end: number): string {
  if (start === end) return String(start)
  const middle = Math.floor((start + end) / 2)
  const before = searchBounds(bounds, start, middle)
  const after = searchBounds(bounds, middle + 1, end)
  return `CASE WHEN crud_instant < ${bounds[middle]} THEN ${before} ELSE ${after} END`
}

const inSeconds = { instantOf: secondsOf, literal: String, toSeconds: String }
const timestampText = (seconds: number): string => new Date(seconds * 1000).toISOString().slice(0, 19)

const clocks: Record<Column['provider'], Clock> = {
  sqlite: { ...inSeconds, reached: (bounds) => searchBounds(bounds, 0, bounds.length) },
  mysql: { ...inSeconds, reached: (bounds) => `INTERVAL(crud_instant, ${bounds.join(', ')})` },
  postgresql: {
    instantOf: (sql, column) => sql.name(column),
    literal: (seconds) => `timestamp '${timestampText(seconds)}'`,
    toSeconds: (instant) => `floor(date_part('epoch', CAST(${instant} AS timestamp)))`,
    reached: (bounds) =>
      `width_bucket(CAST(crud_instant AS timestamp), CAST('{${bounds.map(timestampText).join()}}' AS timestamp[]))`,
  },
}

/** The rows with their `crud_instant`, and with the measured columns. */
function withInstants(sql: Sql, rows: MatchedRows, column: Column, measured: readonly ColumnField[]): string {
  // Without a barrier, SQLite would work the instant out again wherever it is named.
  const barrier = column.provider === 'sqlite' ? 'LIMIT -1 OFFSET 0' : ''
  const instant = clocks[column.provider].instantOf(sql, column)
  const columns = unique([column, ...measured.map((field) => field.column)]).map((each) => sql.name(each))
  return `(SELECT ${instant} AS crud_instant, ${columns.join(', ')} FROM ${rows.from} ${barrier}) AS dated`
}

const isInPeriod = ({ literal }: Clock): string =>
  `crud_instant >= ${literal(firstSecond)} AND crud_instant < ${literal(endSecond)}`

const extreme = (column: Column, end: 'min' | 'max'): string =>
  numberText(column, clocks[column.provider].toSeconds(`${end}(crud_instant)`))

/** The seconds of a first and a last row. */
interface Span {
  low: number
  high: number
}

async function spansOf(rows: MatchedRows, column: Column, per: 'all' | 'year'): Promise<Span[]> {
  const sql = rows.newSql()
  const clock = clocks[column.provider]
  const quotient = `${clock.toSeconds('crud_instant')} / ${365 * secondsPerDay}`
  const year = column.provider === 'sqlite' ? quotient : `floor(${quotient})`
  const found = await sql.query(
    `SELECT ${extreme(column, 'min')} AS low, ${extreme(column, 'max')} AS high
      FROM ${withInstants(sql, rows, column, [])} WHERE ${isInPeriod(clock)} ${per === 'year' ? `GROUP BY ${year}` : ''}`,
  )
  return found.filter(({ low }) => low !== null).map(({ low, high }) => ({ low: Number(low), high: Number(high) }))
}

/** The seconds at which the periods that may have rows begin and end, in order. Undefined where they are too many. */
export async function periodBounds(
  rows: MatchedRows,
  field: ColumnField,
  per: PeriodUnit,
  language: Language,
): Promise<number[] | undefined> {
  let spans = await spansOf(rows, field.column, 'all')
  // Asking year by year keeps one far-off date from bringing in all the periods up to it.
  const isWide = spans.some(({ low, high }) => high - low > limits.groups * secondsPerDay)
  if (isWide) spans = await spansOf(rows, field.column, 'year')

  const dayAt = (seconds: number) => field.kind.dayOf?.(new Date(seconds * 1000), language) ?? ''
  const firstDays = new Set<string>()
  for (const { low, high } of spans) {
    const lastDay = Date.parse(dayAt(high))
    let day = periodAround(dayAt(low), per, language).first
    firstDays.add(day)
    while (Date.parse(day) <= lastDay) {
      day = addDays(periodAround(day, per, language).last, 1)
      firstDays.add(day)
    }
    if (firstDays.size > mostPeriods) return undefined
  }
  const starts = [...firstDays].map((day) => startOf(field, day, language).getTime() / 1000)
  return [firstSecond, ...starts].sort((a, b) => a - b)
}

/** A part's value is its earliest date. */
export function byPeriods(
  sql: Sql,
  rows: MatchedRows,
  { column }: ColumnField,
  bounds: readonly number[],
  measured: readonly ColumnField[],
): Partition {
  const clock = clocks[column.provider]
  const name = sql.name(column)
  return {
    from: withInstants(sql, rows, column, measured),
    groupBy: [`CASE WHEN ${isInPeriod(clock)} THEN ${clock.reached(bounds)} WHEN ${name} IS NOT NULL THEN -1 END`],
    labels: [extreme(column, 'min'), numberText(column, `count(${name})`)],
    read([earliestSeconds, filled]) {
      if (Number(filled) === 0) return { [column.name]: null }
      const seconds = Number(earliestSeconds ?? Number.NaN)
      const isDated = seconds >= firstSecond && seconds < endSecond
      return { [column.name]: isDated ? new Date(seconds * 1000) : outsidePeriods }
    },
  }
}
