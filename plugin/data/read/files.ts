import { hash } from 'node:crypto'
import type { Field } from '../../config/model/resource.js'
import { isUuid } from '../../fields/text.js'
import { findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { havingKeys } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'
import { valuesBySql, type Sql } from '../core/sql.js'

/** The id in a stored `<id>/<name>`. Whatever else a column holds never reaches a storage. */
export function storedId(value: unknown): string | undefined {
  const [id = ''] = String(value).split('/')
  return isUuid(id) ? id : undefined
}

/** The content of a file field, of a row that was loaded with it. */
export async function readFile(door: Door, field: Field, row: Row): Promise<Uint8Array | undefined> {
  if ((row[field.name] ?? null) === null) return undefined
  const storage = field.upload?.storage
  if (storage) {
    const id = storedId(row[field.name])
    return id ? storage.get(id) : undefined
  }
  const [found] = await findWhere(door, havingKeys(door.resource, [keyOf(row)]), { select: { [field.name]: true } })
  return (found?.[field.name] as Uint8Array | null) ?? undefined
}

/** Differs whenever a row's file does. It is empty where there is none. */
export async function fileStamp(door: Door, field: Field, row: Row): Promise<string> {
  const { column, upload } = field
  if ((row[field.name] ?? null) === null) return ''
  if (upload?.storage || !column) return String(row[field.name])
  if (column.provider === 'sqlite') return hash('sha256', (await readFile(door, field, row)) ?? '')
  const hashed = (sql: Sql) =>
    column.provider === 'mysql' ? `SHA2(${sql.name(column)}, 256)` : `encode(sha256(${sql.name(column)}), 'hex')`
  return String((await valuesBySql(door, [row], [hashed])).get(keyOf(row)))
}
