import type { AnyClient, AnyRow } from '../../access/context.js'
import type { Condition } from '../../access/where.js'
import { isPlainObject } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import type { Door } from './door.js'
import { contained } from './escapes.js'
import { findExactly, hasDatedKey } from './exact-keys.js'
import { clientForQuery } from './related-security.js'
import { whereOf } from './stored-where.js'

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

/** Without `strictUndefinedChecks`, Prisma itself reads an `undefined` as left out. */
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
  return run(name === resource.model.delegate ? await clientForQuery(door, query) : context.prisma)
}

/** A model's delegate by its name, which may be one of our own models that no view stands for. */
export function tableNamed(door: Door, name: string): Delegate {
  if (door.actor.hasLeft?.()) throw new Refusal(499, door.language.t('browser.failed'))
  return new Proxy({} as Delegate, {
    get: (_, operation: keyof Delegate) => (query: object) => send(door, name, operation, query),
  })
}

export const table = (door: Door): Delegate => tableNamed(door, door.resource.model.delegate)

export async function countWhere(door: Door, condition: Condition, cap?: number): Promise<number> {
  // Without a key, Prisma stops at a cap only in a given order, and sorting costs more than counting on.
  const take = door.resource.model.key.length > 0 ? cap : undefined
  return condition === false ? 0 : table(door).count({ where: await whereOf(door, condition), take })
}

/** The rows as Prisma gives them, with each date cut to its millisecond. */
export async function findRoughly(door: Door, condition: Condition, query: Finding): Promise<AnyRow[]> {
  return condition === false ? [] : table(door).findMany({ ...query, where: await whereOf(door, condition) })
}

/** The rows of a condition. Their keys name them exactly. */
export const findWhere = (door: Door, condition: Condition, query: Finding): Promise<AnyRow[]> =>
  hasDatedKey(door.resource.model) ? findExactly(door, condition, query) : findRoughly(door, condition, query)

/** Gives how many rows it changed. */
export async function updateWhere(door: Door, condition: Condition, data: AnyRow): Promise<number> {
  return condition === false ? 0 : (await table(door).updateMany({ where: await whereOf(door, condition), data })).count
}

/** Gives how many rows it deleted, those of cascades aside. */
export async function deleteWhere(door: Door, condition: Condition): Promise<number> {
  return condition === false ? 0 : (await table(door).deleteMany({ where: await whereOf(door, condition) })).count
}
