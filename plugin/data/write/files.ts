import { randomUUID } from 'node:crypto'
import type { AnyRow } from '../../access/context.js'
import type { Storage, Upload } from '../../base/storage.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../core/door.js'
import { storedId } from '../read/files.js'

const discard = (door: Door, storage: Storage, id: string): Promise<unknown> =>
  storage.delete(id).catch((error: unknown) => door.log.error({ err: error }, `Cannot delete the file ${id}`))

/** Gives what the column is to hold. A file put in a storage is taken out again if the transaction fails. */
export async function storeFile(inside: Door, field: Field, { name, content }: Upload): Promise<unknown> {
  const storage = field.upload?.storage
  if (!storage) return content
  const id = randomUUID()
  inside.transaction.rollback.push(() => discard(inside, storage, id))
  await storage.put(id, content)
  // The end of a long name is kept, since that has the extension.
  const room = Math.min(Number(field.column?.nativeArguments[0] ?? Infinity) - id.length - 1, 120)
  return `${id}/${[...name].slice(-Math.max(room, 1)).join('')}`
}

/** Once the transaction is committed, deletes the files that a row had and that `now` no longer names. */
export function releaseFiles(inside: Door, row: AnyRow, now: AnyRow = {}): void {
  for (const field of inside.resource.fields.values()) {
    const storage = field.upload?.storage
    const id = storedId(row[field.name])
    if (storage && id && id !== storedId(now[field.name]))
      inside.transaction.commit.push(() => discard(inside, storage, id))
  }
}
