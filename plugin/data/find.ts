import { allOf, anyOf, type Condition } from '../access/where.js'
import { Refusal } from '../base/errors.js'
import { noNeeds, type Needs } from '../config/needs.js'
import { decodeKey } from '../fields/key.js'
import type { Column } from '../schema/model.js'
import { countWhere } from './client.js'
import type { Door } from './door.js'
import { among, havingValues } from './keys.js'
import { loadByKeys, loadRows } from './load.js'
import { keyOf, type Row } from './row.js'
import { isStorable } from '../fields/text.js'
import { checkedWhere } from './choices.js'
import type { Field } from '../config/resource.js'

export const notFound = ({ language, resource }: Door): Refusal =>
  new Refusal(404, language.t('error.notFound', { name: resource.name.one }))

export const forbidden = ({ language }: Door): Refusal => new Refusal(403, language.t('error.forbidden'))

/** The rows that the user can know of. */
export const knowable = async (door: Door): Promise<Condition> =>
  anyOf(await door.permit('list'), await door.permit('detail'))

interface Lookup {
  /** The unique columns that the key holds. Default: the primary key. */
  by?: readonly Column[]
  unmasked?: boolean
}

/** The row that an operation is about. One that the user cannot know of is a 404, and one they may not touch a 403. */
export async function requireRow(
  door: Door,
  operation: string,
  key: string,
  needs: Needs,
  { by, unmasked }: Lookup = {},
): Promise<Row> {
  const { resource } = door
  const columns = by ?? resource.model.key
  const values = decodeKey(columns, key)
  const own = by === resource.lookup && resource.findRow && isStorable(key) ? resource.findRow : undefined
  const identity = own
    ? checkedWhere(door, resource, await own({ ...door.context, key }))
    : values !== undefined && havingValues(columns, [values])
  const [row] = await loadRows(door, { where: allOf(await door.permit(operation), identity), take: 1, unmasked }, needs)
  if (row) return row
  throw (await countWhere(door, allOf(await knowable(door), identity))) > 0 ? forbidden(door) : notFound(door)
}

/** Those of these rows that the user may do an operation on, in the order of the keys. */
export async function findRows(
  door: Door,
  operation: string,
  keys: readonly string[],
  needs: Needs,
  writing: readonly Field[] = [],
): Promise<Row[]> {
  return loadByKeys(door, keys, { where: allOf(await door.permit(operation), await door.writable(...writing)) }, needs)
}

/**
 * For each operation, the keys of those of these rows that allow it. The rows are in scope already, so this costs one
 * query for each distinct rule that depends on the row, however many rows there are.
 */
export async function permissions(
  door: Door,
  rows: readonly Row[],
  operations: readonly string[],
): Promise<Map<string, Set<string>>> {
  const keys = rows.map(keyOf)
  const asked = new Map<Condition, Promise<Set<string>>>()
  const result = new Map<string, Set<string>>()
  for (const operation of operations) {
    const condition = door.resource.operations.has(operation) && (await door.rule(operation))
    if (!asked.has(condition)) asked.set(condition, among(door, keys, condition))
    result.set(operation, await asked.get(condition)!)
  }
  return result
}

export async function keysInScope(door: Door, take: number): Promise<string[]> {
  return (await loadRows(door, { where: await door.scope(), take }, noNeeds(door.resource))).map(keyOf)
}
