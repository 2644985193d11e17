import type { AnyRow } from '../../access/context.js'
import { isIntercepted, sendInPlaceOf, withoutExtensions } from '../../schema/internals.js'
import type { Model } from '../../schema/model.js'
import type { Client } from './connection.js'
import type { Door } from './door.js'

interface Extensible {
  $extends(extension: object): Record<string, { findMany(query: object): Promise<unknown> } | undefined>
}

/** Whether a query extension sees the reads of a model. Raw SQL passes by it. */
export const isWrappedByExtension = (door: Door, model: Model): boolean =>
  isIntercepted(door.context.prisma as object, model.delegate, 'findMany')

/**
 * The usual extension for row security runs each query of a model in a transaction that sets the tenant. Raw SQL would
 * find no row without that, so it is sent in place of such a query: the extension sees a `findMany` of no rows, and
 * its empty answer. Undefined where there is no such extension, or where it answers by itself.
 */
export async function queryThroughExtensions(
  door: Door,
  model: Model,
  text: string,
  parameters: readonly unknown[],
): Promise<AnyRow[] | undefined> {
  const hasRowSecurity = door.resource.schema.provider === 'postgresql'
  // In our own transactions, `onTransaction` has set what there is to set.
  const isOutsideTransactions = door.context.prisma === door.client
  if (!hasRowSecurity || !isOutsideTransactions || !isWrappedByExtension(door, model)) return undefined

  let rows: AnyRow[] | undefined
  async function findMany(call: object): Promise<AnyRow[]> {
    const plain = withoutExtensions(door.client) as Client
    rows = await sendInPlaceOf(call, plain.$queryRawUnsafe(text, ...parameters))
    return []
  }
  // The extension that is added last runs last.
  const extended = (door.context.prisma as Extensible).$extends({ query: { [model.delegate]: { findMany } } })
  await extended[model.delegate]?.findMany({ take: 0 })
  return rows
}
