import type { ColumnField } from '../../config/model/resource.js'
import { Decimal } from '../../fields/number.js'
import type { Column } from '../../schema/model.js'
import type { Sql } from '../core/sql.js'
import type { Summary } from './figures.js'

/** The aggregates that summarize a column in SQL, and how to read their answers. Each is given as text. */
export interface SummarySql {
  aggregates: string[]
  read(texts: readonly (string | null)[]): Summary
}

/** MySQL's `TO_SECONDS` counts from the year 0. */
const secondsUntil1970 = 62_167_219_200

/** A date as seconds since 1970. It is null for a stored value that is no date, such as a 30th of February. */
export function secondsOf(sql: Sql, column: Column): string {
  const name = sql.name(column)
  if (column.provider === 'postgresql')
    return `CASE WHEN isfinite(${name}) THEN floor(date_part('epoch', CAST(${name} AS timestamp))) END`
  if (column.provider === 'mysql') return `TO_SECONDS(${name}) - ${secondsUntil1970}`
  const day = `substr(${name}, 1, 10)`
  const isRealDay = `substr(${name}, 9, 2) BETWEEN '01' AND '28' OR date(${day}, '+0 days') = ${day}`
  // SQLite rounds to the millisecond, which would carry the last instants of a day into the next.
  const fromText = `unixepoch(replace(${name}, '.999', '.000'))`
  const fromNumber = `(CAST(${name} AS INTEGER) - (${name} % 1000 + 1000) % 1000) / 1000`
  return `CASE WHEN ${name} < '' THEN ${fromNumber}
    WHEN ${name} GLOB '????-??-??*' AND (${isRealDay}) THEN ${fromText} END`
}

/** A number as text, with all of its digits. */
export function numberText({ provider }: Pick<Column, 'provider'>, expression: string): string {
  if (provider === 'sqlite') return `nullif(quote(${expression}), 'NULL')`
  return `CAST(${expression} AS ${provider === 'mysql' ? 'CHAR' : 'text'})`
}

/** A column's value, or null where that is odd. SQLite lets any column hold anything. */
function valueOf(sql: Sql, column: Column): string {
  const name = sql.name(column)
  if (column.type === 'DateTime') return secondsOf(sql, column)
  if (column.native === 'Money') return `CAST(${name} AS numeric)`
  if (column.provider !== 'sqlite') return name
  const number = `CAST(${name} AS ${column.type === 'Int' || column.type === 'BigInt' ? 'INTEGER' : 'NUMERIC'})`
  const isSafe = column.type === 'Int' ? `AND abs(${name} + 0.0) <= ${Number.MAX_SAFE_INTEGER}` : ''
  return `CASE WHEN ${number} = ${name} ${isSafe} THEN ${number} END`
}

function readValue({ type }: Column, text: string | null | undefined): unknown {
  if (text === null || text === undefined) return null
  if (type === 'DateTime') return new Date(Number(text) * 1000)
  if (type === 'BigInt') return BigInt(text)
  if (type !== 'Decimal') return Number(text)
  return new Decimal(text)
}

/** One of the sums that together make a column's sum. `worth` gives what it adds to that. */
interface Term {
  sum: string
  worth(sum: Decimal): Decimal
}

/** SQLite fails on a sum past 64 bits, so the upper and the lower halves of whole numbers are added apart. */
const halves = (whole: string): Term[] => [
  { sum: `sum((${whole}) >> 32)`, worth: (sum) => sum.times(2 ** 32) },
  { sum: `sum((${whole}) & 4294967295)`, worth: (sum) => sum },
]

const billion = 1_000_000_000
const floatDigits = 15

/**
 * SQLite keeps a Decimal in a float, and adding floats leaves noise. A value of up to 15 digits and 9 places is split
 * into its whole part and its billionths, which are added as integers. Only the other values are added as floats.
 */
function decimalTerms(name: string, value: string): Term[] {
  const steps = [9, 6, 4, 3, 2, 1].map((places) => `WHEN abs(${name}) < 1e${floatDigits - places} THEN ${10 ** places}`)
  const scale = `CASE ${steps.join(' ')} ELSE 1 END`
  const scaled = `CAST(round(${name} * ${scale}) AS INTEGER)`
  const isExact = `${scaled} * 1.0 / ${scale} = ${name}`
  const whole = `CASE WHEN typeof(${name}) = 'integer' OR ${isExact} THEN CAST(${name} AS INTEGER) END`
  const billionths = `CASE WHEN ${isExact} THEN ${scaled} % ${scale} * (${billion} / ${scale}) END`
  const others = `CASE WHEN typeof(${name}) <> 'integer' AND NOT ${isExact} THEN ${value} END`
  return [
    ...halves(whole),
    { sum: `sum(${billionths})`, worth: (sum) => sum.div(billion) },
    { sum: `total(${others})`, worth: (sum) => sum.toSignificantDigits(floatDigits) },
  ]
}

function termsOf(sql: Sql, column: Column, value: string): Term[] {
  if (column.type === 'DateTime') return []
  if (column.provider !== 'sqlite') return [{ sum: `sum(${value})`, worth: (sum) => sum }]
  if (column.type === 'Decimal') return decimalTerms(sql.name(column), value)
  if (column.type === 'Float') return [{ sum: `total(${value})`, worth: (sum) => sum }]
  return halves(value)
}

/** Numbers and dates can be summarized in SQL. A time of day cannot. */
export const hasSummarySql = ({ kind }: ColumnField): boolean => kind.totals === 'all' || kind.dayOf !== undefined

export function summarySql(sql: Sql, column: Column): SummarySql {
  const value = valueOf(sql, column)
  const terms = termsOf(sql, column, value)
  const aggregates = [`count(${value})`, `min(${value})`, `max(${value})`, ...terms.map(({ sum }) => sum)]
  return {
    aggregates: aggregates.map((aggregate) => numberText(column, aggregate)),
    read: ([count, min, max, ...sums]) => ({
      count: Number(count),
      sum: Decimal.sum(0, ...terms.map(({ worth }, i) => worth(sumFrom(column, sums[i] ?? '0')))),
      min: readValue(column, shortest(column, min)),
      max: readValue(column, shortest(column, max)),
    }),
  }
}

/** SQLite prints some floats with more digits than tell them apart, and Prisma does not. */
function shortest({ provider }: Column, text: string | null | undefined): string | null | undefined {
  return provider === 'sqlite' && text?.includes('.') ? String(Number(text)) : text
}

const sumFrom = (column: Column, text: string): Decimal => new Decimal(shortest(column, text) ?? 0)
