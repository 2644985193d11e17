import { allOf, type Condition } from '../../access/where.js'
import { unique } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { icon } from '../../base/icons.js'
import { storedIn } from '../../config/model/inputs.js'
import { labelNeeds } from '../../config/model/needs.js'
import type { ColumnField } from '../../config/model/resource.js'
import { narrows } from '../../config/screens/list-parameters.js'
import { among } from '../../data/core/keys.js'
import { forbidden } from '../../data/core/refusals.js'
import { keyOf, shortLabel, type Row } from '../../data/core/row.js'
import { narrowed } from '../../data/query/match.js'
import { neighbourOf } from '../../data/query/places.js'
import { mayQuery } from '../../data/read/visibility.js'
import { moveRow } from '../../data/write/move.js'
import { siblingColumns } from '../../data/write/positions.js'
import type { LinkModel } from '../../ui/links/links.js'
import { sendOutcome } from '../../ui/outcomes/outcome.js'
import { readCriteria } from '../../ui/query/criteria.js'
import type { Page } from '../../ui/query/page.js'
import { listedMatch } from '../../ui/query/selection.js'
import type { Operation } from '../../web/operation.js'
import { withQuery } from '../../web/urls.js'
import { listUrl, rowInUrl, nextUrl, type Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

/** Gives a function for the buttons that move a row, where the list is in the order that users give it. */
export async function moveLinks(
  visit: Visit,
  state: ListState,
  { rows, previous, next }: Page,
): Promise<((row: Row) => LinkModel[]) | undefined> {
  const { door, resource, urls, session, t } = visit
  const { order } = resource.list
  const [term] = state.sort
  if (
    !order ||
    !resource.operations.has('update.move') ||
    term?.property.name !== order.name ||
    term.descending ||
    state.asked.criteria.trash
  )
    return undefined
  const { within, query, grouping } = state
  const part = within?.omits ?? grouping?.path.name
  // Rows are moved among those that share a value, which those of a period or of a many-to-many relation do not.
  const shared = part === undefined ? undefined : resource.list.groupable.get(part)
  if (part !== undefined && (!shared || shared.field.kind.dayOf)) return undefined
  const movable = await among(door, rows.map(keyOf), allOf(await door.permit('update'), await door.writable(order)))
  const filters = new URLSearchParams([...query].filter(([name]) => narrows(name)))
  const link = (row: Row, to: 'up' | 'down'): LinkModel => ({
    name: `move-${to}`,
    label: t(`move.${to}`),
    icon: icon(to),
    url: withQuery(urls.to('update.move', row), { to, among: part, _return: within?.returnTo ?? state.url() }, filters),
    token: session.token(),
    // It has a form of its own, into which a drop puts the row that it fell on.
    writes: { token: session.token(), deletes: false, stays: true },
    disabled: (to === 'up' ? row === rows[0] && !previous : row === rows.at(-1) && !next)
      ? t(`move.${to}End`)
      : undefined,
  })
  return (row) => (movable.has(keyOf(row)) ? [link(row, 'up'), link(row, 'down')] : [])
}

/** The filters of the list that the user is looking at: those of this URL, or else those of the one that it leads back to. */
function listQuery(visit: Visit): URLSearchParams {
  const [path, query] = visit.returnTo?.split('?') ?? []
  return [...visit.query.keys()].some(narrows) || path !== listUrl(visit) ? visit.query : new URLSearchParams(query)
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

export const moveOperation: Operation = {
  name: 'update.move',
  path: '/:key/-/move',
  singletonPath: false,
  available: ({ operations }, { list }) => list?.order && operations.has('list'),
  async post(visit) {
    const { door, resource, body, query, t } = visit
    const { order, groupable } = resource.list
    const row = await rowInUrl(visit, 'update', labelNeeds(resource))
    if (!order || (await door.readable(order)) !== true || (await door.writable(order)) === false) throw forbidden(door)
    const given = (name: string) => body.get(name) || query.get(name)
    const [key, to, before, after] = [keyOf(row), given('to'), given('before'), given('after')]
    const path = groupable.get(query.get('among') ?? '')
    const grouped = path && !path.field.kind.dayOf && (await mayQuery(door, path)) ? storedIn(path.field) : []
    const hasMoved = await moveRow(
      door,
      order,
      key,
      unique([...siblingColumns(resource, order), ...grouped]),
      async (inside, siblings) => {
        if (before || after) return { to: before ? 'before' : 'after', key: (before || after) ?? '' }
        if (to === 'top' || to === 'bottom') return { to }
        if (to !== 'up' && to !== 'down') throw new Refusal(400, t('error.badRequest'))
        const other = await neighbour({ ...visit, door: inside }, order, siblings, key, to === 'up')
        return other === undefined ? undefined : { to: to === 'up' ? 'before' : 'after', key: other }
      },
    )
    return sendOutcome(visit, {
      event: 'crud:saved',
      key,
      label: shortLabel(row),
      message: t(hasMoved ? 'move.done' : 'move.already', { label: shortLabel(row) }),
      tone: hasMoved ? 'success' : 'warning',
      next: nextUrl(visit),
    })
  },
}
