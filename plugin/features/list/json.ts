import type { FastifyReply } from 'fastify'
import type { Visit } from '../../web/visit.js'
import { rowsJson, sendJson, type RowJson } from '../display/json.js'
import { readListPage } from './rows.js'
import type { ListState } from './state.js'
import { rowNeeds } from './table.js'
import { listedMatch } from '../selection/stored.js'

/** One page of a list. */
export interface ListJson {
  rows: RowJson[]
  /** How many rows match, on all pages. */
  count: number
  page: number
  pages: number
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
  const { rows, count, number, last, size } = await readListPage(match, state, rowNeeds(visit, state))
  const to = (page: number) => state.url({ [visit.resource.list.pageParameter]: page === 1 ? undefined : String(page) })
  return sendJson(visit, {
    rows: await rowsJson(visit, state.columns, rows),
    count,
    page: number,
    pages: last,
    pageSize: size,
    links: {
      first: to(1),
      prev: number > 1 ? to(number - 1) : null,
      next: number < last ? to(number + 1) : null,
      last: to(last),
    },
  } satisfies ListJson)
}
