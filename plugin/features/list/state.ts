import type { Condition } from '../../access/where.js'
import { filterAsync, unique } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import type { Property, SortTerm } from '../../config/model/property.js'
import type { Row } from '../../data/core/row.js'
import { hasFewRows } from '../../data/query/match.js'
import { maySort } from '../../data/query/order.js'
import { mayShow } from '../../data/read/visibility.js'
import type { LinkModel } from '../../ui/links/links.js'
import { narrows, readCriteria, type Asked } from '../../ui/query/criteria.js'
import type { SessionEntry } from '../../web/session-entry.js'
import { withQuery, type QueryChanges } from '../../web/urls.js'
import { listUrl, type Visit } from '../../web/visit.js'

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
export interface ListState {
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
  columns: readonly Property[]
  /** Whether the view or the user has chosen them. */
  columnsChosen: boolean
  within: Within | undefined
  /** The columns that this user may choose from. */
  offered: readonly Property[]
  /** This list with some parameters changed. Any change but to the page goes back to page 1. */
  url(changes?: QueryChanges): string
}

const mostSortColumns = 5
export const pageSizes = [5, 10, 25, 50, 100]

/** What a user changed in the chooser, so that a column which is added to the view later still shows. */
export interface ChosenColumns {
  hidden: string[]
  added: string[]
}

export const chosenColumns = ({ session, resource }: Visit): SessionEntry<ChosenColumns> =>
  session.preference(`columns ${resource.path}`)

async function readSort({ door, resource }: Visit, text: string | null): Promise<SortTerm[]> {
  const terms: SortTerm[] = []
  for (const term of text?.split(',') ?? []) {
    const property = resource.list.sortable.get(term.trim().replace(/^-/, ''))
    const fresh = property && terms.length < mostSortColumns && !terms.some((other) => other.property === property)
    if (fresh && (await maySort(door, property))) terms.push({ property, descending: term.trim().startsWith('-') })
  }
  return terms
}

/** The columns that the user has chosen, if they have. */
async function readColumns(visit: Visit, offered: readonly Property[], text: string | null): Promise<Property[] | undefined> {
  const { list } = visit.resource
  const named = unique(text?.split(',') ?? []).flatMap((name) => offered.find((column) => column.name === name) ?? [])
  if (named.length > 0) return named
  // The list is worth more than the choice of its columns, should the session's store be away.
  const chosen = list.chooser
    ? await chosenColumns(visit)
        .read()
        .catch((error: unknown) => void visit.request.log.warn({ err: error }, 'Cannot read the chosen columns'))
    : undefined
  const usual = offered.filter((column) => list.columns.includes(column))
  const columns = offered.filter((column) =>
    usual.includes(column) ? chosen && !chosen.hidden.includes(column.name) : chosen?.added.includes(column.name),
  )
  return columns.length > 0 ? columns : undefined
}

export const isListParameter = (name: string, pageParameter: string): boolean =>
  narrows(name) || ['sort', 'page_size', 'columns', 'cursor', pageParameter].includes(name)

/** Rows with random keys come newest first, unless that would slow a large table. */
async function usualSort({ door, resource: { list } }: Visit): Promise<readonly SortTerm[]> {
  return list.newest && (list.newest.indexed || (await hasFewRows(door, 20_000))) ? list.newest.sort : list.sort
}

export async function readState(visit: Visit, given: URLSearchParams, within?: Within): Promise<ListState> {
  const { door, resource, urls } = visit
  const { list } = resource
  const { pageParameter } = list
  const query = new URLSearchParams(
    [...given].filter(([name, value]) => value !== '' && isListParameter(name, pageParameter)),
  )
  const offered = await filterAsync(list.offered, (column) => column.name !== within?.omits && (!column.guarded || mayShow(door, column)))
  const chosen = await readColumns(visit, offered, query.get('columns'))
  const usual = offered.filter((column) => list.columns.includes(column))
  const sort = await readSort(visit, query.get('sort'))
  if (sort.length === 0) query.delete('sort')
  const defaultSize = within ? 10 : Math.min(Math.max(Math.floor(await list.pageSize(door.context)) || 25, 1), limits.pageRows)
  const path = within?.path ?? listUrl(visit)
  if (within?.leadsBack) query.set('_return', within.leadsBack)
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
    columns: chosen ?? (usual.length > 0 ? usual : offered.slice(0, 1)),
    columnsChosen: chosen !== undefined || list.columnsChosen,
    within,
    offered,
    url: (changes) =>
      withQuery(path, changes ? { [pageParameter]: undefined, cursor: undefined, ...changes } : {}, query),
  }
}
