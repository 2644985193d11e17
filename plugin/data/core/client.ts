// Counts, finds, updates and deletes the rows of a condition. The caller has put the scope in it.

import type { AnyRow } from '../../access/context.js'
import type { Condition } from '../../access/where.js'
import { table } from './delegate.js'
import type { Door } from './door.js'
import { whereOf } from './stored/index.js'

export { table, tableNamed, type Delegate, type Finding, type OrderBy } from './delegate.js'
export { findWhere } from './stored/index.js'

/** With a `cap`, counting may stop there. */
export async function countWhere(door: Door, condition: Condition, cap?: number): Promise<number> {
  if (condition === false) return 0
  // Without a key, Prisma stops at a cap only in a given order, and sorting costs more than counting on.
  const take = door.resource.model.key.length > 0 ? cap : undefined
  return table(door).count({ where: await whereOf(door, condition), take })
}

/** Gives how many rows it changed. */
export async function updateWhere(door: Door, condition: Condition, data: AnyRow): Promise<number> {
  if (condition === false) return 0
  const { count } = await table(door).updateMany({ where: await whereOf(door, condition), data })
  return count
}

/** Gives how many rows it deleted, those of cascades aside. */
export async function deleteWhere(door: Door, condition: Condition): Promise<number> {
  if (condition === false) return 0
  const { count } = await table(door).deleteMany({ where: await whereOf(door, condition) })
  return count
}
