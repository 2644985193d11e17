import { allOf, anyOf, type Condition } from '../../access/where.js'
import { limits } from '../../base/limits.js'
import type { ColumnField } from '../../config/model/resource.js'
import { rangeOf } from '../../fields/integer.js'
import type { Door } from '../core/door.js'
import { placedAt, placedBetween, placedBeyond, placesOf, type Place } from '../query/places.js'

/** One row is to stand before or after another, among its siblings. */
export interface Move {
  door: Door
  field: ColumnField
  siblings: Condition
  moved: Place
  target: Place
  after: boolean
}

/** New positions by key. It is empty where the row is in its place already. */
export type Positions = Map<string, number>

/** Enough rows to tell that a move would renumber too many. */
const enough = limits.movedRows + 1

const read = ({ door, field, siblings }: Move, where: Condition, backwards = false, take = enough): Promise<Place[]> =>
  placesOf(door, field, allOf(siblings, where), take, backwards)

/** The rows of a position, and all that come after them or before them. */
const onward = ({ field }: Move, position: number | null, backwards = false): Condition =>
  anyOf(placedAt(field, position), placedBeyond(field, position, backwards))

const areDistinct = (places: readonly Place[]): boolean =>
  places.every(({ position }, i) => position !== null && position !== places[i - 1]?.position)

/** Where the earlier and the later of a move's two rows stand. Undefined unless both are among these. */
function spanIn(places: readonly Place[], { moved, target }: Move): { first: number; last: number } | undefined {
  const indexes = [moved, target].map((row) => places.findIndex(({ key }) => key === row.key))
  if (indexes.includes(-1)) return undefined
  return { first: Math.min(...indexes), last: Math.max(...indexes) }
}

/** The rows trade the positions that they had, so no unique value is new. Duplicates get the next free number. */
function traded(places: readonly Place[], { moved, target, after }: Move, lowest = -Infinity): Positions {
  const order = places.filter(({ key }) => key !== moved.key)
  order.splice(order.findIndex(({ key }) => key === target.key) + Number(after), 0, moved)
  const changes: Positions = new Map()
  if (order.every(({ key }, i) => key === places[i]?.key)) return changes

  let next = places[0]?.position === null ? 1 : lowest
  for (const [i, { key, position }] of order.entries()) {
    const given = Math.max(places[i]?.position ?? next, next)
    if (given !== position) changes.set(key, given)
    next = given + 1
  }
  return changes
}

/**
 * Trades positions from the earlier of the two rows on, and pushes the following rows along until there is a gap.
 * Undefined where that is too many rows.
 */
function pushed(places: readonly Place[], move: Move): Positions | undefined {
  const span = spanIn(places, move)
  if (!span) return undefined
  const lowest = (places[span.first - 1]?.position ?? -Infinity) + 1
  const changes = traded(places.slice(span.first, span.last + 1), move, lowest)
  if (changes.size === 0) return changes

  const ofSpan = places.slice(span.first, span.last + 1).map(({ key, position }) => changes.get(key) ?? position ?? 0)
  let highest = Math.max(...ofSpan)
  for (const { key, position } of places.slice(span.last + 1)) {
    if (position === null || position > highest) break
    highest += 1
    changes.set(key, highest)
  }
  return changes.size > limits.movedRows ? undefined : changes
}

async function pushedToEnd(move: Move, high: number): Promise<Positions | undefined> {
  const upToHigh = (await read(move, onward(move, high, true), true, enough + 1)).reverse()
  const isTruncated = upToHigh.length > enough && spanIn(upToHigh, move)?.first === 0
  if (isTruncated) return undefined
  return pushed([...upToHigh, ...(await read(move, placedBeyond(move.field, high, false)))], move)
}

const mirrored = ({ key, position }: Place): Place => ({ key, position: position === null ? null : -position })

/** The same towards the start: that is the end of the list's mirror image. */
async function pushedToStart(move: Move, low: number): Promise<Positions | undefined> {
  const fromLow = (await read(move, onward(move, low), false, enough + 1)).reverse()
  const isTruncated = fromLow.length > enough && spanIn(fromLow, move)?.first === 0
  if (isTruncated) return undefined
  const places = [...fromLow, ...(await read(move, placedBeyond(move.field, low, true), true))].map(mirrored)
  const changes = pushed(places, { ...move, moved: mirrored(move.moved), after: !move.after })
  return changes && new Map([...changes].map(([key, position]) => [key, 0 - position]))
}

/** Makes room among rows of equal position, on whichever side that takes fewer writes. */
async function amongDuplicates(move: Move, low: number, high: number): Promise<Positions | undefined> {
  const [least, greatest] = rangeOf(move.field.column)
  const fits = (changes: Positions | undefined): changes is Positions =>
    changes !== undefined && [...changes.values()].every((position) => position >= least && position <= greatest)
  const ways = [await pushedToEnd(move, high), await pushedToStart(move, low)].filter(fits)
  ways.sort((a, b) => a.size - b.size)
  // A CHECK constraint may forbid negative numbers.
  return ways.find((changes) => Math.min(...changes.values()) >= 0) ?? ways[0]
}

/** Numbers the rows that have no position, as far as the move reaches. The rest stay last without one. */
async function amongUnnumbered(move: Move): Promise<Positions | undefined> {
  const [lastNumbered] = await read(move, placedBeyond(move.field, null, true), true, 1)
  const start = move.moved.position ?? move.target.position ?? lastNumbered?.position ?? null
  const places = await read(move, onward(move, start), false, limits.movedRows)
  const span = spanIn(places, move)
  return span && traded(places.slice(0, span.last + 1), move)
}

/** The positions that carry out a move. Undefined where it would renumber too many rows. */
export async function renumbered(move: Move): Promise<Positions | undefined> {
  const { moved, target } = move
  const inShortList = async () => {
    const all = await read(move, true)
    return all.length < enough ? traded(all, move) : undefined
  }
  if (moved.position === null || target.position === null) return (await inShortList()) ?? amongUnnumbered(move)

  const low = Math.min(moved.position, target.position)
  const high = Math.max(moved.position, target.position)
  const between = await read(move, placedBetween(move.field, low, high))
  if (areDistinct(between)) return between.length < enough ? traded(between, move) : undefined
  // A short list loses all of its duplicates at once, so that later moves are cheap.
  return (await inShortList()) ?? amongDuplicates(move, low, high)
}
