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
import { maySort, planTerm, segmentsOf, type Segment, type Term } from './order.js'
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
  let segments = segmentsOf(door, where, planned)
  let unsorted: Property[] = []
  if (!segments) {
    const mixed = planned.some((term) => term.mixed) && planned.every((term) => term.mixed || !term.private)
    const most = mixed ? limits.mixedSortRows : limits.memorySortRows
    if ((await countOf(match, most + 1)) <= most) return { match, keys: await sortInMemory(match, terms), unsorted }
    unsorted = unique(planned.flatMap((term) => (term.private && term.property ? [term.property] : [])))
    const rest = planned.filter((term) => !term.private)
    segments =
      segmentsOf(door, where, rest) ??
      segmentsOf(
        door,
        where,
        rest.map((term) => ({ ...term, present: undefined })),
      )
  }
  return { match, segments, unsorted }
}

/** The first few of many keys in an order: the first of each batch, and then the first of those. */
async function bestOf(door: Door, keys: readonly string[], segment: Segment, take: number): Promise<string[]> {
  const batches = chunks(keys, keysPerQuery(door.resource))
  const best: string[] = []
  for (const batch of batches) {
    best.push(
      ...(await orderedKeys(door, allOf(segment.where, havingKeys(door.resource, batch)), {
        orderBy: segment.orderBy,
        take,
      })),
    )
    await setImmediate()
  }
  return batches.length > 1 ? bestOf(door, best, segment, take) : best
}

/** The first keys in order of a match that only its keys can name. It reads ever larger windows until it has enough. */
async function firstKeys({ door, only }: Match, segments: readonly Segment[], wanted: number): Promise<string[]> {
  const found: string[] = []
  const [first, second] = segments
  const enough = Math.min(wanted, only?.size ?? 0)
  for (const { where, orderBy } of segments) {
    for (let skip = 0, take = 1000; found.length < enough; skip += take, take = Math.min(take * 3, 20_000)) {
      const keys = await orderedKeys(door, where, { orderBy, skip, take })
      for (const key of keys) if (only?.keys.has(key)) found.push(key)
      if (keys.length < take) break
      const isSparse = found.length < enough && only && first && !second && door.resource.keyed
      if (isSparse && wanted * 3 < keysPerQuery(door.resource)) return bestOf(door, [...only.keys], first, wanted)
      await setImmediate()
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
  const { door } = match
  const named = keys ?? (match.only && (await firstKeys(match, segments, skip + take)))
  if (named) return rowsWithKeys(match, named.slice(skip, skip + take), needs)
  // Prisma loads related rows by naming all of their parents, which SQLite allows only so many of.
  const long = take > keysPerQuery(door.resource) && door.resource.model.key.length > 0
  const rows: Row[] = []
  for (const [i, { where, orderBy }] of segments.entries()) {
    const window = { orderBy, skip, take: take - rows.length }
    const found = long
      ? await loadByKeys(door, await orderedKeys(door, where, window), { where }, needs)
      : await loadRows(door, { where, ...window }, needs)
    rows.push(...found)
    if (rows.length === take || i === segments.length - 1) break
    skip = found.length > 0 || skip === 0 ? 0 : Math.max(skip - (await countWhere(door, where)), 0)
  }
  return rows
}

async function rowsWithKeys(match: Match, keys: string[], needs: Needs): Promise<Row[]> {
  if (match.door.resource.model.key.length > 0) return loadByKeys(match.door, keys, { where: match.where }, needs)
  const wanted = new Map<string, Row | undefined>(keys.map((key) => [key, undefined]))
  for await (const rows of batchesOf(match, needs))
    for (const row of rows) if (wanted.has(keyOf(row))) wanted.set(keyOf(row), row)
  return keys.flatMap((key) => wanted.get(key) ?? [])
}

/** What to load of a row to go on from it. */
export function stepNeeds({ match: { door }, steps = [] }: Ordered): Needs {
  return columnNeeds(
    door.resource,
    steps.flatMap(({ column }) => door.resource.fields.get(column.name) ?? []),
  )
}
