import { allOf, type Condition } from '../../access/where.js'
import { Refusal } from '../../base/errors.js'
import type { ColumnField } from '../../config/model/resource.js'
import type { Column } from '../../schema/model.js'
import { findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { existing, havingKeys, orderedKeys, selecting } from '../core/keys.js'
import { notFound } from '../core/refusals.js'
import { lockRows } from '../core/sql.js'
import { forManyRows, transaction } from '../core/transaction.js'
import { placesOf, tooFar } from '../query/places.js'
import { lockParents } from './parents.js'
import { withRoomToSwap } from './parking.js'
import { siblingColumns } from './positions.js'
import { renumbered, type Move, type Positions } from './renumber.js'
import { save } from './save.js'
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

/** Moves a row among its siblings. `find` says where to, once no other move is under way. Gives whether it moved. */
export async function moveRow(
  door: Door,
  field: ColumnField,
  key: string,
  shared: readonly Column[],
  find: (inside: Door, siblings: Condition) => Promise<Destination | undefined>,
): Promise<boolean> {
  const { resource, language } = door
  return transaction(
    door,
    async (inside) => {
      await lockParents(inside, [key])
      const siblings = allOf(await inside.permit('list'), await sharing(inside, key, shared))
      // Moves take turns by locking the one row that no move can make another: that with the lowest key.
      const orderBy = resource.model.key.map(({ name }) => ({ [name]: 'asc' }))
      await lockRows(
        inside,
        await orderedKeys(
          inside,
          allOf(await inside.scope(), await sharing(inside, key, siblingColumns(resource, field))),
          { orderBy, take: 1 },
        ),
      )
      const placeOf = async (each: string) =>
        (await placesOf(inside, field, allOf(siblings, havingKeys(resource, [each]))))[0]
      const [moved, destination] = [await placeOf(key), await find(inside, siblings)]
      if (!moved) throw notFound(door)
      if (!destination) return false
      const after = destination.to === 'after' || destination.to === 'bottom'
      const target =
        'key' in destination ? await placeOf(destination.key) : (await placesOf(inside, field, siblings, 1, after))[0]
      if (!target) throw new Refusal(422, language.t('move.elsewhere'))
      if (target.key === moved.key) return false
      const move = { door: inside, field, siblings, moved, target, after }
      const changes = (await renumbered(move)) ?? ('key' in destination ? undefined : beyondEnd(move))
      if (!changes) throw tooFar(door)
      if ((await existing(inside, [...changes.keys()], await inside.permit('update'))).size < changes.size)
        throw new Refusal(403, language.t('move.blocked'))
      await writePositions(inside, field, changes)
      return changes.size > 0
    },
    forManyRows,
  )
}
