import type { Condition } from '../../access/where.js'
import { filterAsync, once } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import type { SortTerm } from '../../config/model/property.js'
import type { Row } from '../../data/core/row.js'
import type { Grouping } from '../../data/groups/grouping.js'
import { hasFewRows } from '../../data/query/match.js'
import { maySort } from '../../data/query/order.js'
import { mayQuery, mayShow } from '../../data/read/visibility.js'
import { units } from '../../fields/periods.js'
import type { LinkModel } from '../../ui/links/links.js'
import { narrows, readCriteria, type Asked } from '../../ui/query/criteria.js'
import { withQuery, type QueryChanges } from '../../web/urls.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { readColumns, type Columns } from './columns.js'
import { withEdits } from './edits.js'

/** What sets a list apart that shows the rows of another record, on that record's page. */
export interface Within {
  id: string
  /** Its own URL, and the `_return` that this carries along. */
  path: string
  leadsBack: string | undefined
  /** Where the screens of its rows lead back to. */
  returnTo: string
  where: Condition
  /** The column that would only repeat the record. */
  omits: string
  /** A further link for each row. */
  linkOf?(row: Row): LinkModel | undefined
}

/** What a list's URL says. */
export interface ListState extends Columns {
  /** The prefix of the ids in this list's markup. */
  id: string
  /** The parameters that mean something, without blanks. */
  query: URLSearchParams
  asked: Asked
  sort: readonly SortTerm[]
  page: number | 'last'
  /** Where in the order the page starts, in a list too long to skip through. */
  cursor: string | undefined
  /** Whether to count all rows, however many there are. */
  exactCount: boolean
  pageSize: number | 'all'
  defaultSize: number
  within: Within | undefined
  /** What its rows are grouped by, and whether it shows the groups alone. */
  grouping: Grouping | undefined
  summary: boolean
  /** This list with some parameters changed. Any change but to the page goes back to page 1. */
  url(changes?: QueryChanges): string
}

const mostSortColumns = 5
export const pageSizes = [5, 10, 25, 50, 100]

async function readSort({ door, resource }: Visit, text: string | null): Promise<SortTerm[]> {
  const terms: SortTerm[] = []
  for (const term of text?.split(',') ?? []) {
    const property = resource.list.sortable.get(term.trim().replace(/^-/, ''))
    const fresh = property && terms.length < mostSortColumns && !terms.some((other) => other.property === property)
    if (fresh && (await maySort(door, property))) terms.push({ property, descending: term.trim().startsWith('-') })
  }
  return terms
}

/** The parameters that say how rows are shown, and that no input of the search form stands for. */
export const displayParameters = ['sort', 'columns', 'hidden', 'widths', 'group', 'per', 'summary']

export const isListParameter = (name: string, pageParameter: string): boolean =>
  narrows(name) || displayParameters.includes(name) || ['page_size', 'cursor', pageParameter].includes(name)

/** A name that is no field to group by, such as `-`, turns the view's own grouping off. */
async function readGrouping(
  { door, resource: { list } }: Visit,
  given: URLSearchParams,
): Promise<Grouping | undefined> {
  const path = given.has('group') ? list.groupable.get(given.get('group') ?? '') : list.group
  return path && (await mayQuery(door, path))
    ? { path, per: units.find((unit) => unit === given.get('per')) ?? 'month' }
    : undefined
}

/** Rows with random keys come newest first, unless that would slow a large table. */
async function usualSort({ door, resource: { list } }: Visit): Promise<readonly SortTerm[]> {
  return list.newest && (list.newest.indexed || (await hasFewRows(door, 20_000))) ? list.newest.sort : list.sort
}

export async function readState(visit: Visit, asked: URLSearchParams, within?: Within): Promise<ListState> {
  const { door, resource, urls } = visit
  const { list } = resource
  const { pageParameter } = list
  const given = withEdits(asked, list.filters)
  if (given.get('group') === '') given.set('group', '-')
  // A blank alternative matches no row, so dropping it would widen the list.
  const query = new URLSearchParams(
    [...given].filter(
      ([name, value]) => (value !== '' || name.startsWith('or.')) && isListParameter(name, pageParameter),
    ),
  )
  const offered = await filterAsync(
    list.offered,
    (column) => column.name !== within?.omits && (!column.guarded || mayShow(door, column)),
  )
  const grouping = within && !given.has('group') ? undefined : await readGrouping(visit, given)
  const sort = await readSort(visit, query.get('sort'))
  if (sort.length === 0) query.delete('sort')
  const defaultSize = within
    ? 10
    : Math.min(Math.max(Math.floor(await list.pageSize(door.context)) || 25, 1), limits.pageRows)
  const path = within?.path ?? listUrl(visit)
  if (within?.leadsBack) query.set('_return', within.leadsBack)
  const ownUrl = once(() => withQuery(path, {}, query))
  const size = query.get('page_size')
  const page = query.get(pageParameter) ?? ''

  return {
    id: `${within?.id ?? `crud${urls.base.replace(/\W+/g, '-')}`}${visit.embed ? `--${visit.embed}` : ''}`,
    query,
    asked: await readCriteria(door, given),
    sort: sort.length > 0 ? sort : await usualSort(visit),
    page: page === 'last' || /^[1-9]\d{9,}$/.test(page) ? 'last' : /^[1-9]\d*$/.test(page) ? Number(page) : 1,
    pageSize:
      size === 'all' ? size : /^[1-9]\d*$/.test(size ?? '') ? Math.min(Number(size), limits.pageRows) : defaultSize,
    cursor: query.get('cursor') ?? undefined,
    exactCount: given.get('count') === 'exact',
    defaultSize,
    ...(await readColumns(visit, offered, query)),
    within,
    grouping,
    summary: grouping !== undefined && query.get('summary') === 'true',
    url: (changes) =>
      changes ? withQuery(path, { [pageParameter]: undefined, cursor: undefined, ...changes }, query) : ownUrl(),
  }
}
