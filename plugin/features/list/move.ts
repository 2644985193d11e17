import { allOf, type Condition } from '../../access/where.js'
import { unique } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { icon } from '../../base/icons.js'
import { storedIn } from '../../config/model/inputs.js'
import { labelNeeds } from '../../config/model/needs.js'
import type { ColumnField, Path, Resource } from '../../config/model/resource.js'
import { narrows } from '../../config/screens/list-parameters.js'
import { among } from '../../data/core/keys.js'
import { forbidden } from '../../data/core/refusals.js'
import { keyOf, shortLabel, type Row } from '../../data/core/row.js'
import { narrowed } from '../../data/query/match.js'
import { neighbourOf } from '../../data/query/places.js'
import { unavailableRows } from '../../data/read/restrictions.js'
import { mayQuery } from '../../data/read/visibility.js'
import { moveRow, type Destination } from '../../data/write/move.js'
import { siblingColumns } from '../../data/write/positions.js'
import type { Column } from '../../schema/model.js'
import type { LinkModel } from '../../ui/links/links.js'
import { sendOutcome } from '../../ui/outcomes/outcome.js'
import { readCriteria } from '../../ui/query/criteria.js'
import type { Page } from '../../ui/query/page.js'
import { listedMatch } from '../../ui/query/selection.js'
import type { Operation } from '../../web/operation.js'
import type { Toast } from '../../web/session.js'
import { withQuery } from '../../web/urls.js'
import { inSameTab, listUrl, nextUrl, rowInUrl, type Post, type Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

/** The field of `list.order`, where the list is sorted by it and its rows can be moved. */
export function shownOrder(
  { list, operations }: Resource,
  { sort: [term], asked }: ListState,
): ColumnField | undefined {
  if (!list.order || !operations.has('update.move') || asked.criteria.trash) return undefined
  if (term?.property.name !== list.order.name || term.descending) return undefined
  return list.order
}

/** The path among whose equal values rows can be moved. Those of a period, or of a many-to-many relation, share none. */
function sharedPath({ list }: Resource, name: string): Path | undefined {
  const path = list.groupable.get(name)
  if (path?.field.kind.dayOf) return undefined
  return path
}

/** Gives a function for the buttons that move a row, where the list is in the order that users give it. */
export async function moveLinks(
  visit: Visit,
  state: ListState,
  { rows, previous, next }: Page,
): Promise<((row: Row) => LinkModel[]) | undefined> {
  const { door, resource, urls, session, t } = visit
  const order = shownOrder(resource, state)
  if (!order) return undefined
  const { within, query, grouping } = state
  const part = within?.omits ?? grouping?.path.name
  if (part !== undefined && !sharedPath(resource, part)) return undefined
  const movable = await among(door, rows.map(keyOf), allOf(await door.permit('update'), await door.writable(order)))
  const refused = await unavailableRows(door, 'update', [...movable])
  const filters = new URLSearchParams([...query].filter(([name]) => narrows(name)))
  const link = (row: Row, to: 'up' | 'down', isAtEnd: boolean): LinkModel => ({
    name: `move-${to}`,
    label: t(`move.${to}`),
    icon: icon(to),
    url: inSameTab(
      visit,
      withQuery(urls.to('update.move', row), { to, among: part, _return: within?.returnTo ?? state.url() }, filters),
    ),
    token: session.token(),
    // This gives the button a form of its own, in which drag and drop names the row that it was dropped on.
    writes: { token: session.token(), deletes: false, stays: true },
    disabled: isAtEnd ? t(`move.${to}End`) : undefined,
  })
  return (row) => {
    if (!movable.has(keyOf(row)) || refused.has(keyOf(row))) return []
    return [link(row, 'up', row === rows[0] && !previous), link(row, 'down', row === rows.at(-1) && !next)]
  }
}

/** The filters of the list that the user is looking at: those of this URL, or else those of the one that it leads back to. */
function listQuery(visit: Visit): URLSearchParams {
  const [path, query] = visit.returnTo?.split('?') ?? []
  const hasOwnFilters = [...visit.query.keys()].some(narrows)
  if (hasOwnFilters || path !== listUrl(visit)) return visit.query
  return new URLSearchParams(query)
}

/** The row that the user sees above or below this one. */
async function neighbour(
  visit: Visit,
  field: ColumnField,
  siblings: Condition,
  key: string,
  up: boolean,
): Promise<string | undefined> {
  const { door } = visit
  const asked = await readCriteria(door, listQuery(visit))
  if (asked.problems[0]) throw new Refusal(400, asked.problems[0].message)
  const { where, only } = await narrowed(await listedMatch(visit, asked), siblings)
  return neighbourOf(door, field, key, { where, only: only?.keys, backwards: up })
}

/** Where the request asks to move a row. Undefined where it is at that end already. */
export async function destinationOf(
  visit: Post,
  order: ColumnField,
  siblings: Condition,
  key: string,
): Promise<Destination | undefined> {
  const given = (name: string) => visit.body.get(name) || visit.query.get(name)
  for (const side of ['before', 'after'] as const) {
    const other = given(side)
    if (other) return { to: side, key: other }
  }
  const to = given('to')
  if (to === 'top' || to === 'bottom') return { to }
  if (to !== 'up' && to !== 'down') throw new Refusal(400, visit.t('error.badRequest'))
  const other = await neighbour(visit, order, siblings, key, to === 'up')
  if (other === undefined) return undefined
  return { to: to === 'up' ? 'before' : 'after', key: other }
}

/** The columns in which a row equals those that it is moved among: the order's own, and those of the list's group. */
async function sharedColumns({ door, resource, query }: Visit, order: ColumnField): Promise<Column[]> {
  const columns = [...siblingColumns(resource, order)]
  const path = sharedPath(resource, query.get('among') ?? '')
  if (path && (await mayQuery(door, path))) columns.push(...storedIn(path.field))
  return unique(columns)
}

export const moveOperation: Operation = {
  name: 'update.move',
  path: '/:key/-/move',
  singletonPath: false,
  available: ({ operations }, { list }) => list?.order && operations.has('list'),
  async post(visit) {
    const { door, resource, t } = visit
    const { order } = resource.list
    const row = await rowInUrl(visit, 'update', labelNeeds(resource))
    if (!order || (await door.readable(order)) !== true || (await door.writable(order)) === false) throw forbidden(door)
    const key = keyOf(row)
    const hasMoved = await moveRow(door, order, key, await sharedColumns(visit, order), (inside, siblings) =>
      destinationOf({ ...visit, door: inside }, order, siblings, key),
    )
    const label = shortLabel(row)
    const toast: Toast = hasMoved
      ? { message: t('move.done', { label }), tone: 'success' }
      : { message: t('move.already', { label }), tone: 'warning' }
    return sendOutcome(visit, { event: 'crud:saved', key, label, ...toast, next: nextUrl(visit) })
  },
}
