import type { Needs } from '../../config/model/needs.js'
import type { ColumnField } from '../../config/model/resource.js'
import { columnTotals } from '../../data/groups/totals.js'
import type { Totals } from '../../data/query/figures.js'
import type { Match } from '../../data/query/match.js'
import { readGroupedPage, type GroupedPage } from './grouped-page.js'
import { readListPage, type Page } from './page.js'
import type { ListQuestion } from './question.js'

/** What a layout needs beside the question. */
export interface Wanted {
  /** What to load of each row. */
  needs: Needs
  /** The fields to total. */
  measured?: readonly ColumnField[]
}

/** The answer to a list's question, as data. */
export interface ListAnswer {
  page: Page
  /** The same page with its groups. Undefined where the question has none, or there are too many. */
  grouped: GroupedPage | undefined
  /** Over all matching rows. Empty in a long list, until its exact count is asked for. */
  totals: Map<ColumnField, Totals[]>
}

/** `match` holds the rows that the question's criteria ask for. */
export async function answerTo(
  match: Match,
  question: ListQuestion,
  { needs, measured = [] }: Wanted,
): Promise<ListAnswer> {
  const { grouping } = question
  const grouped = grouping && (await readGroupedPage(match, question, grouping, needs, measured))
  const page = grouped ?? (await readListPage(match, question, needs))
  if (page.count === undefined) return { page, grouped, totals: new Map() }
  const totals = await Promise.all(measured.map(async (field) => [field, await columnTotals(match, field)] as const))
  return { page, grouped, totals: new Map(totals) }
}
