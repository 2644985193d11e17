import { columnNeeds } from '../../config/model/needs.js'
import type { ColumnField } from '../../config/model/resource.js'
import type { Total } from '../../config/options/list.js'
import { isMisread } from '../core/stored/index.js'
import { Figures, type Part, type Totals } from './figures.js'
import { batchesOf, type Match } from './match.js'
import { isMisadded, partsByPrisma } from './prisma-parts.js'
import { matchedRows, partsBySql, undivided } from './sql-parts.js'

/** Undefined where the database cannot work it out, so that the rows must be read. */
async function askDatabase(match: Match, field: ColumnField, wanted?: Total): Promise<Part[] | undefined> {
  const { door, where, only } = match
  if (where === false) return []
  if (only) return undefined
  const misread = await isMisread(door, field)
  const rows = misread || isMisadded(door, field) ? await matchedRows(match, [], [field]) : undefined
  if (rows) return partsBySql(rows, undivided, [field])
  if (misread) return undefined
  const extremes = wanted !== 'sum' && wanted !== 'avg'
  return partsByPrisma(door, { where, by: [], measured: [field], most: 1, extremes })
}

/** With `wanted`, the other figures may be left null. */
export async function totalsOf(match: Match, field: ColumnField, wanted?: Total): Promise<Totals> {
  const figures = new Figures()
  const parts = await askDatabase(match, field, wanted)
  if (parts) {
    for (const { summaries } of parts) for (const summary of summaries.values()) figures.merge(summary)
    return figures.totals(field)
  }
  for await (const rows of batchesOf(match, columnNeeds(match.door.resource, [field])))
    for (const row of rows) figures.add(row[field.name])
  return figures.totals(field)
}
