import { setImmediate } from 'node:timers/promises'
import { limits } from '../../base/limits.js'
import { mergeNeeds, type Needs } from '../../config/model/needs.js'
import type { Property } from '../../config/model/property.js'
import type { Row } from '../../data/core/row.js'
import { countOf, countUpTo, type Match } from '../../data/query/match.js'
import { inOrder, readPage, stepNeeds, termsOf, type Ordered } from '../../data/query/page.js'
import { seekSegments } from '../../data/query/seek.js'
import { decodeCursor, encodeCursor, type Cursor } from './cursor.js'
import type { ListQuestion } from './question.js'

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
  previous: PageLink | undefined
  next: PageLink | undefined
  last: PageLink | undefined
  unsorted: readonly Property[]
}

type Paging = Pick<ListQuestion, 'page' | 'pageSize' | 'sort'> &
  Partial<Pick<ListQuestion, 'cursor' | 'exactCount' | 'asked'>>

/** Reads one row more than a page, to learn whether another page follows. */
async function readFrom(ordered: Ordered, needs: Needs, size: number, { backwards, position }: Partial<Cursor>) {
  const segments = seekSegments(ordered.match.where, ordered.steps ?? [], position, backwards === true)
  const found = await readPage({ ...ordered, segments }, needs, 0, size + 1)
  const rows = found.slice(0, size)
  const more = found.length > size
  return backwards
    ? { rows: rows.reverse(), before: more, after: position !== undefined }
    : { rows, before: true, after: more }
}

async function readAt(ordered: Ordered, needs: Needs, size: number, number: number) {
  const found = await readPage(ordered, needs, (number - 1) * size, size + 1)
  return { rows: found.slice(0, size), before: number > 1, after: found.length > size }
}

/**
 * Reads the page that was asked for, or the last one where that is past the end. A long list is not counted, and its
 * pages lead to one another by their values, so that no page costs more than the first.
 */
export async function readListPage(
  match: Match,
  { page, pageSize, sort, cursor: given, exactCount, asked }: Paging,
  shown: Needs,
): Promise<Page> {
  const { resource } = match.door
  const cap = resource.list.countUpTo
  const size = pageSize === 'all' ? limits.pageRows : pageSize
  const ordered = await inOrder(match, await termsOf(match, sort))
  const { steps, unsorted } = ordered
  const needs = steps?.some(
    ({ column }) =>
      !resource.model.key.includes(column) && ![...shown.columns].some((field) => field.column === column),
  )
    ? mergeNeeds(resource, shown, stepNeeds(ordered))
    : shown
  const cursor = steps && given ? decodeCursor(steps, given) : undefined
  const numbered = page !== 'last' && page * size < 2 ** 31

  const early = cursor
    ? readFrom(ordered, needs, size, cursor)
    : numbered
      ? readAt(ordered, needs, size, page)
      : undefined
  // A search may read the whole table. Where its first page holds all that it found, it need not do so again to count.
  const first = asked?.criteria.tests?.length && !cursor && page === 1 ? await early : undefined
  // SQLite's driver holds up the process, so other requests get a turn between two scans.
  if (first) await setImmediate()
  let [count, window] = await Promise.all([
    first && !first.after && first.rows.length <= cap
      ? first.rows.length
      : exactCount
        ? countOf(match)
        : countUpTo(match, cap),
    early,
  ])
  let number = numbered ? page : undefined
  const long = count === undefined || count > cap
  if (!window || (window.rows.length === 0 && window.before) || (window.rows.length === 0 && cursor)) {
    if (long && steps) [window, number] = [await readFrom(ordered, needs, size, { backwards: true }), undefined]
    else {
      count ??= await countOf(match)
      number = Math.max(Math.ceil(count / size), 1)
      window = await readAt(ordered, needs, size, number)
    }
  }

  const { rows, before, after } = window
  function turn(by: 1 | -1): PageLink {
    const to = number === undefined ? 'last' : Math.max(number + by, 1)
    const edge = rows.at(by === 1 ? -1 : 0)
    const byValues = steps && edge && to !== 1 && (long || to === 'last')
    return { page: to, cursor: byValues ? encodeCursor(steps, edge, by === -1) : undefined }
  }
  const last: PageLink = { page: long ? 'last' : Math.ceil((count ?? 0) / size) }
  return {
    rows,
    count,
    number: before ? number : 1,
    size,
    previous: before ? turn(-1) : undefined,
    next: after ? turn(1) : undefined,
    last: after ? last : undefined,
    unsorted,
  }
}
