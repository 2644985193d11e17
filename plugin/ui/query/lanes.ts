// A board's answer to a list's question: a lane for each value of one field, and some of the rows of each.

import { inPool } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import { whyNoInput } from '../../config/model/inputs.js'
import { columnNeeds, labelNeeds, mergeNeeds, pathNeeds, type Needs } from '../../config/model/needs.js'
import type { ColumnField, Field, Path, Property } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { nameless, namer, noGroup, type GroupName, type Grouping } from '../../data/groups/grouping.js'
import { membersOf } from '../../data/groups/groups.js'
import { totalledGroups, type TotalledGroup } from '../../data/groups/totals.js'
import { choosable, fewChoices } from '../../data/query/choices.js'
import type { Match } from '../../data/query/match.js'
import { inOrder, readPage, rowsWithKeys, stepNeeds, termsOf, type Ordered } from '../../data/query/page.js'
import { seekSegments } from '../../data/query/seek.js'
import { decodeCursor, encodeCursor } from './cursor.js'
import type { ListQuestion } from './question.js'

export interface Lane extends TotalledGroup {
  /** Whether a row may be given its value, as far as that is known without the row. */
  takesCards: boolean
}

export interface Lanes {
  lanes: Lane[]
  /** How many rows match, those of lanes beyond the limit too. */
  count: number
  /** Whether lanes without rows were left out, as there are too many. */
  omitsEmpty: boolean
}

/** Which of a lane's rows to read. A `cursor` goes before `skip`, since it stays right while cards come and go. */
export interface LaneWindow {
  lane: Lane
  take: number
  skip?: number
  cursor?: string
}

export interface LaneRows {
  lane: Lane
  rows: Row[]
  /** Where the lane goes on. */
  next: { skip: number; cursor: string | undefined } | undefined
  unsorted: readonly Property[]
}

const groupingBy = (path: Path): Grouping => ({ path, per: 'month' })

/** The lane that a row is in. It must have been loaded with `laneNeeds`. */
export function laneFinder(door: Door, path: Path): (row: Row) => GroupName {
  const nameOf = namer(door, groupingBy(path))
  return (row) => nameOf(row[path.field.name])
}

export const laneNeeds = (path: Path): Needs => pathNeeds(path, labelNeeds)

/** The values that a form would offer. `open` says that it has others, which depend on the row or are too many. */
async function offeredValues(door: Door, field: Field) {
  const { resource, language } = door
  if (!field.relation) return { options: field.kind.choices?.(language) ?? [], more: false, open: false }
  if (whyNoInput(resource, field)) return { options: [], more: false, open: false }
  const source = resource.form.choices(field)
  const { options, more } = await fewChoices(door, source, await choosable(door, source, {}))
  return { options, more, open: more || source.dependsOn.length > 0 }
}

const emptyGroup = (name: GroupName): TotalledGroup => ({ ...name, count: 0, figures: new Map(), totals: new Map() })

/** The lane of no value, then one for each value on offer, then one for each other value that rows have. */
export async function lanesIn(
  match: Match,
  path: Path,
  measured: readonly ColumnField[] = [],
): Promise<Lanes | undefined> {
  const { door } = match
  const { field } = path
  const [groups, offered] = await Promise.all([
    totalledGroups(match, groupingBy(path), measured),
    offeredValues(door, field),
  ])
  if (!groups) return undefined

  const unplaced = new Map(groups.map((group) => [group.id, group]))
  function laneNamed(name: GroupName, takesCards: boolean): Lane {
    const group = unplaced.get(name.id) ?? emptyGroup(name)
    unplaced.delete(name.id)
    return { ...group, label: name.label, takesCards }
  }
  const all: Lane[] = []
  if (field.nullable || unplaced.has(noGroup))
    all.push(laneNamed(nameless(door), field.nullable && !field.settings.required))
  for (const { value, label } of offered.options) all.push(laneNamed({ id: `=${value}`, label }, true))
  for (const group of unplaced.values()) all.push({ ...group, takesCards: offered.open })

  const fitting = all.length > limits.lanes ? all.filter(({ id, count }) => count > 0 || id === noGroup) : all
  return {
    lanes: fitting.slice(0, limits.lanes),
    count: groups.reduce((sum, { count }) => sum + count, 0),
    omitsEmpty: offered.more || fitting.length < all.length,
  }
}

/** Reads the keys and sort columns of a window's rows, and of one more, to learn whether the lane goes on. */
function readWindow(ordered: Ordered, { take, skip = 0, cursor }: LaneWindow): Promise<Row[]> {
  const { match, steps } = ordered
  const { resource } = match.door
  const needs = mergeNeeds(resource, columnNeeds(resource, []), stepNeeds(ordered))
  const position = steps && cursor ? decodeCursor(steps, cursor)?.position : undefined
  if (!steps || !position) return readPage(ordered, needs, skip, take + 1)
  return readPage({ ...ordered, segments: seekSegments(match.where, steps, position, false) }, needs, 0, take + 1)
}

/** Each lane is asked only which its rows are. All of them are then loaded at once, with their related rows. */
export async function readLanes(
  match: Match,
  { sort }: ListQuestion,
  path: Path,
  shown: Needs,
  windows: readonly LaneWindow[],
): Promise<LaneRows[]> {
  const { door } = match
  const terms = await termsOf(match, sort)
  const parts = windows.map((window) => {
    const read: LaneRows = { lane: window.lane, rows: [], next: undefined, unsorted: [] }
    return { window, read, keys: [] as string[] }
  })
  await inPool(parts, 4, async ({ window, read, keys }) => {
    const { lane, take, skip = 0 } = window
    if (lane.count === 0) return
    const ordered = await inOrder(await membersOf(match, groupingBy(path), [lane]), terms)
    const found = await readWindow(ordered, window)
    keys.push(...found.slice(0, take).map(keyOf))
    read.unsorted = ordered.unsorted
    const last = found.length > take && found[take - 1]
    if (last) read.next = { skip: skip + take, cursor: ordered.steps && encodeCursor(ordered.steps, last, false) }
  })

  const readByKey = new Map(parts.flatMap(({ read, keys }) => keys.map((key) => [key, read] as const)))
  const readByLane = new Map(parts.map(({ read }) => [read.lane.id, read]))
  const laneOf = laneFinder(door, path)
  const needs = mergeNeeds(door.resource, shown, laneNeeds(path))
  for (const row of await rowsWithKeys(match, [...readByKey.keys()], needs)) {
    // A row may have been moved since its key was read.
    const read = readByLane.get(laneOf(row).id) ?? readByKey.get(keyOf(row))
    read?.rows.push(row)
  }
  return parts.map(({ read }) => read)
}
