import { setImmediate } from 'node:timers/promises'
import { allOf } from '../../access/where.js'
import { chunks, filterAsync, unique } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import { columnNeeds, type Needs } from '../../config/model/needs.js'
import type { Property, SortTerm } from '../../config/model/property.js'
import { countWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { havingKeys, keysPerQuery, orderedKeys } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'
import { loadByKeys, loadRows } from '../read/load.js'
import { batchesOf, countOf, type Match } from './match.js'
import { sortInMemory } from './memory-sort.js'
import { maySort, planTerm, segmentsOf, type PlannedTerm, type Segment, type Term } from './order.js'
import { seekSegments, stepsOf, type Step } from './seek.js'

/** A match in order: as queries, or as a list of keys where no query gives it. */
export interface Ordered {
  match: Match
  segments?: Segment[]
  keys?: string[]
  /** Set where the order can be walked by its values. */
  steps?: Step[]
  /** The columns that were left out, because too many rows match to sort them in memory. */
  unsorted: Property[]
}

/** The terms of the columns that this user may sort by. */
export async function termsOf({ door }: Match, sort: readonly SortTerm[]): Promise<Term[]> {
  const allowed = await filterAsync(sort, ({ property }) => maySort(door, property))
  return allowed.flatMap(({ property, descending }) => property.sort.map((key) => ({ key, descending, property })))
}

export async function inOrder(match: Match, terms: readonly Term[]): Promise<Ordered> {
  const { door, where, only } = match
  const steps = only ? undefined : stepsOf(door, terms)
  if (steps) return { match, steps, segments: seekSegments(where, steps, undefined, false), unsorted: [] }
  const planned = await Promise.all(terms.map((term) => planTerm(match, term)))
  const segments = segmentsOf(door, where, planned)
  if (segments) return { match, segments, unsorted: [] }
  const most = mostRowsInMemory(planned)
  if ((await countOf(match, most + 1)) <= most) return { match, keys: await sortInMemory(match, terms), unsorted: [] }
  return inPartialOrder(match, planned)
}

function mostRowsInMemory(terms: readonly PlannedTerm[]): number {
  const inMemory = terms.filter((term) => term.needsMemory)
  const isOnlyForDates = inMemory.length > 0 && inMemory.every((term) => term.hasMixedFormats)
  return isOnlyForDates ? limits.mixedSortRows : limits.memorySortRows
}

/** For too many rows to sort in memory: the order of those terms that the database can sort by. */
function inPartialOrder(match: Match, terms: readonly PlannedTerm[]): Ordered {
  const { door, where } = match
  const leftOut = terms.filter((term) => term.needsMemory).map(({ property }) => property)
  const kept = terms.filter((term) => !term.needsMemory)
  const inOneQuery = kept.map((term) => ({ ...term, present: undefined }))
  return {
    match,
    segments: segmentsOf(door, where, kept) ?? segmentsOf(door, where, inOneQuery),
    unsorted: unique(leftOut.filter((property) => property !== undefined)),
  }
}

/** The first few of many keys in an order: the first of each batch, and then the first of those. */
async function bestOf(door: Door, keys: readonly string[], segment: Segment, take: number): Promise<string[]> {
  const batches = chunks(keys, keysPerQuery(door.resource))
  const best: string[] = []
  for (const batch of batches) {
    const where = allOf(segment.where, havingKeys(door.resource, batch))
    best.push(...(await orderedKeys(door, where, { orderBy: segment.orderBy, take })))
    await setImmediate()
  }
  if (batches.length <= 1) return best
  return bestOf(door, best, segment, take)
}

/** The first in order of the keys that a match is limited to. It reads ever larger windows until it has enough. */
async function firstKeys(
  door: Door,
  only: ReadonlySet<string>,
  segments: readonly Segment[],
  wanted: number,
): Promise<string[]> {
  const { resource } = door
  const found: string[] = []
  const enough = Math.min(wanted, only.size)
  const canAskByKey = segments.length === 1 && resource.keyed && wanted * 3 < keysPerQuery(resource)
  for (const segment of segments) {
    let skip = 0
    let take = 1000
    while (found.length < enough) {
      const keys = await orderedKeys(door, segment.where, { orderBy: segment.orderBy, skip, take })
      found.push(...keys.filter((key) => only.has(key)))
      if (keys.length < take) break
      // The keys are sparse, so naming them is quicker than reading on.
      if (found.length < enough && canAskByKey) return bestOf(door, [...only], segment, wanted)
      await setImmediate()
      skip += take
      take = Math.min(take * 3, 20_000)
    }
  }
  return found
}

export async function readPage(
  { match, segments = [], keys }: Ordered,
  needs: Needs,
  skip: number,
  take: number,
): Promise<Row[]> {
  const { door, only } = match
  const named = keys ?? (only && (await firstKeys(door, only.keys, segments, skip + take)))
  if (named) return rowsWithKeys(match, named.slice(skip, skip + take), needs)
  // Prisma loads related rows by naming all of their parents, which SQLite allows only so many of.
  const isLong = take > keysPerQuery(door.resource) && door.resource.model.key.length > 0
  const rows: Row[] = []
  for (const [i, { where, orderBy }] of segments.entries()) {
    const window = { orderBy, skip, take: take - rows.length }
    const found = isLong
      ? await loadByKeys(door, await orderedKeys(door, where, window), { where }, needs)
      : await loadRows(door, { where, ...window }, needs)
    rows.push(...found)
    if (rows.length === take || i === segments.length - 1) break
    if (found.length > 0) skip = 0
    else if (skip > 0) skip = Math.max(skip - (await countWhere(door, where)), 0)
  }
  return rows
}

/** Those rows of a match that have these keys, in the order of the keys. */
export async function rowsWithKeys(match: Match, keys: string[], needs: Needs): Promise<Row[]> {
  if (match.door.resource.model.key.length > 0) return loadByKeys(match.door, keys, { where: match.where }, needs)
  const wanted = new Map<string, Row | undefined>(keys.map((key) => [key, undefined]))
  for await (const rows of batchesOf(match, needs))
    for (const row of rows) if (wanted.has(keyOf(row))) wanted.set(keyOf(row), row)
  return keys.map((key) => wanted.get(key)).filter((row) => row !== undefined)
}

/** What to load of a row to go on from it. */
export function stepNeeds({ match: { door }, steps = [] }: Ordered): Needs {
  const fields = steps.map(({ column }) => door.resource.fields.get(column.name)).filter((field) => field !== undefined)
  return columnNeeds(door.resource, fields)
}
