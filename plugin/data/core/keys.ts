// Finds rows by their keys, and the keys of rows.

import { allOf, type Condition, type Where } from '../../access/where.js'
import { chunks, unique } from '../../base/collections.js'
import type { Resource } from '../../config/model/resource.js'
import { decodeKey } from '../../fields/key.js'
import type { OrderBy } from './delegate.js'
import type { Door } from './door.js'
import { NotCarriedOut } from './errors.js'
import { identify, identityOf, keysPerQuery, selecting } from './key-columns.js'
import { findWhere, hasDatedKey, havingKeys, isExactDate, sendable } from './stored/index.js'

export { identify, identityOf, keysPerQuery, selecting } from './key-columns.js'
export { havingKeys, havingValues } from './stored/index.js'

/** Prisma's writes of one row read its key and send it again, which an exact date does not survive. */
export const isExactKey = ({ model }: Resource, key: string): boolean =>
  hasDatedKey(model) && Object.values(decodeKey(model.key, key) ?? {}).some(isExactDate)

/** A row's key as `update`, `delete` and `connect` take it. */
export function uniqueWhere(resource: Resource, key: string): Where {
  const { model } = resource
  if (isExactKey(resource, key)) throw new NotCarriedOut(`Prisma cannot link a ${model.name} whose key has such a date`)
  const decoded = decodeKey(model.key, key)
  if (!decoded) throw new NotCarriedOut(`No ${model.name} can have this key`)
  const values = Object.fromEntries(model.key.map((column) => [column.name, sendable(column, decoded[column.name])]))
  return model.key.length === 1 ? values : { [model.keyName]: values }
}

/** Which of these rows meet a condition. It costs no query where the condition holds for all rows or none. */
export async function among(door: Door, keys: readonly string[], condition: Condition): Promise<Set<string>> {
  if (condition === true) return new Set(keys)
  return existing(door, keys, condition)
}

/** Which of these keys belong to a row that meets a condition. */
export async function existing(door: Door, keys: readonly string[], condition: Condition): Promise<Set<string>> {
  const { resource } = door
  const found = new Set<string>()
  if (condition === false || resource.model.key.length === 0) return found
  for (const batch of chunks(unique(keys), keysPerQuery(resource))) {
    const rows = await findWhere(door, allOf(condition, havingKeys(resource, batch)), {
      select: selecting(resource.model.key),
    })
    for (const row of rows) found.add(identify(resource, row))
  }
  return found
}

/** The keys of a condition's rows, as the database orders them. */
export async function orderedKeys(
  door: Door,
  where: Condition,
  window: { orderBy: OrderBy[]; skip?: number; take?: number },
): Promise<string[]> {
  const rows = await findWhere(door, where, { ...window, select: selecting(identityOf(door.resource)) })
  return rows.map((row) => identify(door.resource, row))
}
