// `data/groups/` divides the rows of a match into groups, and gives each one's size and totals.
// Prisma groups where it can. Where it would fetch every value, misread one or need a statement for each period, a large
// match gets SQL of our own. What neither can do is read row by row. Each `tally…` function gives whether it could.

import type { AnyRow } from '../../access/context.js'
import { filterAsync } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import type { ColumnField, RelationField } from '../../config/model/resource.js'
import type { Column } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { followsDate, isMisread } from '../core/stored/index.js'
import type { Part } from '../query/figures.js'
import { countOf, narrowed, withKeys, type Match } from '../query/match.js'
import { isMisadded, partsByPrisma } from '../query/prisma-parts.js'
import { fewRows, matchedRows, partsBySql } from '../query/sql-parts.js'
import { tallyPeriodsByPrisma, tallyPeriodsBySql } from './by-period.js'
import { keysByReading, tallyByReading } from './by-reading.js'
import { inGroups, namer, noGroup, type Grouping } from './grouping.js'
import { relatedNames } from './related-names.js'
import { byValues, hasPlainText } from './sql-values.js'
import { Tally, TooManyGroups, type RowGroup } from './tally.js'

async function misreadsAny(door: Door, fields: readonly ColumnField[]): Promise<boolean> {
  return (await filterAsync(fields, (field) => isMisread(door, field))).length > 0
}

/** The parts of a match that are alike in some columns. `isKeyMisread` says that Prisma cannot group by those. */
async function partsByValues(
  match: Match,
  by: readonly Column[],
  measured: readonly ColumnField[],
  isKeyMisread: boolean,
): Promise<Part[] | undefined> {
  const { door, where } = match
  const most = limits.groups + 1
  const misread = isKeyMisread || (await misreadsAny(door, measured))
  const prefersSql = misread || measured.some((field) => isMisadded(door, field))
  const rows = prefersSql && by.every(hasPlainText) ? await matchedRows(match, by, measured) : undefined
  let parts: Part[] | undefined
  if (rows) parts = await partsBySql(rows, (sql) => byValues(sql, by), measured, most)
  else if (!misread) parts = await partsByPrisma(door, { where, by: by.map(({ name }) => name), measured, most })
  if (parts && parts.filter(({ count }) => count > 0).length === most) throw new TooManyGroups()
  return parts
}

async function tallyRelated(match: Match, field: RelationField, { path }: Grouping, tally: Tally): Promise<boolean> {
  const { door } = match
  if (followsDate(field)) return false
  const parts = await partsByValues(match, field.relation.from, tally.measured, false)
  if (!parts) return false
  const foreignKeys = parts.filter(({ count }) => count > 0).map(({ values }): AnyRow => values)
  const nameOf = await relatedNames(door, field, foreignKeys)
  for (const part of parts) tally.add(nameOf(part.values), part)
  // A row whose foreign key names no row is in the group of none, but that group's condition does not find it.
  const unrelated = tally.groups.get(noGroup)
  if (unrelated) {
    const found = await countOf(await narrowed(match, await inGroups(door, path, [noGroup])))
    unrelated.needsReading = found !== unrelated.count
  }
  return true
}

async function tallyValues(match: Match, field: ColumnField, grouping: Grouping, tally: Tally): Promise<boolean> {
  const isKeyMisread = await isMisread(match.door, field)
  const parts = await partsByValues(match, [field.column], tally.measured, isKeyMisread)
  if (!parts) return false
  const nameOf = namer(match.door, grouping)
  for (const part of parts) tally.add(nameOf(part.values[field.name]), part)
  return true
}

async function tallyPeriods(match: Match, field: ColumnField, grouping: Grouping, tally: Tally): Promise<boolean> {
  const { door } = match
  const { measured } = tally
  const rows = await matchedRows(match, [field.column], measured)
  if (rows) return tallyPeriodsBySql(match, rows, field, grouping, tally)
  if (await misreadsAny(door, [field, ...measured])) return false
  const isSmall = (await countOf(match, fewRows + 1)) <= fewRows
  if (!isSmall) return tallyPeriodsByPrisma(match, field, grouping.per, tally)
  const parts = await partsByPrisma(door, { where: match.where, by: [field.name], measured, most: fewRows })
  const nameOf = namer(door, grouping)
  for (const part of parts ?? []) tally.add(nameOf(part.values[field.name]), part)
  return parts !== undefined
}

async function tallyInDatabase(match: Match, grouping: Grouping, tally: Tally): Promise<boolean> {
  const { field } = grouping.path
  if (match.only) return false
  if (field.relation) return tallyRelated(match, field, grouping, tally)
  if (field.kind.dayOf) return tallyPeriods(match, field, grouping, tally)
  return tallyValues(match, field, grouping, tally)
}

/** All groups of a match in order, each with its size and the figures of some columns. Undefined where there are too many. */
export async function groupsIn(
  match: Match,
  grouping: Grouping,
  measured: readonly ColumnField[] = [],
): Promise<RowGroup[] | undefined> {
  const tally = new Tally(measured)
  try {
    if (!(await tallyInDatabase(match, grouping, tally))) await tallyByReading(match, grouping, tally)
  } catch (error) {
    if (error instanceof TooManyGroups) return undefined
    throw error
  }
  const rankOf = ({ rank }: RowGroup) => rank ?? Number.MAX_SAFE_INTEGER
  const { language } = match.door
  return [...tally.groups.values()].sort(
    (a, b) => rankOf(a) - rankOf(b) || language.compare(a.label, b.label) || language.compare(a.id, b.id),
  )
}

/** No condition can name the value of such a group. */
const isOddGroup = ({ id }: RowGroup): boolean => id.startsWith('?')

/** The part of a match that is in some of its groups. */
export async function membersOf(match: Match, grouping: Grouping, groups: readonly RowGroup[]): Promise<Match> {
  if (groups.some((group) => group.needsReading || isOddGroup(group)))
    return withKeys(match, await keysByReading(match, grouping, groups))
  const ids = groups.map(({ id }) => id)
  return narrowed(match, await inGroups(match.door, grouping.path, ids))
}
