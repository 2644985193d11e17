import { filterAsync, once } from '../../base/collections.js'
import type { Path } from '../../config/model/resource.js'
import { isListParameter, narrows } from '../../config/screens/list-parameters.js'
import type { Row } from '../../data/core/row.js'
import { mayQuery, mayShow } from '../../data/read/visibility.js'
import type { LinkModel } from '../../ui/links/links.js'
import { readQuestion, withoutPageNumber, type Defaults, type ListQuestion } from '../../ui/query/question.js'
import { withQuery, type QueryChanges } from '../../web/urls.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { readColumns, type Columns } from './columns.js'
import { hasDefaultView, pastDefaultView } from './default-view.js'
import { withEdits } from './edits.js'

/** What is different about a list of related rows, on the page of the record that they belong to. */
export interface Within {
  id: string
  /** Its own URL, and the `_return` that this carries along. */
  path: string
  leadsBack: string | undefined
  /** Where the screens of its rows lead back to. */
  returnTo: string
  /** The column that would only repeat the record. */
  omits: string | undefined
  /** A further link for each row. */
  linkOf?(row: Row): LinkModel | undefined
}

/** What a list's URL says: its question, and what only a screen has. */
export interface ListState extends ListQuestion, Columns {
  /** The prefix of the ids in this list's markup. */
  id: string
  /** The parameters that mean something, without blanks. */
  query: URLSearchParams
  within: Within | undefined
  /** Whether this user can switch to a board. */
  hasBoard: boolean
  /** The field of the lanes, where the list is drawn as a board. */
  board: Path | undefined
  /** This list with some parameters changed. Any change but to the page goes back to page 1. */
  url(changes?: QueryChanges): string
}

/** Where the screens that a list links to lead back to. They find the bare list by themselves. */
export function returnUrl(state: ListState): string | undefined {
  if (state.within) return state.within.returnTo
  return state.query.size > 0 ? state.url() : undefined
}

/** Whether a list is searched or filtered. The trash is no filter, but a list of its own. */
export function isFiltered({ asked, query }: ListState): boolean {
  return asked.narrowed && [...query.keys()].some((name) => narrows(name) && name !== 'trash')
}

const withinRecord: Defaults = { pageSize: 10, group: undefined }

/** A blank alternative matches no row, so dropping it would widen the list. */
const isSet = ([name, value]: [string, string]): boolean => value !== '' || name.startsWith('or.')

function idOf({ urls, embed }: Visit, within: Within | undefined): string {
  const id = within?.id ?? `crud${urls.base.replace(/\W+/g, '-')}`
  return embed ? `${id}--${embed}` : id
}

export async function readState(visit: Visit, asked: URLSearchParams, within?: Within): Promise<ListState> {
  const { door, resource } = visit
  const { list } = resource
  const given = withEdits(asked, list.filters)
  if (given.get('group') === '') given.set('group', '-')
  const question = await readQuestion(door, given, within && withinRecord)

  const query = new URLSearchParams([...given].filter((entry) => isSet(entry) && isListParameter(list, entry[0])))
  if (!question.isSorted) query.delete('sort')
  if (within?.leadsBack) query.set('_return', within.leadsBack)
  const path = within?.path ?? listUrl(visit)
  const avoidsDefault = !within && (await hasDefaultView(visit))
  const parameters = new URLSearchParams(query)
  function urlWith(changes: QueryChanges): string {
    const url = withQuery(path, changes, parameters)
    return avoidsDefault ? pastDefaultView(resource, url) : url
  }
  // Links back to the list carry its URL only where it has a query.
  if (avoidsDefault && query.size === 0) query.set('view', 'none')
  const ownUrl = once(() => urlWith({}))
  const firstPage = { [list.pageParameter]: undefined, cursor: undefined }

  const offered = await filterAsync(
    list.offered,
    (column) => column.name !== within?.omits && (!column.guarded || mayShow(door, column)),
  )
  const hasBoard =
    list.board !== undefined && !within && list.pageParameter !== 'layout' && (await mayQuery(door, list.board))
  const isBoard = hasBoard && query.get('layout') === 'board'
  return {
    ...question,
    // The URL keeps its groups, for when the user switches back to the table.
    ...(isBoard && { grouping: undefined, summary: false }),
    hasBoard,
    board: isBoard ? list.board : undefined,
    ...(await readColumns(visit, offered, withoutPageNumber(list, query))),
    id: idOf(visit, within),
    query,
    within,
    url: (changes) => (changes ? urlWith({ ...firstPage, ...changes }) : ownUrl()),
  }
}
