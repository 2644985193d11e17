import { negate } from '../../access/negate.js'
import { allOf, anyOf } from '../../access/where.js'
import { columnNeeds } from '../../config/model/needs.js'
import type { Door } from '../core/door.js'
import type { Failure } from '../core/failures.js'
import { among, existing, havingKeys, keysPerQuery } from '../core/keys.js'
import { unavailableRows, mayBeRefused } from '../read/restrictions.js'
import { allAccounted, batchesOf, countOf, matching, narrowed, type Criteria, type Match } from './match.js'
import { keyOf } from '../core/row.js'

/** The rows of some queries, less some rows, and some rows more. */
export interface Chosen {
  queries: readonly Criteria[]
  added: readonly string[]
  removed: readonly string[]
  /** Whether they are rows in the trash. Otherwise none of them is. */
  trash: boolean
}

export async function* keysOf(match: Match): AsyncGenerator<string[]> {
  for await (const rows of allAccounted(match, batchesOf(match, columnNeeds(match.door.resource, []))))
    yield rows.map(keyOf)
}

/** The chosen rows that the user may list. */
export async function chosenMatch(door: Door, { queries, added, removed, trash }: Chosen): Promise<Match> {
  const { resource } = door
  const all = await matching(door, 'list', { trash })
  const matches = await Promise.all(queries.map((criteria) => matching(door, 'list', { ...criteria, trash })))
  const asked = anyOf(...matches.map(({ where }) => where))
  if (added.length + removed.length <= keysPerQuery(resource) && !matches.some(({ only }) => only)) {
    const remaining = removed.length === 0 || { NOT: havingKeys(resource, removed) }
    return { ...all, where: anyOf(allOf(asked, remaining), allOf(all.where, havingKeys(resource, added))) }
  }
  const keys = await existing(door, added, all.where)
  const left = new Set(removed)
  for (const match of matches)
    for await (const batch of keysOf(match)) for (const key of batch) if (!left.has(key)) keys.add(key)
  if (added.length > 0) return limitedTo(all, keys)
  return limitedTo({ ...all, where: asked }, keys)
}

/** The rows that are in both matches. */
export async function inBoth(a: Match, b: Match): Promise<Match> {
  if (a.only) return limitedTo(a, await memberKeys(b, [...a.only.keys]))
  if (b.only) return inBoth(b, a)
  return { ...a, where: allOf(a.where, b.where) }
}

const limitedTo = (match: Match, keys: ReadonlySet<string>): Match => ({ ...match, only: { keys, size: keys.size } })

/** Which of these rows are in a match. */
export function memberKeys({ door, where, only }: Match, keys: readonly string[]): Promise<Set<string>> {
  if (!only) return among(door, keys, where)
  return Promise.resolve(new Set(keys.filter((key) => only.keys.has(key))))
}

/** Splits a match by whether an operation may be done on each row. */
export async function permittedPart(match: Match, operation: string): Promise<{ match: Match; refused: number }> {
  const { door } = match
  const rule = await door.rule(operation)
  if (rule === true) return { match, refused: 0 }
  const refused = await countOf(await narrowed(match, negate(door.resource.model, rule)))
  return { match: await narrowed(match, rule), refused }
}

/** Takes out the rows on which an operation is hidden or disabled, and gives their number and the first few reasons. */
export async function availablePart(match: Match, operation: string, named: number) {
  const { door } = match
  const failures: Failure[] = []
  if (!mayBeRefused(door, operation)) return { match, refused: 0, failures }
  const available = new Set<string>()
  let refused = 0
  for await (const keys of keysOf(match)) {
    const unavailable = await unavailableRows(door, operation, keys)
    refused += unavailable.size
    for (const key of keys) if (!unavailable.has(key)) available.add(key)
    for (const [key, { reason }] of unavailable) if (failures.length < named) failures.push({ key, reason })
  }
  return { match: refused > 0 ? limitedTo(match, available) : match, refused, failures }
}
