// For each type and database, the SQL that finds the stored values which Prisma fails on or misreads.

import type { Column } from '../../../schema/model.js'
import type { Door } from '../door.js'
import { Sql } from '../sql.js'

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

function enumOddity(column: Column): Oddity {
  const cast = column.provider === 'postgresql' ? '::text' : ''
  return { test: (name, sql) => `${name}${cast} NOT IN (${knownValues(column, sql)})` }
}

const noDayFrom = (firstYear: number) => (name: string) =>
  `YEAR(${name}) < ${firstYear} OR MONTH(${name}) = 0 OR DAYOFMONTH(${name}) = 0`

function mysqlOddity({ type, native }: Column): Oddity | undefined {
  if (type === 'Boolean' && native !== 'Bit')
    return { test: (name) => `${name} NOT IN (0, 1)`, suspect: (value) => value === false }
  if (type !== 'DateTime' || native === 'Time') return undefined
  if (native === 'Date') return { test: noDayFrom(1) }
  // The adapter reads the year 1, which stands for "never" in many apps, as 2001.
  return { test: noDayFrom(100), suspect: always }
}

/** Undefined for a column that can hold nothing odd. */
export function oddityOf(column: Column): Oddity | undefined {
  if (column.list) return listOddity(column)
  if (column.type === 'Enum') return enumOddity(column)
  if (column.provider === 'sqlite') return onSqlite[column.type]
  if (column.provider === 'mysql') return mysqlOddity(column)
  return undefined
}

/** Whether any row of the table has a value there that Prisma would misread. */
export async function holdsOddValue(door: Door, column: Column): Promise<boolean> {
  const oddity = oddityOf(column)
  if (!oddity) return false
  const sql = new Sql(door)
  const found = await sql.query(`SELECT 1 AS odd FROM ${sql.table} WHERE ${oddity.test(sql.name(column), sql)} LIMIT 1`)
  return found.length > 0
}
