import { chunks } from '../base/collections.js'
import type { Field, Resource } from '../config/resource.js'
import { kindOf } from '../fields/index.js'
import { decodeKey } from '../fields/key.js'
import type { Column } from '../schema/model.js'
import { clientOf } from './client.js'
import type { Door } from './door.js'
import { keyOf, type Row } from './row.js'

/* The few things that Prisma cannot ask. Names come from the schema, and values are always parameters. */

function quote({ schema }: Resource, name: string): string {
  const mark = schema.provider === 'mysql' ? '`' : '"'
  return mark + name.replaceAll(mark, mark + mark) + mark
}

function tableName(resource: Resource): string {
  const { namespace, table } = resource.model
  return (
    (namespace && resource.schema.provider === 'postgresql' ? `${quote(resource, namespace)}.` : '') +
    quote(resource, table)
  )
}

function parameterFor(column: Column, value: unknown): unknown {
  if (column.type === 'Enum') return column.values.get(value as string)
  if (column.type === 'Decimal') return kindOf(column).encode(value)
  return value instanceof Date && kindOf(column).name === 'time' ? value.toISOString().slice(11, -1) : value
}

/** A test for each key, which adds its values to `parameters`. */
function keyTests(resource: Resource, keys: readonly string[], parameters: unknown[]): string[] {
  return keys.map((key) => {
    const values = decodeKey(resource.model.key, key)!
    const tests = resource.model.key.map((column) => {
      parameters.push(parameterFor(column, values[column.name]))
      return `${quote(resource, column.dbName)} = ${resource.schema.provider === 'postgresql' ? `$${parameters.length}` : '?'}`
    })
    return `(${tests.join(' AND ')})`
  })
}

/** Holds rows against other writers until the transaction ends. SQLite's transactions take turns anyway. */
export async function lockRows(door: Door, keys: readonly string[]): Promise<void> {
  const { resource } = door
  if (resource.schema.provider === 'sqlite') return
  // A weaker lock than FOR UPDATE on PostgreSQL, so that new rows may still refer to these.
  const strength = resource.schema.provider === 'postgresql' ? 'NO KEY UPDATE' : 'UPDATE'
  for (const batch of chunks(keys, 500)) {
    const parameters: unknown[] = []
    const tests = keyTests(resource, batch, parameters).join(' OR ')
    await clientOf(door).$queryRawUnsafe(
      `SELECT 1 AS held FROM ${tableName(resource)} WHERE ${tests} FOR ${strength}`,
      ...parameters,
    )
  }
}

/** Fills in the fields whose kind reads its values by SQL, on rows that the user was already allowed to load. */
export async function readBySql(door: Door, rows: readonly Row[], fields: readonly Field[]): Promise<void> {
  const { resource } = door
  const values = fields
    .map((field, i) => `${field.kind.sql!.select(quote(resource, field.column!.dbName))} AS v${i}`)
    .join(', ')
  for (const batch of chunks(rows, Math.floor(400 / resource.model.key.length))) {
    const keys = batch.map(keyOf)
    const parameters: unknown[] = []
    const position = keyTests(resource, keys, parameters).map((test, i) => `WHEN ${test} THEN ${i}`)
    const tests = keyTests(resource, keys, parameters).join(' OR ')
    const sql = `SELECT CASE ${position.join(' ')} END AS n, ${values} FROM ${tableName(resource)} WHERE ${tests}`
    const found = new Map(
      (await clientOf(door).$queryRawUnsafe(sql, ...parameters)).map((each) => [keys[Number(each.n)], each]),
    )
    for (const row of batch) {
      fields.forEach((field, i) => {
        const value: unknown = found.get(keyOf(row))?.[`v${i}`] ?? null
        row[field.name] = value === null ? null : field.kind.sql!.read(value)
      })
    }
  }
}

const folding = new WeakMap<object, boolean>()

/** Whether the database ignores case beyond ASCII. PostgreSQL does not under the C locale. */
export async function foldsUnicode(door: Door): Promise<boolean> {
  const { client, schema } = door.resource
  if (schema.provider !== 'postgresql') return schema.provider === 'mysql'
  if (!folding.has(client)) {
    const [answer] = await clientOf(door).$queryRawUnsafe('SELECT $1::text ILIKE $2::text AS folds', 'ÉЖ', 'éж')
    folding.set(client, answer?.folds === true)
  }
  return folding.get(client)!
}
