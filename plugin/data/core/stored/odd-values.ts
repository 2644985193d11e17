import type { AnyRow } from '../../../access/context.js'
import { cached, chunks } from '../../../base/collections.js'
import type { Field } from '../../../config/model/resource.js'
import { isOdd, OddValue } from '../../../fields/odd.js'
import type { Column } from '../../../schema/model.js'
import { findWhere } from './exact-keys.js'
import { havingKeys } from './having.js'
import { exactly } from './date-formats.js'
import type { Door } from '../door.js'
import { identify, keysPerQuery, selecting } from '../key-columns.js'
import { keyOf, type Row } from '../row.js'
import { fromText, Sql, valuesBySql, type Expression } from '../sql.js'

/** How to find the stored values of a column that Prisma cannot read. */
interface Oddity {
  test(name: string, sql: Sql): string
  /** Whether a value that Prisma gave may be a misreading. Absent where Prisma fails on every odd one. */
  suspect?(value: unknown): boolean
}

const always = () => true
const noNumber = (name: string) => `typeof(${name}) IN ('text', 'blob') AND CAST(${name} AS REAL) <> ${name}`

const onSqlite: Partial<Record<Column['type'], Oddity>> = {
  Int: {
    test: (name) => `CAST(${name} AS INTEGER) <> ${name} OR abs(${name} + 0.0) > 9007199254740991`,
    suspect: always,
  },
  Float: { test: noNumber, suspect: (value) => value === 0 },
  Decimal: { test: noNumber },
  Boolean: {
    test: (name) => `CAST(${name} AS TEXT) NOT IN ('0', '1', 'true', 'false', 'TRUE', 'FALSE')`,
    suspect: (value) => value === false,
  },
  String: { test: (name) => `typeof(${name}) NOT IN ('text', 'null')` },
  Json: { test: (name) => `NOT json_valid(${name})` },
  // A day that its month does not have would be read as one of the next month.
  DateTime: {
    test: (name) =>
      `typeof(${name}) = 'blob' OR date(substr(${name}, 1, 10) || 'T00:00', '+0 days') <> substr(${name}, 1, 10)`,
    suspect: (value) => (value as Date).getUTCDate() <= 3,
  },
}

/** Prisma gives these lists with no error where they have two dimensions, and a NULL in a Json list as JSON's null. */
const misreadLists = new Set<Column['type']>(['Boolean', 'Enum', 'Json', 'Bytes'])

const knownValues = ({ values }: Column, sql: Sql) => [...values.values()].map((value) => sql.value(value)).join(', ')

/** A PostgreSQL array may hold NULL and have several dimensions. A Prisma list may not. */
function listOddity(column: Column): Oddity {
  function test(name: string, sql: Sql): string {
    const unknown = column.type === 'Enum' ? ` OR crud_item::text NOT IN (${knownValues(column, sql)})` : ''
    return `array_ndims(${name}) > 1 OR EXISTS (SELECT FROM unnest(${name}) AS crud_item WHERE crud_item IS NULL${unknown})`
  }
  const hasItems = (value: unknown) => Array.isArray(value) && value.length > 0
  return { test, suspect: misreadLists.has(column.type) ? hasItems : undefined }
}

function oddityOf(column: Column): Oddity | undefined {
  const { type, provider, native } = column
  if (column.list) return listOddity(column)
  if (type === 'Enum') {
    const cast = provider === 'postgresql' ? '::text' : ''
    return { test: (name, sql) => `${name}${cast} NOT IN (${knownValues(column, sql)})` }
  }
  if (provider !== 'mysql') return provider === 'sqlite' ? onSqlite[type] : undefined
  if (type === 'Boolean' && native !== 'Bit')
    return { test: (name) => `${name} NOT IN (0, 1)`, suspect: (value) => value === false }
  if (type !== 'DateTime' || native === 'Time') return undefined
  // The adapter reads the year 1, which stands for "never" in many apps, as 2001.
  const test = (name: string) =>
    `YEAR(${name}) < ${native === 'Date' ? 1 : 100} OR MONTH(${name}) = 0 OR DAYOFMONTH(${name}) = 0`
  return { test, suspect: native === 'Date' ? undefined : always }
}

/** Whether one value of a column can make Prisma fail a whole query. */
export const mayFail = (column: Column): boolean => oddityOf(column) !== undefined

/** Whether any row of the table has a value there that Prisma would misread. */
export async function holdsOddValue(door: Door, column: Column): Promise<boolean> {
  const oddity = oddityOf(column)
  if (!oddity) return false
  const sql = new Sql(door)
  return (
    (await sql.query(`SELECT 1 AS odd FROM ${sql.table} WHERE ${oddity.test(sql.name(column), sql)} LIMIT 1`)).length >
    0
  )
}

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
    for (const [i, column] of texts ? columns.entries() : [])
      if (texts?.[i] !== null) row[column.name] = oddValue(column, texts?.[i])
  }
}

/** Checks the columns in which Prisma gives a wrong value, and no error, for an odd one. */
export function checkSuspects(door: Door, rows: readonly Row[], columns: readonly Column[]): Promise<void> {
  const suspected = columns.filter((column) => {
    const { suspect } = oddityOf(column) ?? {}
    return suspect && rows.some((row) => row[column.name] !== null && suspect(row[column.name]))
  })
  return markOdd(door, rows, suspected)
}

export const mayLoseFraction = ({ type, facts }: Column): boolean =>
  facts.typedByFirstRow === true && (type === 'Decimal' || type === 'Float')

/** Reads again the whole numbers that may have had a fraction. */
export async function restoreFractions(door: Door, rows: readonly Row[], column: Column): Promise<void> {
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
export async function readAroundOdd(door: Door, rows: readonly Row[], columns: readonly Column[]): Promise<void> {
  await markOdd(door, rows, columns)
  await readByPrisma(door, rows, columns)
}

/** Fills in columns of rows that are loaded already, but for the values that are known to be odd. */
async function readByPrisma(door: Door, rows: readonly Row[], columns: readonly Column[]): Promise<void> {
  const { resource } = door
  const alike = new Map<string, { readable: Column[]; keys: Set<string> }>()
  for (const row of rows) {
    const readable = columns.filter(({ name }) => !(row[name] instanceof OddValue))
    cached(alike, readable.map(({ name }) => name).join(), () => ({ readable, keys: new Set<string>() })).keys.add(
      keyOf(row),
    )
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

const isInvalid = (value: unknown): boolean =>
  Array.isArray(value) ? value.some(isInvalid) : value instanceof Date && Number.isNaN(value.getTime())

/** Shows as stored the dates that Prisma could not make sense of, and reads those of the `exact` columns in full. */
export async function checkDates(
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
      const [read, text = '?'] = [row[column.name] as Date, found?.get(keyOf(row))?.[i]]
      row[column.name] = isInvalid(read)
        ? oddValue(column, text)
        : exactly(door, column, read, fromText(column, String(text)))
    }
  }
}

/** How a field is read by SQL, where Prisma would misread every value of it or load it at needless cost. */
export const sqlReading = ({ kind, column }: Field): Field['kind']['sql'] =>
  kind.sql ?? (column?.facts.isSet ? { select: (name) => `CAST(${name} AS CHAR)`, read: String } : undefined)

export async function readBySql(door: Door, rows: readonly Row[], fields: readonly Field[]): Promise<void> {
  const readings = fields.flatMap((field) => {
    const [reading, column] = [sqlReading(field), field.column]
    return reading && column ? { ...reading, column } : []
  })
  const expressions = readings.map(
    ({ select, column }): Expression =>
      (sql) =>
        select(sql.name(column)),
  )
  // With a value that is never null, a row is left out only where SQL cannot see it.
  const found = await valuesBySql(door, rows, [...expressions, () => '1'])
  for (const row of rows) {
    for (const [i, { read, column }] of readings.entries()) {
      const value = found.get(keyOf(row))?.[i] ?? null
      row[column.name] = value === null ? null : (read(value) ?? new OddValue(String(value)))
    }
  }
  // An extension may read through another client, to which row security shows more. Its values are not empty.
  const missed = rows.filter((row) => !found.has(keyOf(row)))
  await readByPrisma(
    door,
    missed,
    readings.map(({ column }) => column),
  )
}
