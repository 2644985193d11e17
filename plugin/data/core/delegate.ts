// Sends one query to a model's delegate on the Prisma client.

import type { AnyClient, AnyRow } from '../../access/context.js'
import { isPlainObject } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import type { Door } from './door.js'
import { contained } from './escapes.js'
import { clientForQuery } from './related-security.js'

export type OrderBy = Record<string, unknown>

/** The arguments of `findMany` beside its `where`. */
export interface Finding {
  select: Record<string, unknown>
  orderBy?: OrderBy[]
  skip?: number
  take?: number
}

/** The part of a model's delegate that is used here. */
export interface Delegate {
  findMany(query: object): Promise<AnyRow[]>
  count(query: object): Promise<number>
  aggregate(query: object): Promise<AnyRow>
  groupBy(query: object): Promise<AnyRow[]>
  create(query: object): Promise<AnyRow>
  createMany(query: object): Promise<{ count: number }>
  createManyAndReturn(query: object): Promise<AnyRow[]>
  update(query: object): Promise<AnyRow>
  updateMany(query: object): Promise<{ count: number }>
  delete(query: object): Promise<AnyRow>
  deleteMany(query: object): Promise<{ count: number }>
}

/** A client with `strictUndefinedChecks` throws on an `undefined`, which any other reads as left out. */
function withoutUndefined<T>(value: T): T {
  if (Array.isArray(value)) return value.map(withoutUndefined) as T
  if (!isPlainObject(value)) return value
  const defined = Object.entries(value).filter(([, inner]) => inner !== undefined)
  return Object.fromEntries(defined.map(([name, inner]) => [name, withoutUndefined(inner)])) as T
}

async function send(door: Door, name: string, operation: keyof Delegate, given: object): Promise<unknown> {
  const { resource, context } = door
  const query = resource.schema.refusesUndefined ? withoutUndefined(given) : given
  const run = (client: AnyClient): Promise<unknown> => (client[name] as Delegate)[operation](query)
  // In a transaction, opening a related view's door has run its `onTransaction`.
  if (door.pending) return contained(door, name, operation, () => run(context.prisma))
  if (name !== resource.model.delegate) return run(context.prisma)
  return run(await clientForQuery(door, query))
}

/** A model's delegate by its name, which may be one of our own models that no view stands for. */
export function tableNamed(door: Door, name: string): Delegate {
  if (door.actor.hasLeft?.()) throw new Refusal(499, door.language.t('browser.failed'))
  return new Proxy({} as Delegate, {
    get: (_, operation: keyof Delegate) => (query: object) => send(door, name, operation, query),
  })
}

export const table = (door: Door): Delegate => tableNamed(door, door.resource.model.delegate)
