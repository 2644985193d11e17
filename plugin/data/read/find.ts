import { normalise, UnsafeWhere } from '../../access/normalise.js'
import { anyOf, allOf, type Condition } from '../../access/where.js'
import { cached } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { labelNeeds, noNeeds, type Needs } from '../../config/model/needs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import { decodeKey } from '../../fields/key.js'
import { isStorable } from '../../fields/text.js'
import { identifies, type Column } from '../../schema/model.js'
import { countWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { havingKeys, havingValues } from '../core/keys.js'
import { knowable } from '../core/parent-scope.js'
import { forbidden, notFound } from '../core/refusals.js'
import { keyOf, type Row } from '../core/row.js'
import { loadByKeys, loadRows } from './load.js'
import { keysMeeting } from './loaded-rules.js'
import { visibleInTrash } from './visibility.js'

interface Lookup {
  /** The unique columns that the key holds. Default: the primary key. */
  by?: readonly Column[]
  unmasked?: boolean
}

/** Prisma takes a partial unique for a key too, and a write by that key would reach every row that has it. */
async function sharesKey(door: Door, row: Row): Promise<boolean> {
  const { model } = door.resource
  if (identifies(model, model.key)) return false
  return (await countWhere(door, havingKeys(door.resource, [keyOf(row)]))) > 1
}

/** The rows that a key in a URL names, and whether they may be several. A view's `findRow` answers for itself. */
async function rowsNamed(
  door: Door,
  key: string,
  by: Lookup['by'],
): Promise<{ named: Condition; mayBeShared: boolean }> {
  const { resource } = door
  const { findRow, lookup, model } = resource
  if (findRow && by === lookup && isStorable(key))
    return { named: checkedWhere(door, resource, await findRow({ ...door.context, key })), mayBeShared: false }
  const columns = by ?? model.key
  const values = decodeKey(columns, key)
  return { named: values !== undefined && havingValues(columns, [values]), mayBeShared: !identifies(model, columns) }
}

/** The row that an operation is about. One that the user cannot know of is a 404, and one they may not touch a 403. */
export async function requireRow(
  door: Door,
  operation: string,
  key: string,
  needs: Needs,
  { by, unmasked }: Lookup = {},
): Promise<Row> {
  const { named, mayBeShared } = await rowsNamed(door, key, by)
  const where = allOf(await door.permit(operation), named)
  const [row, second] = await loadRows(door, { where, take: mayBeShared ? 2 : 1, unmasked }, needs)
  if (second || (row && (await sharesKey(door, row))))
    throw new Refusal(409, door.language.t('error.notSingle', { name: door.resource.name.one }))
  if (row) return row
  const isKnown = (await countWhere(door, allOf(await knowable(door), named))) > 0
  if (isKnown) throw forbidden(door)
  throw notFound(door)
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
 * For each operation, the keys of those of these rows that allow it. The rows are in scope already, so this costs at most
 * one query for each distinct rule that depends on the row, however many rows there are.
 */
export async function permissions(
  door: Door,
  rows: readonly Row[],
  operations: readonly string[],
): Promise<Map<string, Set<string>>> {
  const asked = new Map<Condition, Promise<Set<string>>>()
  const result = new Map<string, Set<string>>()
  for (const operation of operations) {
    const condition = door.resource.operations.has(operation) && (await door.rule(operation))
    result.set(operation, await cached(asked, condition, () => keysMeeting(door, rows, condition)))
  }
  return result
}

export async function keysInScope(door: Door, take: number): Promise<string[]> {
  return (await loadRows(door, { where: await door.scope(), take }, noNeeds(door.resource))).map(keyOf)
}

/** A `where` from the options. One that holds `undefined` matches nothing, and is logged. */
export function checkedWhere(door: Door, { model }: Resource, where: unknown): Condition {
  try {
    return normalise(model, where)
  } catch (error) {
    if (!(error instanceof UnsafeWhere)) throw error
    door.log.error(`A where on ${model.name} matches nothing, because ${error.message}`)
    return false
  }
}

/** Whether the trash has a row that meets a condition, and that the user could list were it not there. */
export const isInTrash = async (door: Door, where: Condition): Promise<boolean> =>
  (await countWhere(door, allOf(await door.permit('list', 'trashed'), where), 1)) > 0

/** With their labels, those of these rows that the user sees in the list or in its trash. */
export async function listedOrTrashed(door: Door, keys: readonly string[]): Promise<Row[]> {
  const where = anyOf(await door.permit('list'), await visibleInTrash(door))
  return loadByKeys(door, keys, { where }, labelNeeds(door.resource))
}
