import type { AnyRow } from '../../access/context.js'
import { chunks } from '../../base/collections.js'
import { isExactDate } from '../../fields/exact-date.js'
import { kindOf } from '../../fields/index.js'
import { decodeKey } from '../../fields/key.js'
import { namespaceOf } from '../../schema/internals.js'
import type { Column } from '../../schema/model.js'
import type { Client } from './connection.js'
import type { Door } from './door.js'
import { isDenied } from './errors.js'
import { contained } from './escapes.js'
import { keyOf, type Row } from './row.js'
import { queryThroughExtensions } from './through-extensions.js'

/** One statement that Prisma cannot make. Names come from the schema, and values are always parameters. */
export class Sql {
  readonly #parameters: unknown[] = []

  constructor(
    private readonly door: Door,
    private readonly model = door.resource.model,
  ) {}

  get #provider() {
    return this.door.resource.schema.provider
  }

  quote(name: string): string {
    const mark = this.#provider === 'postgresql' ? '"' : '`'
    return mark + name.replaceAll(mark, mark + mark) + mark
  }

  /** The model's table, named as Prisma names it through the client in use. */
  get table(): string {
    const { namespace, table } = this.model
    const usual = { sqlite: 'main', mysql: undefined, postgresql: namespaceOf(this.door.context.prisma as object) }
    const schema = namespace ?? usual[this.#provider]
    if (schema === undefined) return this.quote(table)
    return `${this.quote(schema)}.${this.quote(table)}`
  }

  name(column: Column): string {
    return this.quote(column.dbName)
  }

  /** A column as text. SQLite's numbers are given as JSON would, and its other values in quotes. */
  text(column: Column): string {
    const name = this.name(column)
    if (this.#provider === 'postgresql') return `${name}::text`
    if (this.#provider === 'mysql') return `CAST(${name} AS CHAR)`
    return `quote(${name})`
  }

  /** Adds a parameter. Call it in the order in which the parameters stand in the statement. */
  value(value: unknown): string {
    this.#parameters.push(value)
    return this.#provider === 'postgresql' ? `$${this.#parameters.length}` : '?'
  }

  #valueOf(column: Column, value: unknown): string {
    if (isExactDate(value)) return this.value(value.stored)
    if (column.type === 'Enum') return this.value(column.values.get(value as string))
    if (column.type === 'Decimal') return this.value(kindOf(column).encode(value))
    if (column.provider === 'mysql' && column.native === 'Float') return this.value(Math.fround(value as number))
    const isTime = value instanceof Date && /^Time(tz)?$/.test(column.native ?? '')
    if (isTime) return this.value(value.toISOString().slice(11, -1))
    return this.value(value)
  }

  /** True for the rows that have one of these sets of values. */
  having(columns: readonly Column[], sets: readonly AnyRow[]): string {
    const [only] = columns
    if (only && columns.length === 1)
      return `${this.name(only)} IN (${sets.map((set) => this.#valueOf(only, set[only.name])).join(', ')})`
    const test = (set: AnyRow) =>
      columns.map((column) => `${this.name(column)} = ${this.#valueOf(column, set[column.name])}`).join(' AND ')
    return `(${sets.map((set) => `(${test(set)})`).join(' OR ')})`
  }

  /** Which of these sets of values a row has, counted from 0. */
  position(columns: readonly Column[], sets: readonly AnyRow[]): string {
    return `CASE ${sets.map((set, i) => `WHEN ${this.having(columns, [set])} THEN ${i}`).join(' ')} END`
  }

  async query(text: string): Promise<AnyRow[]> {
    const { door, model } = this
    const rows = await queryThroughExtensions(door, model, text, this.#parameters)
    if (rows) return rows
    const client = door.context.prisma as Client
    return contained(door, undefined, '$queryRawUnsafe', () => client.$queryRawUnsafe(text, ...this.#parameters))
  }
}

/** What `Sql.text` gave, as the database holds it. */
export function fromText({ provider }: Column, text: string): string | number {
  if (provider !== 'sqlite' || text.startsWith('X')) return text
  if (!text.startsWith("'")) return Number(text)
  return text.slice(1, -1).replaceAll("''", "'")
}

export const keyValues = ({ resource }: Door, keys: readonly string[]): AnyRow[] =>
  keys.map((key) => decodeKey(resource.model.key, key)).filter((values) => values !== undefined)

/** PostgreSQL lets only a role that may update a table lock its rows. `onTransaction` may set the role, so each request asks. */
function mayLock(door: Door): Promise<boolean> {
  return door.once(`may lock ${door.resource.model.name}`, async () => {
    const sql = new Sql(door)
    const [answer] = await sql.query(`SELECT has_any_column_privilege(${sql.value(sql.table)}::text, 'UPDATE') AS may`)
    return answer?.may === true
  })
}

/**
 * Locks rows against other writers until the transaction ends. SQLite's transactions take turns anyway. New rows may
 * still refer to them, unless they are being deleted.
 */
export async function lockRows(door: Door, keys: readonly string[], deleting = false): Promise<void> {
  const { schema, model } = door.resource
  if (schema.provider === 'sqlite') return
  if (schema.provider === 'postgresql' && !(await mayLock(door))) return

  function lock(sets: readonly AnyRow[], clause: string): Promise<unknown> {
    const sql = new Sql(door)
    // Writers that lock in one order cannot deadlock.
    const order = model.key.map((column) => sql.name(column)).join(', ')
    return sql.query(
      `SELECT 1 AS held FROM ${sql.table} WHERE ${sql.having(model.key, sets)} ORDER BY ${order} ${clause}`,
    )
  }

  const clause = schema.provider === 'postgresql' && !deleting ? 'FOR NO KEY UPDATE' : 'FOR UPDATE'
  for (const sets of chunks(keyValues(door, keys), model.key.length > 1 ? 500 : 5000)) {
    try {
      await lock(sets, clause)
    } catch (error) {
      if (schema.provider !== 'mysql' || !isDenied(error)) throw error
      // MySQL's shared lock needs only the right to read, and blocks writers all the same.
      await lock(sets, 'LOCK IN SHARE MODE')
    }
  }
}

/** An expression over a row. It must add the same parameters each time that it is called. */
export type Expression = (sql: Sql) => string

/** How a statement tells which row each line of its answer is for. */
interface Numbering {
  rowsPerQuery: number
  select(sql: Sql, sets: readonly AnyRow[]): string
  keyOf(selected: unknown, keys: readonly string[]): string
}

function numberingOf(key: readonly Column[]): Numbering {
  const [first] = key
  // A whole number comes back as it is, which saves looking each row up among all of the keys.
  if (key.length === 1 && first?.type === 'Int')
    return { rowsPerQuery: 500, select: (sql) => sql.name(first), keyOf: (selected) => String(selected) }
  return {
    rowsPerQuery: Math.floor(400 / key.length),
    select: (sql, sets) => sql.position(key, sets),
    keyOf: (selected, keys) => keys[Number(selected)] ?? String(selected),
  }
}

/**
 * The values of expressions, for rows that the user was already allowed to load. A row for which all are null is left
 * out.
 */
export async function valuesBySql(
  door: Door,
  rows: readonly Row[],
  expressions: readonly Expression[],
): Promise<Map<string, unknown[]>> {
  const { key } = door.resource.model
  const numbering = numberingOf(key)
  const found = new Map<string, unknown[]>()
  for (const keys of chunks([...new Set(rows.map(keyOf))], numbering.rowsPerQuery)) {
    const sql = new Sql(door)
    const sets = keyValues(door, keys)
    const number = numbering.select(sql, sets)
    const values = expressions.map((expression, i) => `${expression(sql)} AS v${i}`).join(', ')
    const isNamed = sql.having(key, sets)
    const hasValue = expressions.map((expression) => `${expression(sql)} IS NOT NULL`).join(' OR ')
    const lines = await sql.query(
      `SELECT ${number} AS n, ${values} FROM ${sql.table} WHERE ${isNamed} AND (${hasValue})`,
    )
    for (const line of lines) {
      const selected = expressions.map((_, i): unknown => line[`v${i}`])
      found.set(numbering.keyOf(line.n, keys), selected)
    }
  }
  return found
}
