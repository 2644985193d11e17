// Moving a card is a save of the board's field. With `list.order` it also gets its place, in the same transaction.

import { unique } from '../../base/collections.js'
import { Invalid, Refusal } from '../../base/errors.js'
import { isKey, storedIn, whyNoInput } from '../../config/model/inputs.js'
import { labelNeeds, mergeNeeds, wholeRow } from '../../config/model/needs.js'
import type { ColumnField, Path } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { reasonOf } from '../../data/core/failures.js'
import { forbidden } from '../../data/core/refusals.js'
import { shortLabel, keyOf, type Row } from '../../data/core/row.js'
import { forManyRows, transaction } from '../../data/core/transaction.js'
import { choicesWithKeys } from '../../data/query/choices.js'
import { requireRow } from '../../data/read/find.js'
import { mayQuery } from '../../data/read/visibility.js'
import { lockOrder, moveRow } from '../../data/write/move.js'
import { parseInput } from '../../data/write/parse.js'
import { siblingColumns } from '../../data/write/positions.js'
import { prepareSave, type Commit } from '../../data/write/save.js'
import { sendOutcome } from '../../ui/outcomes/outcome.js'
import { laneFinder, laneNeeds } from '../../ui/query/lanes.js'
import type { Operation } from '../../web/operation.js'
import type { Toast } from '../../web/session.js'
import { nextUrl, rowInUrl, type Post } from '../../web/visit.js'
import { laneValue } from './board-cards.js'
import { destinationOf } from './move.js'
import { isWithheld } from './toggle.js'

async function laneNow(door: Door, path: Path, key: string) {
  return laneFinder(door, path)(await requireRow(door, 'update', key, laneNeeds(path)))
}

/** A card must still be in the lane in which the user saw it, or else in the one that they move it to. */
async function refuseIfMoved({ body, t }: Post, inside: Door, path: Path, row: Row): Promise<void> {
  const from = body.get('from')
  if (from === undefined) return
  const lane = await laneNow(inside, path, keyOf(row))
  if ([from, body.get('lane')].includes(laneValue(lane))) return
  throw new Refusal(409, t('board.conflict', { label: shortLabel(row), lane: lane.label }))
}

/** Undefined where the card stays in its lane. */
async function prepareLaneChange(visit: Post, path: Path, row: Row): Promise<Commit | undefined> {
  const { door, resource, body } = visit
  const { field } = path
  const lane = body.get('lane')
  if (lane === undefined) return undefined
  if (whyNoInput(resource, field) || isKey(resource, field) || (await isWithheld(door, field, row)))
    throw forbidden(door)
  return prepareSave(door, {
    key: keyOf(row),
    values: new Map([[field, parseInput(field, lane, false, door.language)]]),
    mode: 'inline',
    verify: (inside) => refuseIfMoved(visit, inside, path, row),
  })
}

/** The field of `list.order`, where the post names a place in the lane. */
async function orderToWrite({ door, resource, body }: Post): Promise<ColumnField | undefined> {
  const { order } = resource.list
  if (!order || !['before', 'after', 'to'].some((name) => body.get(name))) return undefined
  if ((await door.readable(order)) !== true || (await door.writable(order)) === false) throw forbidden(door)
  return order
}

async function moveCard(visit: Post, path: Path, row: Row) {
  const { door, resource } = visit
  const key = keyOf(row)
  const order = await orderToWrite(visit)
  const changeLane = await prepareLaneChange(visit, path, row)
  if (!order && !changeLane) throw new Refusal(400, visit.t('error.badRequest'))

  async function work(inside: Door) {
    if (order) await lockOrder(inside, order, key)
    const saved = await changeLane?.(inside)
    if (!order) return { saved, isReordered: false }
    if (!saved) await refuseIfMoved(visit, inside, path, row)
    const shared = unique([...siblingColumns(resource, order), ...storedIn(path.field)])
    const isReordered = await moveRow(inside, order, key, shared, (within, siblings) =>
      destinationOf({ ...visit, door: within }, order, siblings, key),
    )
    return { saved, isReordered }
  }
  return transaction(door, work, order && forManyRows)
}

/** The name of the posted lane. The row is not asked, since the move may have taken it out of the user's sight. */
async function laneLabel({ door, body, t }: Post, { field }: Path): Promise<string> {
  const value = body.get('lane')
  if (!value) return t('group.none')
  if (!field.relation) return field.kind.text(value, door.language)
  const [choice] = await choicesWithKeys(door, door.resource.related(field.relation), [value], true)
  return choice?.label ?? t('choice.unknown')
}

async function toastFor(
  visit: Post,
  path: Path,
  label: string,
  moved: Awaited<ReturnType<typeof moveCard>>,
): Promise<Toast> {
  const { t } = visit
  if (moved.saved?.hookFailed) return { message: t('form.savedButHook', { label }), tone: 'warning' }
  if (moved.saved) return { message: t('board.moved', { label, lane: await laneLabel(visit, path) }), tone: 'success' }
  if (moved.isReordered) return { message: t('move.done', { label }), tone: 'success' }
  return { message: t('move.already', { label }), tone: 'warning' }
}

export const moveCardOperation: Operation = {
  name: 'update.lane',
  path: '/:key/-/lane',
  singletonPath: false,
  lockSensitive: true,
  available: ({ operations }, { list }) => list?.board !== undefined && operations.has('list'),
  async post(visit) {
    const { door, resource } = visit
    const { board } = resource.list
    const row = await rowInUrl(visit, 'update', mergeNeeds(resource, wholeRow(resource), labelNeeds(resource)))
    if (!board || !(await mayQuery(door, board))) throw forbidden(door)
    const moved = await moveCard(visit, board, row).catch((error: unknown) => {
      // There is no form to show errors in, so they become one message that names their fields.
      throw error instanceof Invalid ? new Refusal(422, reasonOf(door, error)) : error
    })
    const label = shortLabel(row)
    const toast = await toastFor(visit, board, label, moved)
    return sendOutcome(visit, { event: 'crud:saved', key: keyOf(row), label, ...toast, next: nextUrl(visit) })
  },
}
