import type { AnyRow } from '../../access/context.js'
import { hasValuesIn } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { relationsOf, type Relation } from '../../schema/model.js'
import { countWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { savepoint } from '../core/transaction.js'
import { referredBy } from '../read/references.js'
import { anyDoorThrough } from '../records/snapshot.js'

/** The relations by which a row's values name another row. */
export const referencesOf = ({ resource }: Door, values: AnyRow): Relation[] =>
  relationsOf(resource.model).filter(({ from }) => from.length > 0 && hasValuesIn(values, from))

/** Those of these relations whose row is not found, in any scope. */
export async function notFoundAmong(door: Door, relations: readonly Relation[], values: AnyRow): Promise<Relation[]> {
  const missing: Relation[] = []
  for (const relation of relations) {
    const target = await anyDoorThrough(door, relation)
    if ((await countWhere(target, referredBy(relation, values), 1)) === 0) missing.push(relation)
  }
  return missing
}

class RollBack extends Error {}

/**
 * Whether the database would refuse a write. Nothing is kept. A row that is not found may only be hidden by row
 * security, or its relation may have no foreign key, and then a reference to it can go back as it was.
 */
export async function wouldRefuse(inside: Door, attempt: (within: Door) => Promise<unknown>): Promise<boolean> {
  const { provider, facts } = inside.resource.schema
  // SQLite cannot be made to check a deferred key before the commit, and it has no row security.
  if (facts.defersKeys) return true
  async function tryOut(within: Door): Promise<never> {
    await attempt(within)
    if (provider === 'postgresql') await within.client.$executeRawUnsafe('SET CONSTRAINTS ALL IMMEDIATE')
    throw new RollBack()
  }
  return savepoint(inside, tryOut).catch((error: unknown) => {
    if (error instanceof RollBack) return false
    if (error instanceof Invalid) return true
    throw error
  })
}
