import { limits } from '../../base/limits.js'
import type { Needs } from '../../config/needs.js'
import type { Shown } from '../../config/shown.js'
import { countOf, type Match } from '../../data/match.js'
import { inOrder, readPage, termsOf } from '../../data/page.js'
import type { Row } from '../../data/row.js'
import type { ListState } from './state.js'

export interface Page {
  rows: Row[]
  /** How many rows match. */
  count: number
  number: number
  size: number
  /** The number of the last page. */
  last: number
  unsorted: readonly Shown[]
}

/** Reads the page that was asked for, or the last one where that is past the end. */
export async function readListPage(
  match: Match,
  state: Pick<ListState, 'page' | 'pageSize' | 'sort'>,
  needs: Needs,
): Promise<Page> {
  const size = state.pageSize === 'all' ? limits.pageRows : state.pageSize
  const ordered = await inOrder(match, await termsOf(match, state.sort))
  const read = (number: number) => readPage(ordered, needs, (number - 1) * size, size)
  const { page } = state
  const [count, rows] = await Promise.all([
    countOf(match),
    page === 'last' || page * size > 2 ** 31 ? undefined : read(page),
  ])
  const last = Math.max(Math.ceil(count / size), 1)
  const number = page === 'last' ? last : Math.min(page, last)
  return {
    rows: number === page && rows ? rows : await read(number),
    count,
    number,
    size,
    last,
    unsorted: ordered.unsorted,
  }
}
