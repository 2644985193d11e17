// Reads the columns of loaded rows that Prisma fails on, misreads or truncates.

import type { AnyRow } from '../../../access/context.js'
import { cached, chunks } from '../../../base/collections.js'
import type { ColumnField, Field } from '../../../config/model/resource.js'
import { isOdd, OddValue } from '../../../fields/odd.js'
import type { Column } from '../../../schema/model.js'
import { findWhere } from './exact-keys.js'
import { havingKeys } from './having.js'
import { exactly, hasDateFormats, losesMicroseconds, sortsRightly } from './date-formats.js'
import { holdsOddValue, oddityOf } from './odd-tests.js'
import type { Door } from '../door.js'
import { identify, keysPerQuery, selecting } from '../key-columns.js'
import { keyOf, type Row } from '../row.js'
import { fromText, Sql, valuesBySql, type Expression } from '../sql.js'

const oddValue = (column: Column, text: unknown) => new OddValue(String(fromText(column, String(text))))

/** Puts an `OddValue` in each of these cells whose stored value is odd. */
async function markOdd(door: Door, rows: readonly Row[], columns: readonly Column[]): Promise<void> {
  if (columns.length === 0) return
  const found = await valuesBySql(
    door,
    rows,
    columns.map(
      (column) => (sql) => `CASE WHEN ${oddityOf(column)?.test(sql.name(column), sql)} THEN ${sql.text(column)} END`,
    ),
  )
  for (const row of rows) {
    const texts = found.get(keyOf(row))
    if (!texts) continue
    for (const [i, column] of columns.entries()) if (texts[i] !== null) row[column.name] = oddValue(column, texts[i])
  }
}

/** Checks the columns in which Prisma gives a wrong value, and no error, for an odd one. */
function checkSuspects(door: Door, rows: readonly Row[], columns: readonly Column[]): Promise<void> {
  const suspected = columns.filter((column) => {
    const { suspect } = oddityOf(column) ?? {}
    return suspect && rows.some((row) => row[column.name] !== null && suspect(row[column.name]))
  })
  return markOdd(door, rows, suspected)
}

/** SQLite's adapters may take a column's type from its first row, and then read 9.99 as 9. */
const mayLoseFraction = ({ type, facts }: Column): boolean =>
  facts.typedByFirstRow === true && (type === 'Decimal' || type === 'Float')

/** Reads again the whole numbers that may have had a fraction. */
async function restoreFractions(door: Door, rows: readonly Row[], column: Column): Promise<void> {
  const whole = rows.filter(
    (row) => row[column.name] !== null && !isOdd(row[column.name]) && Number.isInteger(Number(row[column.name])),
  )
  const fraction = (sql: Sql) => `CASE WHEN typeof(${sql.name(column)}) = 'real' THEN ${sql.text(column)} END`
  const found = await valuesBySql(door, whole, [fraction])
  for (const row of whole) {
    const value = Number(found.get(keyOf(row))?.[0] ?? NaN)
    if (Number.isFinite(value))
      row[column.name] = column.type === 'Float' ? value : new row[column.name].constructor(value)
  }
}

/** Fills in columns that made a query fail: SQL finds the odd values, and Prisma reads all the others. */
async function readAroundOdd(door: Door, rows: readonly Row[], columns: readonly Column[]): Promise<void> {
  await markOdd(door, rows, columns)
  await readByPrisma(door, rows, columns)
}

/** Fills in columns of rows that are loaded already, but for the values that are known to be odd. */
async function readByPrisma(door: Door, rows: readonly Row[], columns: readonly Column[]): Promise<void> {
  const { resource } = door
  const alike = new Map<string, { readable: Column[]; keys: Set<string> }>()
  for (const row of rows) {
    const readable = columns.filter(({ name }) => !(row[name] instanceof OddValue))
    const names = readable.map(({ name }) => name).join()
    cached(alike, names, () => ({ readable, keys: new Set<string>() })).keys.add(keyOf(row))
  }
  const values = new Map<string, AnyRow>()
  for (const { readable, keys } of alike.values()) {
    const select = selecting([...resource.model.key, ...readable])
    for (const some of chunks([...keys], keysPerQuery(resource)))
      for (const found of await findWhere(door, havingKeys(resource, some), { select }))
        values.set(identify(resource, found), found)
  }
  for (const row of rows) Object.assign(row, values.get(keyOf(row)))
}

function isInvalid(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(isInvalid)
  return value instanceof Date && Number.isNaN(value.getTime())
}

/** Shows as stored the dates that Prisma could not make sense of, and reads those of the `exact` columns in full. */
async function checkDates(
  door: Door,
  rows: readonly Row[],
  dates: readonly Column[],
  exact: readonly Column[],
): Promise<void> {
  const asked = (row: Row, column: Column) =>
    isInvalid(row[column.name]) || (row[column.name] instanceof Date && exact.includes(column))
  const columns = dates.filter((column) => rows.some((row) => asked(row, column)))
  if (columns.length === 0) return
  const expressions = columns.map((column) => (sql: Sql) => sql.text(column))
  const found = door.resource.model.key.length > 0 ? await valuesBySql(door, rows, expressions) : undefined
  for (const row of rows) {
    for (const [i, column] of columns.entries()) {
      if (!asked(row, column)) continue
      const read = row[column.name] as Date
      const text = found?.get(keyOf(row))?.[i] ?? '?'
      if (isInvalid(read)) row[column.name] = oddValue(column, text)
      else row[column.name] = exactly(door, column, read, fromText(column, String(text)))
    }
  }
}

type SqlReading = NonNullable<Field['kind']['sql']> & { column: Column }

/** How a field is read by SQL, where Prisma would misread every value of it or load it at needless cost. */
function sqlReading({ kind, column }: Field): SqlReading | undefined {
  if (!column) return undefined
  if (kind.sql) return { ...kind.sql, column }
  if (column.facts.isSet) return { select: (name) => `CAST(${name} AS CHAR)`, read: String, column }
  return undefined
}

async function readBySql(door: Door, rows: readonly Row[], readings: readonly SqlReading[]): Promise<void> {
  const expressions = readings.map(
    ({ select, column }): Expression =>
      (sql) =>
        select(sql.name(column), column.provider),
  )
  // With a value that is never null, a row is left out only where SQL cannot see it.
  const found = await valuesBySql(door, rows, [...expressions, () => '1'])
  for (const row of rows) {
    for (const [i, { read, column }] of readings.entries()) {
      const value = found.get(keyOf(row))?.[i] ?? null
      row[column.name] = value === null ? null : (read(value) ?? new OddValue(String(value)))
    }
  }
  // An extension may read through another client, to which row security shows more. Prisma reads the rows that SQL missed.
  const missed = rows.filter((row) => !found.has(keyOf(row)))
  const columns = readings.map(({ column }) => column)
  await readByPrisma(door, missed, columns)
}

/** Whether Prisma would misread a column in an aggregate. */
export const isMisread = async (door: Door, field: ColumnField): Promise<boolean> =>
  sqlReading(field) !== undefined ||
  mayLoseFraction(field.column) ||
  !(await sortsRightly(door, field.column)) ||
  holdsOddValue(door, field.column)

export interface ColumnOptions {
  /** Whether the rows are about to be changed, or given to the app's hooks. */
  unmasked?: boolean
  /** Whether such rows need all of their dates to the last digit, as history does. */
  exact?: boolean
  /** Whether Prisma has failed on some value, so that each column that could hold it must be read separately. */
  isRetry: boolean
}

/** The columns to select through Prisma, and the step that checks them and reads the others. */
export interface ColumnPlan {
  selected: Column[]
  complete(rows: readonly Row[]): Promise<void>
}

/** A row that is being changed needs some dates in full: to keep their format, to record them, and to follow them. */
function needsInFull(column: Column, { unmasked, exact }: ColumnOptions): boolean {
  if (!unmasked || !losesMicroseconds(column)) return false
  return hasDateFormats(column) || exact === true || column.foreign
}

/** How to load some fields of a row, its key aside. Without a key, SQL cannot name a row, and Prisma reads them all. */
export function planColumns(door: Door, fields: readonly Field[], options: ColumnOptions): ColumnPlan {
  const { key } = door.resource.model
  const hasKey = key.length > 0
  const bySql: SqlReading[] = []
  const selected: Column[] = []
  const separate: Column[] = []
  for (const field of fields) {
    const { column } = field
    if (!column || key.includes(column)) continue
    const reading = hasKey && sqlReading(field)
    if (reading) bySql.push(reading)
    else if (hasKey && options.isRetry && oddityOf(column)) separate.push(column)
    else selected.push(column)
  }
  const byPrisma = [...selected, ...separate]
  const fractions = byPrisma.filter((column) => hasKey && mayLoseFraction(column))
  const dates = byPrisma.filter(({ type }) => type === 'DateTime')
  const exactDates = dates.filter((column) => needsInFull(column, options))

  async function complete(rows: readonly Row[]): Promise<void> {
    if (bySql.length > 0) await readBySql(door, rows, bySql)
    if (separate.length > 0) await readAroundOdd(door, rows, separate)
    else if (hasKey) await checkSuspects(door, rows, selected)
    for (const column of fractions) await restoreFractions(door, rows, column)
    if (dates.length > 0) await checkDates(door, rows, dates, exactDates)
  }
  return { selected, complete }
}
