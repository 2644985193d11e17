import type { AnyRow } from '../../access/context.js'
import { allOf, anyOf, type Condition, type Where } from '../../access/where.js'
import { chunks, groupBy, unique } from '../../base/collections.js'
import type { Resource } from '../../config/model/resource.js'
import { isExactDate } from '../../fields/exact-date.js'
import { kindOf } from '../../fields/index.js'
import { decodeKey, encodeKey } from '../../fields/key.js'
import type { Column } from '../../schema/model.js'
import { findWhere, type OrderBy } from './client.js'
import type { Door } from './door.js'
import { NotCarriedOut } from './errors.js'
import { hasDatedKey } from './exact-keys.js'
import { pinned, sendable } from './stored-where.js'

/** The key's columns. A keyless view's rows are told apart by all that they can be sorted by. */
export function identityOf({ model, fields }: Resource): Column[] {
  if (model.key.length > 0) return model.key
  return [...fields.values()].flatMap(({ column, kind, secret }) =>
    column && kind.sortable && !kind.sql && !secret ? [column] : [],
  )
}

export function identify(resource: Resource, row: AnyRow): string {
  const { key } = resource.model
  if (key.length > 0) return encodeKey(key, row)
  return JSON.stringify(
    identityOf(resource).map((column) => (row[column.name] === null ? null : kindOf(column).encode(row[column.name]))),
  )
}

export const selecting = (columns: readonly Column[]): Record<string, unknown> =>
  Object.fromEntries(columns.map((column) => [column.name, true]))

/** How many keys one query may name. Prisma gives SQLite 999 parameters, and the scope needs some. */
export function keysPerQuery({ model, schema }: Resource): number {
  const width = Math.max(model.key.length, 1)
  return schema.provider === 'sqlite' || width > 1 ? Math.floor(500 / width) : 5000
}

const exactIfKey = (column: Column, value: unknown): unknown =>
  column.model.key.includes(column) ? pinned(column, value) : value

/** The rows that have one of these sets of values. Prisma is slow to compile a long `OR`, so one column takes an `in`. */
export function havingValues(columns: readonly Column[], sets: readonly AnyRow[], sent = exactIfKey): Condition {
  const equalTo = (some: readonly Column[], values: AnyRow) =>
    some.map((column) => ({ [column.name]: { equals: sent(column, values[column.name]) } }))
  const listable = sets.length > 1 ? columns.filter(({ type }) => type !== 'Boolean') : []
  const [fewest] = listable
    .map((listed) => {
      const others = columns.filter((column) => column !== listed)
      const groups = groupBy(sets, (values) => (others.length > 0 ? encodeKey(others, values) : ''))
      return { listed, others, groups }
    })
    .sort((a, b) => a.groups.size - b.groups.size)
  if (!fewest) return anyOf(...sets.map((values) => allOf(...equalTo(columns, values))))
  const { listed, others, groups } = fewest
  return anyOf(
    ...[...groups.values()].map((group) =>
      allOf(...equalTo(others, group[0]), {
        [listed.name]: { in: group.map((values) => sent(listed, values[listed.name])) },
      }),
    ),
  )
}

export const havingKeys = ({ model }: Resource, keys: readonly string[]): Condition =>
  havingValues(
    model.key,
    keys.map((key) => decodeKey(model.key, key)).filter((values) => values !== undefined),
  )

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
  return condition === true ? new Set(keys) : existing(door, keys, condition)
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
