// `data/query/` answers a list's question: which rows match, in what order, a page of them, and their totals.
// Everything in it starts from a `Match`, which cannot be made without the user's scope and rules.

import { allOf, type Condition } from '../../access/where.js'
import { cached } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { noNeeds, type Needs } from '../../config/model/needs.js'
import type { Resource } from '../../config/model/resource.js'
import { countWhere, findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { existing, havingKeys, selecting } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'
import { scanWhere } from '../read/scan.js'
import { answer, passing, type Criteria } from './criteria.js'

export type { Criteria, Test } from './criteria.js'

const checked = Symbol('checked')

/** A set of rows, within the user's scope and rules. Only `matching` makes one. */
export interface Match {
  readonly [checked]: true
  readonly door: Door
  readonly where: Condition
  /** Where SQL alone cannot say it: the keys of the rows of `where` that do belong. */
  readonly only?: { keys: ReadonlySet<string>; size: number }
}

/** Few enough keys to name in a `where` beside other conditions. */
const fewKeys = 100

/** The rows that meet the criteria, among those that the user may do an operation on. */
export async function matching(door: Door, operation: string, criteria: Criteria = {}): Promise<Match> {
  const permitted = criteria.trash
    ? allOf(await door.rule(operation), await door.permit(door.resource.trashOperation))
    : await door.permit(operation)
  const { where, keys } = await answer(door, permitted, criteria)
  const match: Match = { [checked]: true, door, where: allOf(permitted, where) }
  if (!keys) return match
  return withKeys(match, keys)
}

/** The part of a match that meets a further condition. */
export async function narrowed(match: Match, condition: Condition): Promise<Match> {
  const { door, only } = match
  const result = { ...match, where: allOf(match.where, condition) }
  if (!only || condition === true) return result
  return withKeys(result, await passing(door, result.where, noNeeds(door.resource), (row) => only.keys.has(keyOf(row))))
}

/** The part of a match that has these keys, all of which are among its rows. */
export function withKeys({ door, where }: Match, keys: ReadonlySet<string>): Match {
  if (keys.size <= fewKeys && door.resource.model.key.length > 0)
    return { [checked]: true, door, where: allOf(where, havingKeys(door.resource, [...keys])) }
  return { [checked]: true, door, where, only: { keys, size: keys.size } }
}

/** With a `cap`, counting stops there. */
export async function countOf({ door, where, only }: Match, cap?: number): Promise<number> {
  return only ? only.size : countWhere(door, where, cap)
}

/** The views whose whole table was last found to be short. Counting that outright is quicker than up to a cap. */
const short = new WeakSet<object>()

/** Skipping to the row past the cap along the key's index is quicker than counting up to it. */
async function hasRowPast(door: Door, cap: number): Promise<boolean> {
  const { key } = door.resource.model
  const orderBy = key.map(({ name }) => ({ [name]: 'asc' }))
  const found = await findWhere(door, true, { select: selecting(key), orderBy, skip: cap, take: 1 })
  return found.length > 0
}

/** The size of a whole table, or some number above `cap`. */
async function countTable(door: Door, cap: number): Promise<number> {
  const { resource } = door
  const wasShort = short.has(resource)
  if (!wasShort && resource.keyed && (await hasRowPast(door, cap))) return cap + 1
  const count = await countWhere(door, true, wasShort ? undefined : cap + 1)
  if (count > cap) short.delete(resource)
  else short.add(resource)
  return count
}

/** How many rows match, or undefined where there are more than `cap`. */
export async function countUpTo({ door, where, only }: Match, cap: number): Promise<number | undefined> {
  if (only) return only.size
  const count = where === true ? await countTable(door, cap) : await countWhere(door, where, cap + 1)
  if (count > cap) return undefined
  return count
}

/** All rows of a match in key order, a batch at a time. */
export async function* batchesOf({ door, where, only }: Match, needs: Needs, size?: number): AsyncGenerator<Row[]> {
  for await (const rows of scanWhere(door, where, needs, size)) {
    const kept = rows.filter((row) => !only || only.keys.has(keyOf(row)))
    if (kept.length > 0) yield kept
  }
}

/**
 * Passes on the batches of a match, and throws at their end if rows were missed. Others may add and delete rows
 * meanwhile, so the rows are counted before and after, and it throws only where it has passed on fewer than both counts.
 */
export async function* allAccounted(match: Match, batches: AsyncIterable<Row[]>): AsyncGenerator<Row[]> {
  const before = await countOf(match)
  let reached = 0
  for await (const rows of batches) {
    reached += rows.length
    yield rows
  }
  if (reached >= before) return
  const { door, where, only } = match
  const count = only && door.resource.keyed ? (await existing(door, [...only.keys], where)).size : await countOf(match)
  if (reached >= count) return
  const cause = new Error(`Only ${reached} of ${count} rows of ${door.resource.model.name} could be read`)
  throw new Refusal(409, door.language.t('error.incomplete', { reached, count }), { cause })
}

const sizes = new WeakMap<Resource, Map<string, { few: boolean; until: number }>>()

/** Whether a view's whole table has no more rows than this. The answer is kept for a minute. */
export async function hasFewRows(door: Door, most: number): Promise<boolean> {
  const known = cached(sizes, door.resource, () => new Map<string, { few: boolean; until: number }>())
  const name = `${door.tableId} ${most}`
  const last = known.get(name)
  if (last && last.until > Date.now()) return last.few
  const few = (await countWhere(door, true, most + 1)) <= most
  known.set(name, { few, until: Date.now() + 60_000 })
  return few
}
