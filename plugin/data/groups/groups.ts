import type { AnyRow } from '../../access/context.js'
import { allOf, type Condition } from '../../access/where.js'
import { cached, inPool } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import { columnNeeds, labelNeeds, mergeNeeds, noNeeds, pathNeeds } from '../../config/model/needs.js'
import type { ColumnField, Field, RelationField } from '../../config/model/resource.js'
import { earliest } from '../../fields/calendar.js'
import { encodeKey } from '../../fields/key.js'
import { addDays, periodAround, type Period } from '../../fields/periods.js'
import { table } from '../core/client.js'
import type { Door } from '../core/door.js'
import { keyOf } from '../core/row.js'
import { whereOf } from '../core/stored-where.js'
import { batchesOf, countOf, narrowed, withKeys, type Match } from '../query/match.js'
import { duringPeriod, periodsOf } from '../query/periods.js'
import { aggregates, Figures, isInvalidDate, needsRows, needsTally } from '../query/totals.js'
import { followsDate, loadByKeys } from '../read/load.js'
import { visibleThrough } from '../read/visibility.js'
import {
  entryFor,
  inGroups,
  nameless,
  namer,
  noGroup,
  periodName,
  relatedName,
  type Grouping,
  type Name,
} from './grouping.js'

/** One group of a match, whole. */
export interface RowGroup extends Name {
  count: number
  figures: Map<Field, Figures>
  /** Its rows, where they had to be read one by one. Otherwise `inGroups` gives them. */
  keys?: Set<string>
}

class TooMany extends Error {}

/** The groups that have been found so far. */
class Tally {
  readonly groups = new Map<string, RowGroup>()

  constructor(readonly measured: readonly ColumnField[]) {}

  of(name: Name): RowGroup {
    if (this.groups.size > limits.groups) throw new TooMany()
    return cached(this.groups, name.id, () => ({
      ...name,
      count: 0,
      figures: new Map(this.measured.map((field) => [field, new Figures()])),
    }))
  }
}

/** Up to this many rows, timestamps are grouped by their values. More get a query for each period. */
const fewTimestamps = 5000

async function rowByRow(match: Match, grouping: Grouping, tally: Tally): Promise<void> {
  const { door } = match
  const { path } = grouping
  const nameOf = namer(door, grouping)
  const needs = mergeNeeds(
    door.resource,
    noNeeds(door.resource),
    pathNeeds(path, labelNeeds),
    columnNeeds(door.resource, tally.measured),
  )
  for await (const rows of batchesOf(match, needs)) {
    for (const row of rows) {
      const group = tally.of(nameOf(row[path.field.name]))
      group.count++
      ;(group.keys ??= new Set()).add(keyOf(row))
      for (const [field, figures] of group.figures) figures.add(row[field.name])
    }
  }
}

/** Asks for the figures of rows that are alike in some columns. `naming` gives a function for the group of each answer. */
async function ask(
  { door }: Match,
  where: Condition,
  by: readonly string[],
  tally: Tally,
  naming: (found: AnyRow[]) => Promise<(each: AnyRow) => Name>,
  most?: number,
): Promise<void> {
  if (where === false) return
  const query = { where: await whereOf(door, where) }
  const summed = tally.measured.filter((field) => !needsTally(field))
  const window = most && { orderBy: by.map((name) => ({ [name]: 'asc' })), take: most + 1 }
  const found =
    by.length > 0
      ? await table(door).groupBy({ by, ...query, ...window, ...aggregates(summed) })
      : [await table(door).aggregate({ ...query, ...aggregates(summed) })].filter(({ _count }) => _count._all > 0)
  if (most && found.length > most) throw new TooMany()
  const nameOf = await naming(found)
  for (const each of found) {
    const group = tally.of(nameOf(each))
    group.count += each._count._all
    for (const field of summed) group.figures.get(field)?.merge(each, field.name)
  }
  for (const field of tally.measured.filter(needsTally))
    for (const each of await table(door).groupBy({ by: [...by, field.name], ...query, ...aggregates([]) }))
      entryFor(tally.groups, nameOf(each).id)?.figures.get(field)?.add(each[field.name], each._count._all)
}

/** Names foreign keys by the rows that they lead to, of those that the user can see. */
async function relatedNames(
  door: Door,
  { relation }: RelationField,
  found: readonly AnyRow[],
): Promise<(each: AnyRow) => Name> {
  const target = await door.through(relation)
  const keyIn = (each: AnyRow) =>
    relation.from.some(({ name }) => each[name] === null)
      ? undefined
      : encodeKey(
          relation.to,
          Object.fromEntries(relation.to.map(({ name }, i) => [name, each[relation.from[i]?.name ?? '']])),
        )
  const keys = found.flatMap((each) => keyIn(each) ?? [])
  const rows = await loadByKeys(
    target,
    keys,
    { where: await visibleThrough(door, relation) },
    labelNeeds(target.resource),
  )
  const names = new Map(rows.map((row) => [keyOf(row), relatedName(row)]))
  return (each) => names.get(keyIn(each) ?? '') ?? nameless(door)
}

/** The periods that may have rows: all between the first date and the last, unless those are many. */
async function periodsBetween(match: Match, field: ColumnField, { per }: Grouping): Promise<Period[]> {
  const { door, where } = match
  const { name, kind } = field
  const { _min, _max } = await table(door).aggregate({
    where: await whereOf(door, where || true),
    _min: { [name]: true },
    _max: { [name]: true },
  })
  if (_min[name] === null) return []
  if (isInvalidDate(_min[name]) || isInvalidDate(_max[name]) || _min[name] < earliest)
    return periodsOf(match, field, per)
  const periods: Period[] = []
  const [first = '', last = ''] = [_min, _max].map((end) => kind.dayOf?.(end[name], door.language))
  for (let day = first; day <= last; day = addDays(periods.at(-1)?.last ?? last, 1))
    if (periods.push(periodAround(day, per, door.language)) > 400) return periodsOf(match, field, per)
  return periods
}

async function byDatabase(match: Match, grouping: Grouping, tally: Tally): Promise<void> {
  const { door, where } = match
  const { field } = grouping.path
  if (field.relation) {
    const by = field.relation.from.map(({ name }) => name)
    await ask(match, where, by, tally, (found) => relatedNames(door, field, found), limits.groups)
    // A foreign key that leads nowhere looks like a value to a condition, so such rows are found by reading them.
    const lost = tally.groups.get(noGroup)
    if (!lost || lost.count === (await countOf(await narrowed(match, await inGroups(door, grouping.path, [noGroup])))))
      return
    tally.groups.clear()
    return rowByRow(match, grouping, tally)
  }
  if (!field.kind.zoneOf || (await countOf(match, fewTimestamps + 1)) <= fewTimestamps) {
    const nameOf = namer(door, grouping)
    return ask(
      match,
      where,
      [field.name],
      tally,
      async () => (each) => nameOf(each[field.name]),
      field.kind.dayOf ? undefined : limits.groups,
    )
  }
  const periods = await periodsBetween(match, field, grouping)
  if (periods.length > limits.groups) throw new TooMany()
  const parts = periods.map((period) => ({
    name: periodName(period, door),
    condition: duringPeriod(field, period, door.language),
  }))
  if (field.nullable) parts.push({ name: nameless(door), condition: { [field.name]: { equals: null } } })
  await inPool(parts, 3, ({ name, condition }) =>
    ask(match, allOf(where, condition), [], tally, async () => () => name),
  )
}

async function databaseCanGroup(
  { door, only }: Match,
  { path: { field } }: Grouping,
  measured: readonly ColumnField[],
): Promise<boolean> {
  if (only) return false
  const { relation } = field
  if (relation && (followsDate(field) || relation.to.some((column, i) => column !== relation.target.key[i])))
    return false
  for (const each of field.column ? [field, ...measured] : measured) if (await needsRows(door, each)) return false
  return true
}

/** All groups of a match in order, each with its size and the figures of some columns. Undefined where there are too many. */
export async function groupsIn(
  match: Match,
  grouping: Grouping,
  measured: readonly ColumnField[] = [],
): Promise<RowGroup[] | undefined> {
  const tally = new Tally(measured)
  try {
    await ((await databaseCanGroup(match, grouping, measured)) ? byDatabase : rowByRow)(match, grouping, tally)
  } catch (error) {
    if (error instanceof TooMany) return undefined
    throw error
  }
  const rankOf = ({ rank }: RowGroup) => rank ?? Number.MAX_SAFE_INTEGER
  const { language } = match.door
  return [...tally.groups.values()].sort(
    (a, b) => rankOf(a) - rankOf(b) || language.compare(a.label, b.label) || language.compare(a.id, b.id),
  )
}

/** The part of a match that is in some of its groups. */
export async function membersOf(match: Match, { path }: Grouping, groups: readonly RowGroup[]): Promise<Match> {
  if (groups.some(({ keys }) => keys)) return withKeys(match, new Set(groups.flatMap(({ keys = [] }) => [...keys])))
  return narrowed(
    match,
    await inGroups(
      match.door,
      path,
      groups.flatMap(({ id }) => (id.startsWith('?') ? [] : id)),
    ),
  )
}
