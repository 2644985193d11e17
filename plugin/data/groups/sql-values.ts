import { kindOf } from '../../fields/index.js'
import type { Column } from '../../schema/model.js'
import { fromText, type Sql } from '../core/sql.js'
import { OddValue } from '../core/stored/index.js'
import type { Partition } from '../query/sql-parts.js'
import { numberText } from '../query/sql-summary.js'

/* Divides rows by the values of some columns, in SQL of our own. */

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
  if (column.provider === 'sqlite') return `nullif(quote(${name}), 'NULL')`
  return sql.text(column)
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
