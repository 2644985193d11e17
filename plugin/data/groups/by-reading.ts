import { columnNeeds, labelNeeds, mergeNeeds, noNeeds, pathNeeds } from '../../config/model/needs.js'
import type { ColumnField } from '../../config/model/resource.js'
import { keyOf, type Row } from '../core/row.js'
import { batchesOf, type Match } from '../query/match.js'
import { namer, type Grouping, type GroupName } from './grouping.js'
import type { RowGroup, Tally } from './tally.js'

/* The last resort, for what the database cannot group. It holds one batch of rows at a time. */

async function eachRow(
  match: Match,
  grouping: Grouping,
  measured: readonly ColumnField[],
  visit: (row: Row, name: GroupName) => void,
): Promise<void> {
  const { resource } = match.door
  const { path } = grouping
  const nameOf = namer(match.door, grouping)
  const needs = mergeNeeds(resource, noNeeds(resource), pathNeeds(path, labelNeeds), columnNeeds(resource, measured))
  for await (const rows of batchesOf(match, needs)) for (const row of rows) visit(row, nameOf(row[path.field.name]))
}

export function tallyByReading(match: Match, grouping: Grouping, tally: Tally): Promise<void> {
  return eachRow(match, grouping, tally.measured, (row, name) => {
    const group = tally.of(name)
    group.count++
    group.needsReading = true
    for (const [field, figures] of group.figures) figures.add(row[field.name])
  })
}

/** The keys of the rows that are in these groups. */
export async function keysByReading(
  match: Match,
  grouping: Grouping,
  groups: readonly RowGroup[],
): Promise<Set<string>> {
  const wanted = new Set(groups.map(({ id }) => id))
  const keys = new Set<string>()
  await eachRow(match, grouping, [], (row, { id }) => {
    if (wanted.has(id)) keys.add(keyOf(row))
  })
  return keys
}
