// One statement may read the rows of several views, and each of those may have row security of its own.

import type { AnyClient } from '../../access/context.js'
import { isPlainObject } from '../../base/collections.js'
import type { Resource } from '../../config/model/resource.js'
import { isManyToMany, relationsOf } from '../../schema/model.js'
import type { Door } from './door.js'
import { preparedClient } from './prepared-client.js'

/** Adds the views that a query's `where`, `select` and `orderBy` reach through relations. */
function addViewsReached(resource: Resource, query: unknown, reached: Set<Resource>): void {
  if (!isPlainObject(query) && !Array.isArray(query)) return
  for (const [name, inner] of Object.entries(query)) {
    const member = resource.model.members.get(name)
    if (!member) addViewsReached(resource, inner, reached)
    if (member?.is !== 'relation' || !resource.hasOneView(member)) continue
    reached.add(resource.related(member))
    addViewsReached(resource.related(member), inner, reached)
  }
}

/** The doors whose `onTransaction` a query needs beside its own door's, one for each such function. */
async function securedDoors(door: Door, query: object): Promise<Door[]> {
  const reached = new Set<Resource>()
  addViewsReached(door.resource, query, reached)

  const doors = new Map<unknown, Door>()
  for (const view of reached) {
    if (!view.onTransaction || view.onTransaction === door.onTransaction) continue
    const other = await door.to(view)
    // The function may count on a signed-in user, and nothing of a view is shown to those whom it turns away.
    if ((await other.rule('list')) !== false) doors.set(view.onTransaction, other)
  }
  return [...doors.values()]
}

/** The client for a query outside a transaction, which runs the `onTransaction` of each view that the query reads. */
export async function clientForQuery(door: Door, query: object): Promise<AnyClient> {
  const related = await securedDoors(door, query)
  if (related.length === 0) return door.context.prisma
  return preparedClient(door.client, (transaction) => door.prepare(transaction, related))
}

/**
 * Whether a delete reaches rows that another view's row security guards. The database's cascade ignores that, so it may
 * take or unlink rows that no query of ours can count.
 */
export function deleteReachesRowSecurity(root: Resource): boolean {
  if (root.softDelete) return false
  const deleting = new Set([root])
  for (const resource of deleting) {
    for (const relation of relationsOf(resource.model)) {
      const onDelete = relation.opposite?.from.length ? relation.opposite.onDelete : undefined
      const isReached = isManyToMany(relation) || onDelete === 'Cascade' || onDelete?.startsWith('Set')
      if (!isReached || !resource.hasOneView(relation)) continue
      const view = resource.related(relation)
      if (view.onTransaction && view.onTransaction !== root.onTransaction) return true
      if (onDelete === 'Cascade') deleting.add(view)
    }
  }
  return false
}
