import type { Where } from '../../access/where.js'
import { isIntercepted } from '../../schema/internals.js'
import type { Delegate } from './client.js'
import type { Door } from './door.js'
import { selecting } from './keys.js'

interface Extensible {
  $extends(extension: object): Record<string, Delegate | undefined>
}

/** What a query extension is given. */
interface Call {
  args: { where?: Where }
  query(args: object): Promise<unknown>
}

/**
 * A `where` as the client's query extensions leave it, such as one that hides deleted rows or other tenants'. They are
 * shown a `findMany` of no rows. Undefined where that does not tell which rows they let through.
 */
export async function extendedWhere(door: Door, where: Where): Promise<Where | undefined> {
  const { delegate, key } = door.resource.model
  const sees = (operation: string) => isIntercepted(door.client, delegate, operation)
  if (!['findMany', 'count', 'aggregate', 'groupBy'].some(sees)) return where
  if (!sees('findMany')) return undefined
  // A transaction cannot be extended, and the query would run without what `onTransaction` sets.
  if (door.context.prisma !== door.client) return undefined

  let last: Where | undefined
  function findMany({ args, query }: Call): Promise<unknown> {
    last = args.where ?? {}
    return query(args)
  }
  // The extension that is added last runs last.
  const extended = (door.context.prisma as Extensible).$extends({ query: { [delegate]: { findMany } } })
  await extended[delegate]?.findMany({ where, take: 0, ...(key.length > 0 && { select: selecting(key) }) })
  return last
}
