import { setImmediate } from 'node:timers/promises'
import { mergeNeeds, type Needs } from '../../config/model/needs.js'
import type { Property } from '../../config/model/property.js'
import type { Row } from '../../data/core/row.js'
import { countOf, countUpTo, type Match } from '../../data/query/match.js'
import { inOrder, readPage, stepNeeds, termsOf, type Ordered } from '../../data/query/page.js'
import { seekSegments, type Step } from '../../data/query/seek.js'
import { decodeCursor, encodeCursor, type Cursor } from './cursor.js'
import { rowsPerPage, type ListQuestion } from './question.js'

/** The parameters of a neighbouring page. */
export interface PageLink {
  page: number | 'last'
  cursor?: string
}

export interface Page {
  rows: Row[]
  /** How many rows match. Undefined where that is more than the view counts at once. */
  count: number | undefined
  /** Undefined for a page that was reached from the end of a long list. */
  number: number | undefined
  size: number
  /** How many rows more the last page may have. */
  orphans?: number
  previous: PageLink | undefined
  next: PageLink | undefined
  last: PageLink | undefined
  unsorted: readonly Property[]
}

export function pageCount(count: number, { size, orphans = 0 }: Pick<Page, 'size' | 'orphans'>): number {
  return Math.max(Math.ceil((count - orphans) / size), 1)
}

type Paging = Pick<ListQuestion, 'page' | 'pageSize' | 'sort'> &
  Partial<Pick<ListQuestion, 'cursor' | 'exactCount' | 'asked' | 'orphans'>>

/** What stays the same, whichever page is read. */
interface PageSource {
  ordered: Ordered
  needs: Needs
  size: number
  orphans: number
}

/** A page's rows, and whether others come before and after them. */
interface Slice {
  rows: Row[]
  hasBefore: boolean
  hasAfter: boolean
}

/** A slice, and what is known of its place in the list. */
type PlacedSlice = Slice & Pick<Page, 'count' | 'number'>

/** Reads one row more than the last page could have, to learn whether another page follows. */
async function readRows({ ordered, needs, size, orphans }: PageSource, skip: number) {
  const found = await readPage(ordered, needs, skip, size + orphans + 1)
  const hasMore = found.length > size + orphans
  return { rows: hasMore ? found.slice(0, size) : found, hasMore }
}

async function readFromCursor(source: PageSource, { backwards = false, position }: Partial<Cursor>): Promise<Slice> {
  const { ordered } = source
  const segments = seekSegments(ordered.match.where, ordered.steps ?? [], position, backwards)
  const { rows, hasMore } = await readRows({ ...source, ordered: { ...ordered, segments } }, 0)
  if (backwards) return { rows: rows.reverse(), hasBefore: hasMore, hasAfter: position !== undefined }
  return { rows, hasBefore: true, hasAfter: hasMore }
}

async function readByNumber(source: PageSource, number: number): Promise<Slice> {
  const { rows, hasMore } = await readRows(source, (number - 1) * source.size)
  const belongToPageBefore = number > 1 && !hasMore && rows.length <= source.orphans
  return { rows: belongToPageBefore ? [] : rows, hasBefore: number > 1, hasAfter: hasMore }
}

async function readAsked(source: PageSource, cursor?: Cursor, number?: number): Promise<Slice | undefined> {
  if (cursor) return readFromCursor(source, cursor)
  if (number !== undefined) return readByNumber(source, number)
  return undefined
}

const isLong = ({ door }: Match, count: number | undefined): boolean =>
  count === undefined || count > door.resource.list.countUpTo

/** A long list is read backwards from its end, which needs no count and gives no page number. */
async function readLast(match: Match, source: PageSource, knownCount: number | undefined): Promise<PlacedSlice> {
  if (isLong(match, knownCount) && source.ordered.steps)
    return { ...(await readFromCursor(source, { backwards: true })), count: knownCount, number: undefined }
  const count = knownCount ?? (await countOf(match))
  const number = pageCount(count, source)
  return { ...(await readByNumber(source, number)), count, number }
}

/** A cursor is made of a row's values in the sort columns, so those are loaded even where they are not shown. */
function withSortColumns(ordered: Ordered, shown: Needs): Needs {
  const { resource } = ordered.match.door
  const isLoaded = ({ column }: Step) =>
    resource.model.key.includes(column) || [...shown.columns].some((field) => field.column === column)
  if (!ordered.steps || ordered.steps.every(isLoaded)) return shown
  return mergeNeeds(resource, shown, stepNeeds(ordered))
}

function countRows(match: Match, { exactCount }: Paging): Promise<number | undefined> {
  return exactCount ? countOf(match) : countUpTo(match, match.door.resource.list.countUpTo)
}

/** A search may scan the whole table. Where its first page holds all that it found, it need not scan again to count. */
async function countSearch(match: Match, paging: Paging, reading: Promise<Slice | undefined>) {
  const first = await reading
  // SQLite's driver holds up the process, so other requests get a turn between two scans.
  await setImmediate()
  const holdsAll = first && !first.hasAfter && !isLong(match, first.rows.length)
  return holdsAll ? first.rows.length : countRows(match, paging)
}

/** With `byCursor`, the pages before and after are found by the values of this one's first and last row. */
function pageLinks(source: PageSource, slice: PlacedSlice, byCursor: boolean) {
  const { steps } = source.ordered
  const { rows, number, count = 0 } = slice
  function neighbour(offset: 1 | -1, edge: Row | undefined): PageLink {
    const page = number === undefined ? 'last' : Math.max(number + offset, 1)
    const needsCursor = page !== 1 && (byCursor || page === 'last')
    if (!needsCursor || !steps || !edge) return { page }
    return { page, cursor: encodeCursor(steps, edge, offset === -1) }
  }
  const previous = slice.hasBefore ? neighbour(-1, rows[0]) : undefined
  if (!slice.hasAfter) return { previous, next: undefined, last: undefined }
  const last: PageLink = { page: byCursor ? 'last' : pageCount(count, source) }
  return { previous, next: neighbour(1, rows.at(-1)), last }
}

/** Undefined for the last page, and for one that lies further than a database can skip. */
function reachableNumber(page: Paging['page'], size: number): number | undefined {
  if (page === 'last' || page * size >= 2 ** 31) return undefined
  return page
}

/**
 * Reads the page that was asked for, or the last one where that is past the end. A long list is not counted, and its
 * pages lead to one another by cursors, so that no page costs more than the first.
 */
export async function readListPage(match: Match, paging: Paging, shown: Needs): Promise<Page> {
  const size = rowsPerPage(paging)
  const ordered = await inOrder(match, await termsOf(match, paging.sort))
  const { steps, unsorted } = ordered
  const { orphans = 0 } = paging
  const source = { ordered, needs: withSortColumns(ordered, shown), size, orphans }
  const cursor = steps && paging.cursor ? decodeCursor(steps, paging.cursor) : undefined
  const number = reachableNumber(paging.page, size)

  const reading = readAsked(source, cursor, number)
  const startsSearch = paging.asked?.criteria.tests?.length && !cursor && number === 1
  const counting = startsSearch ? countSearch(match, paging, reading) : countRows(match, paging)
  const [count, asked] = await Promise.all([counting, reading])
  const isPastEnd = !asked || (asked.rows.length === 0 && (asked.hasBefore || cursor !== undefined))
  const slice = isPastEnd ? await readLast(match, source, count) : { ...asked, count, number }

  return {
    rows: slice.rows,
    count: slice.count,
    number: slice.hasBefore ? slice.number : 1,
    size,
    orphans,
    ...pageLinks(source, slice, isLong(match, count)),
    unsorted,
  }
}
