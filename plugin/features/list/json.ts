import type { FastifyReply } from 'fastify'
import type { Property } from '../../config/model/property.js'
import { answerTo } from '../../ui/query/answer.js'
import type { PageLink } from '../../ui/query/page.js'
import { pageCount } from '../../ui/query/page.js'
import { listedMatch } from '../../ui/query/selection.js'
import { rowsJson, sendJson, type RowJson } from '../../ui/values/json.js'
import type { Visit } from '../../web/visit.js'
import { requirePage } from './missing-page.js'
import { turnUrl } from './pager.js'
import { rowNeeds } from './row-needs.js'
import type { ListState } from './state.js'

/** One page of a list. */
export interface ListJson {
  rows: RowJson[]
  /** How many rows match, on all pages. Null in a long list, unless `count=exact` is asked for. */
  count: number | null
  /** Null for a page that was reached from the end of a long list. */
  page: number | null
  pages: number | null
  pageSize: number
  links: { first: string; prev: string | null; next: string | null; last: string }
}

/** The answer, with status 400, to a query string that cannot be applied. */
export interface ListErrorJson {
  errors: { message: string; parameters: readonly string[] }[]
}

export async function sendListJson(visit: Visit, state: ListState): Promise<FastifyReply> {
  const { problems } = state.asked
  if (problems.length > 0) return sendJson(visit, { errors: problems } satisfies ListErrorJson, 400)
  const match = await listedMatch(visit, state.asked)
  // Unless columns were chosen, JSON has every value that fits a cell, and not only those that the table starts with.
  const fits = (column: Property) => state.columns.includes(column) || !column.path || column.path.field.kind.compact
  const columns = state.columnsChosen ? state.columns : state.offered.filter(fits)
  const { page } = await answerTo(match, { ...state, grouping: undefined }, { needs: rowNeeds(visit, { columns }) })
  requirePage(visit, state, page)
  const { rows, count, number, size, previous, next, last } = page
  const to = (turn: PageLink | undefined) => turn && turnUrl(visit, state, turn)
  return sendJson(visit, {
    rows: await rowsJson(visit, columns, rows),
    count: count ?? null,
    page: number ?? null,
    pages: count === undefined ? null : pageCount(count, page),
    pageSize: size,
    links: {
      first: turnUrl(visit, state, { page: 1 }),
      prev: to(previous) ?? null,
      next: to(next) ?? null,
      last: to(last) ?? state.url(),
    },
  } satisfies ListJson)
}
