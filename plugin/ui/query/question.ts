// A list is a question and a layout. The question is what a query string asks of a view's rows, and its answer is plain
// data. A layout (the table, JSON) only draws that answer.

import { limits } from '../../base/limits.js'
import type { Path } from '../../config/model/path.js'
import type { SortTerm } from '../../config/model/property.js'
import type { PageSize } from '../../config/model/resource.js'
import type { ListPlan } from '../../config/screens/list.js'
import type { Door } from '../../data/core/door.js'
import type { Grouping } from '../../data/groups/grouping.js'
import { hasFewRows } from '../../data/query/match.js'
import { maySort } from '../../data/query/order.js'
import { mayQuery } from '../../data/read/visibility.js'
import { units } from '../../fields/periods.js'
import { readCriteria, type ListCriteria } from './criteria.js'

export interface ListQuestion {
  asked: ListCriteria
  sort: readonly SortTerm[]
  /** Whether the query string chose that order. */
  isSorted: boolean
  page: number | 'last'
  /** Where in the order the page starts, in a list too long to skip through. */
  cursor: string | undefined
  /** Whether to count all rows, however many there are. */
  exactCount: boolean
  pageSize: PageSize
  defaultSize: PageSize
  /** A last page of no more rows than this joins the one before it. */
  orphans: number
  /** What its rows are grouped by, and whether it asks for the groups alone. */
  grouping: Grouping | undefined
  summary: boolean
}

/** Even "all" is a page, of as many rows as one may have. */
export const rowsPerPage = ({ pageSize }: Pick<ListQuestion, 'pageSize'>): number =>
  pageSize === 'all' ? limits.pageRows : pageSize

const mostSortColumns = 5

async function readSort(door: Door, text: string | null): Promise<SortTerm[]> {
  const terms: SortTerm[] = []
  for (const term of text?.split(',').map((each) => each.trim()) ?? []) {
    const property = door.resource.list.sortable.get(term.replace(/^-/, ''))
    if (!property || terms.length === mostSortColumns || terms.some((other) => other.property === property)) continue
    if (await maySort(door, property)) terms.push({ property, descending: term.startsWith('-') })
  }
  return terms
}

/** Rows with random keys come newest first, unless that would slow a large table. */
async function usualSort(door: Door): Promise<readonly SortTerm[]> {
  const { newest, sort } = door.resource.list
  const isCheap = newest && (newest.indexed || (await hasFewRows(door, 20_000)))
  return isCheap ? newest.sort : sort
}

/** A name that is no field to group by, such as `-`, turns the view's own grouping off. */
async function readGrouping(
  door: Door,
  query: URLSearchParams,
  usual: Path | undefined,
): Promise<Grouping | undefined> {
  const name = query.get('group')
  const path = name === null ? usual : door.resource.list.groupable.get(name)
  if (!path || !(await mayQuery(door, path))) return undefined
  return { path, per: units.find((unit) => unit === query.get('per')) ?? 'month' }
}

const isCount = (text: string): boolean => /^[1-9]\d*$/.test(text)

function readPageNumber(text: string): ListQuestion['page'] {
  if (text === 'last') return text
  if (!isCount(text)) return 1
  return text.length > 9 ? 'last' : Number(text)
}

/** A view that does not offer "all" has no page beyond its largest size. */
function readPageSize(text: string, usual: PageSize, { pageSizes }: ListPlan): PageSize {
  const sizes = [usual, ...pageSizes]
  if (text === 'all' && sizes.includes(text)) return text
  if (!isCount(text)) return usual
  const largest = Math.max(...sizes.map((pageSize) => rowsPerPage({ pageSize })))
  return Math.min(Number(text), largest)
}

async function viewsPageSize({ resource, context }: Door): Promise<PageSize> {
  const given = await resource.list.pageSize(context)
  if (given === 'all') return given
  return Math.min(Math.max(Math.floor(given) || 25, 1), limits.pageRows)
}

/** What a list has where its query string says nothing. Default: the view's own. */
export interface Defaults {
  pageSize: number
  group: Path | undefined
}

export async function readQuestion(door: Door, given: URLSearchParams, defaults?: Defaults): Promise<ListQuestion> {
  const { list } = door.resource
  const query = withoutPageNumber(list, given)
  const sort = await readSort(door, query.get('sort'))
  const grouping = await readGrouping(door, query, (defaults ?? list).group)
  const defaultSize = defaults?.pageSize ?? (await viewsPageSize(door))
  const pageSize = readPageSize(query.get('page_size') ?? '', defaultSize, list)
  return {
    asked: await readCriteria(door, query),
    sort: sort.length > 0 ? sort : await usualSort(door),
    isSorted: sort.length > 0,
    page: readPageNumber(given.get(list.pageParameter) ?? ''),
    pageSize,
    orphans: pageSize === 'all' ? 0 : list.orphans,
    cursor: query.get('cursor') || undefined,
    exactCount: query.get('count') === 'exact',
    defaultSize,
    grouping,
    summary: grouping !== undefined && query.get('summary') === 'true',
  }
}

/** `pageParameter` may have the name of another parameter, and then it only pages. */
export function withoutPageNumber({ pageParameter }: ListPlan, query: URLSearchParams): URLSearchParams {
  if (!query.has(pageParameter)) return query
  const rest = new URLSearchParams(query)
  rest.delete(pageParameter)
  return rest
}
