import { allOf, type Condition } from '../../access/where.js'
import { Refusal } from '../../base/errors.js'
import type { ColumnField } from '../../config/model/resource.js'
import type { Column } from '../../schema/model.js'
import { findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { existing, havingKeys, selecting } from '../core/keys.js'
import { notFound } from '../core/refusals.js'
import { forManyRows, transaction } from '../core/transaction.js'
import { placesOf, tooFar, type Place } from '../query/places.js'
import { refusedRows } from '../read/restrictions.js'
import { lockParents } from './parents.js'
import { lockFirst, siblingColumns } from './positions.js'
import { renumbered, type Move, type Positions } from './renumber.js'
import { save } from './save.js'
import { withRoomToSwap } from './swap.js'
import { asUnit } from './unit.js'

/** Where a row goes: to an end, or beside another row. */
export type Destination = { to: 'top' | 'bottom' } | { to: 'before' | 'after'; key: string }

/** The rows that have this row's values in some columns. */
async function sharing(door: Door, key: string, columns: readonly Column[]): Promise<Condition> {
  if (columns.length === 0) return true
  const [row] = await findWhere(door, havingKeys(door.resource, [key]), { select: selecting(columns) })
  return allOf(...columns.map(({ name }) => row !== undefined && { [name]: { equals: row[name] } }))
}

/** A row that is too far from an end to trade positions gets a new one beyond it. */
function beyondEnd({ moved, target, after }: Move): Positions | undefined {
  if (target.position === null) return undefined
  return new Map([[moved.key, target.position + (after ? 1 : -1)]])
}

/** The rows are one unit, so that their parent is saved once. */
function writePositions(inside: Door, field: ColumnField, positions: ReadonlyMap<string, number>): Promise<void> {
  const changing = new Map([...positions.keys()].map((key) => [key, [field.name]]))
  return asUnit(inside, (within) =>
    withRoomToSwap(within, changing, async () => {
      for (const [key, position] of positions)
        await save(within, { key, values: new Map([[field, position]]), mode: 'inline' })
    }),
  )
}

/** Moves take turns by locking the sibling with the lowest key, which is the same row whatever the order is. */
export async function lockOrder(inside: Door, field: ColumnField, key: string): Promise<void> {
  await lockParents(inside, [key])
  const list = allOf(await inside.scope(), await sharing(inside, key, siblingColumns(inside.resource, field)))
  await lockFirst(inside, list)
}

async function placeOf(door: Door, field: ColumnField, siblings: Condition, key: string): Promise<Place | undefined> {
  const [place] = await placesOf(door, field, allOf(siblings, havingKeys(door.resource, [key])))
  return place
}

const goesAfter = ({ to }: Destination): boolean => to === 'after' || to === 'bottom'

/** The row that the moved one is to stand beside. */
async function targetOf(door: Door, field: ColumnField, siblings: Condition, destination: Destination) {
  if ('key' in destination) return placeOf(door, field, siblings, destination.key)
  const [atEnd] = await placesOf(door, field, siblings, 1, goesAfter(destination))
  return atEnd
}

/** The new positions. Throws where they are too many, or the user may not change all of their rows. */
async function positionsFor(move: Move, destination: Destination): Promise<Positions> {
  const { door } = move
  let changes = await renumbered(move)
  if (!('key' in destination)) changes ??= beyondEnd(move)
  if (!changes) throw tooFar(door)
  const allowed = await existing(door, [...changes.keys()], await door.permit('update'))
  const displaced = [...changes.keys()].filter((key) => key !== move.moved.key)
  const refused = await refusedRows(door, 'update', displaced)
  if (allowed.size < changes.size || refused.size > 0) throw new Refusal(403, door.language.t('move.blocked'))
  return changes
}

/** Moves a row among its siblings. `find` says where to, once no other move is under way. Gives whether it moved. */
export async function moveRow(
  door: Door,
  field: ColumnField,
  key: string,
  shared: readonly Column[],
  find: (inside: Door, siblings: Condition) => Promise<Destination | undefined>,
): Promise<boolean> {
  async function work(inside: Door): Promise<boolean> {
    await lockOrder(inside, field, key)
    const siblings = allOf(await inside.permit('list'), await sharing(inside, key, shared))

    const moved = await placeOf(inside, field, siblings, key)
    const destination = await find(inside, siblings)
    if (!moved) throw notFound(door)
    if (!destination) return false
    const target = await targetOf(inside, field, siblings, destination)
    if (!target) throw new Refusal(422, door.language.t('move.elsewhere'))
    if (target.key === moved.key) return false

    const move = { door: inside, field, siblings, moved, target, after: goesAfter(destination) }
    const changes = await positionsFor(move, destination)
    await writePositions(inside, field, changes)
    return changes.size > 0
  }
  return transaction(door, work, forManyRows)
}
