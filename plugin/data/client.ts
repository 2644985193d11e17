import type { AnyRow } from '../access/context.js'
import type { Condition, Where } from '../access/where.js'
import type { Door } from './door.js'

export type OrderBy = Record<string, unknown>

/** The part of a model's delegate that is used here. */
export interface Delegate {
  findMany(query: object): Promise<AnyRow[]>
  count(query: object): Promise<number>
  aggregate(query: object): Promise<AnyRow>
  groupBy(query: object): Promise<AnyRow[]>
  create(query: object): Promise<AnyRow>
  update(query: object): Promise<AnyRow>
  updateMany(query: object): Promise<{ count: number }>
  delete(query: object): Promise<AnyRow>
  deleteMany(query: object): Promise<{ count: number }>
}

export interface Client {
  $transaction<T>(work: (transaction: Client) => Promise<T>, options: object): Promise<T>
  $queryRawUnsafe(sql: string, ...parameters: unknown[]): Promise<AnyRow[]>
}

export const clientOf = (door: Door): Client => door.context.prisma as Client

export const table = (door: Door): Delegate =>
  (door.context.prisma as Record<string, Delegate>)[door.resource.model.delegate]!

/** One of our own models, which no view stands for. */
export const tableNamed = (door: Door, name: 'crudHistory' | 'crudSavedView'): Delegate =>
  (door.context.prisma as Record<string, Delegate>)[name]!

export const whereOf = (condition: Where | true): Where | undefined => (condition === true ? undefined : condition)

export async function countWhere(door: Door, condition: Condition, cap?: number): Promise<number> {
  // Without a key, Prisma stops at a cap only in a given order, and sorting costs more than counting on.
  const take = door.resource.model.key.length > 0 ? cap : undefined
  return condition === false ? 0 : table(door).count({ where: whereOf(condition), take })
}

export async function findWhere(door: Door, condition: Condition, query: object): Promise<AnyRow[]> {
  return condition === false ? [] : table(door).findMany({ ...query, where: whereOf(condition) })
}
