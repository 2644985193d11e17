import { NoAnswer, withDeadline } from '../../base/deadline.js'
import { limits } from '../../base/limits.js'
import { labelNeeds } from '../../config/model/needs.js'
import { keyOf, labelOf, type Row } from '../../data/core/row.js'
import { isOdd } from '../../data/core/stored/index.js'
import { narrowed } from '../../data/query/match.js'
import { inOrder, readPage, termsOf } from '../../data/query/page.js'
import { seekSegments } from '../../data/query/seek.js'
import { readGroupedPage } from '../../ui/query/grouped-page.js'
import { rowsPerPage } from '../../ui/query/question.js'
import { listedMatch } from '../../ui/query/selection.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { readState, type ListState } from '../list/state.js'

/** A record's page does not wait longer than this for a slow search to be run again. */
const timeoutMs = 500

/** A row beside the one that is shown, and its place in the list where that is known. */
interface Neighbour {
  row: Row | undefined
  position?: number
}

/** Reads a page of the list, counted from 1. It is empty past the end. */
type PageReader = (page: number, size: number) => Promise<Row[]>

/** Undefined where the row is not on that page. */
async function aroundOnPage(read: PageReader, row: Row, page: number, size: number): Promise<Neighbour[] | undefined> {
  const rows = await read(page, size)
  const at = rows.findIndex((each) => keyOf(each) === keyOf(row))
  if (at < 0) return undefined
  let previous = rows[at - 1]
  let next = rows[at + 1]
  if (at === 0 && page > 1) previous = (await read(page - 1, size)).at(-1)
  if (at === size - 1) next = (await read(page + 1, size))[0]
  const position = (page - 1) * size + at
  return [
    { row: previous, position: position - 1 },
    { row: next, position: position + 1 },
  ]
}

async function neighbours(visit: Visit, state: ListState, row: Row): Promise<Neighbour[]> {
  const { door, resource } = visit
  const { grouping } = state
  const match = await listedMatch(visit, state.asked)
  const permitted = await narrowed(match, await door.rule('detail'))
  const ordered = await inOrder(permitted, await termsOf(match, state.sort))
  const { steps } = ordered
  const needs = labelNeeds(resource)
  const position = steps?.map(({ column }): unknown => row[column.name])
  const isComparable = position?.every((value) => value !== undefined && !isOdd(value))
  if (!grouping && steps && isComparable) {
    const next = (backwards: boolean) =>
      readPage({ ...ordered, segments: seekSegments(permitted.where, steps, position, backwards) }, needs, 0, 1)
    return (await Promise.all([next(true), next(false)])).map(([found]) => ({ row: found }))
  }

  const read: PageReader = async (page, pageSize) => {
    const question = { ...state, page, pageSize, summary: false }
    const grouped = grouping && (await readGroupedPage(permitted, question, grouping, needs, []))
    if (!grouped) return readPage(ordered, needs, (page - 1) * pageSize, pageSize)
    // Past the end, a grouped list gives its last page.
    if (grouped.number !== page) return []
    return grouped.rows
  }
  // Any other order is read on the page that the user came from. A row opened by its address is sought from the top.
  const cameFrom = state.page !== 'last' && (await aroundOnPage(read, row, state.page, rowsPerPage(state)))
  if (cameFrom) return cameFrom
  return (await aroundOnPage(read, row, 1, limits.pageRows)) ?? []
}

/** The list's URL, at the page that has a position. */
function returnUrlAt({ resource, returnTo }: Visit, state: ListState, position: number | undefined) {
  if (position === undefined) return returnTo
  const page = Math.floor(position / rowsPerPage(state)) + 1
  if (page === state.page) return returnTo
  return state.url({ [resource.list.pageParameter]: String(page) })
}

/** The rows before and after this one, in the list that the user came from. */
export async function stepsAround(visit: Visit, row: Row) {
  const { door, returnTo, urls } = visit
  const [path, query] = (returnTo ?? listUrl(visit)).split('?')
  if (path !== listUrl(visit) || visit.embed || !(await door.offers('list'))) return undefined
  const state = await readState(visit, new URLSearchParams(query))
  const found = await withDeadline(timeoutMs, neighbours(visit, state, row)).catch((error: unknown) => {
    if (error instanceof NoAnswer) return []
    throw error
  })
  const [previous, next] = found.map(({ row: other, position }: Neighbour) => {
    if (!other) return undefined
    return { label: labelOf(other), url: urls.to('detail', other, { returnTo: returnUrlAt(visit, state, position) }) }
  })
  return (previous ?? next) && { previous, next }
}
