import { hash, randomUUID } from 'node:crypto'
import type { AnyRow } from '../access/context.js'
import type { Upload } from '../base/storage.js'
import type { Field } from '../config/resource.js'
import { isUuid } from '../fields/text.js'
import { findWhere } from './client.js'
import type { Door } from './door.js'
import { havingKeys } from './keys.js'
import { keyOf, type Row } from './row.js'
import { valuesBySql, type Sql } from './sql.js'

/** The id in a stored `<id>/<name>`. Whatever else a column holds never reaches a storage. */
function storedId(value: unknown): string | undefined {
  const [id = ''] = String(value).split('/')
  return isUuid(id) ? id : undefined
}

const discard = (door: Door, field: Field, id: string): Promise<unknown> =>
  field
    .upload!.storage!.delete(id)
    .catch((error: unknown) => door.log.error({ err: error }, `Cannot delete the file ${id}`))

/** Gives what the column is to hold. A file put in a storage is taken out again if the transaction fails. */
export async function storeFile(inside: Door, field: Field, { name, content }: Upload): Promise<unknown> {
  const { storage } = field.upload!
  if (!storage) return content
  const id = randomUUID()
  inside.pending!.rollback.push(() => discard(inside, field, id))
  await storage.put(id, content)
  const room = Math.min(Number(field.column!.nativeArguments[0] ?? Infinity) - id.length - 1, 120)
  return `${id}/${[...name].slice(-Math.max(room, 1)).join('')}`
}

/** Once the transaction is committed, deletes the files that a row had and that `now` no longer names. */
export function releaseFiles(inside: Door, row: AnyRow, now: AnyRow = {}): void {
  for (const field of inside.resource.fields.values()) {
    const id = field.upload?.storage && storedId(row[field.name])
    if (id && id !== storedId(now[field.name])) inside.pending!.commit.push(() => discard(inside, field, id))
  }
}

/** The content of a file field, of a row that was loaded with it. */
export async function readFile(door: Door, field: Field, row: Row): Promise<Uint8Array | undefined> {
  const { storage } = field.upload!
  if ((row[field.name] ?? null) === null) return undefined
  if (storage) return storedId(row[field.name]) ? storage.get(storedId(row[field.name])!) : undefined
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
