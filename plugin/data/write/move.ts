import { allOf, type Condition } from '../../access/where.js'
import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { ColumnField, Resource } from '../../config/model/resource.js'
import type { Column } from '../../schema/model.js'
import { findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { existing, havingKeys, identify, orderedKeys, selecting } from '../core/keys.js'
import { notFound } from '../core/refusals.js'
import { lockRows } from '../core/sql.js'
import { forManyRows, transaction } from '../core/transaction.js'
import { withRoomToSwap } from './parking.js'
import { save } from './save.js'

/** Where a row goes: to an end, or beside another row. */
export type Destination = { to: 'top' | 'bottom' } | { to: 'before' | 'after'; key: string }

interface Place {
  key: string
  position: number | null
}

/** The columns whose values a row shares with those that it is ordered among: the rest of a unique index. */
export function siblingColumns({ model }: Resource, { column }: ColumnField): Column[] {
  return (
    model.indexes
      .find((index) => index.unique && index.columns.includes(column))
      ?.columns.filter((each) => each !== column) ?? []
  )
}

/** The rows that have this row's values in some columns. */
async function sharing(door: Door, key: string, columns: readonly Column[]): Promise<Condition> {
  if (columns.length === 0) return true
  const [row] = await findWhere(door, havingKeys(door.resource, [key]), { select: selecting(columns) })
  return allOf(...columns.map(({ name }) => row !== undefined && { [name]: { equals: row[name] } }))
}

/** Rows in the order of a column, as a list shows them. */
export async function placesOf(
  door: Door,
  field: ColumnField,
  where: Condition,
  take?: number,
  backwards = false,
): Promise<Place[]> {
  const { resource } = door
  const sort = backwards ? 'desc' : 'asc'
  const orderBy = [
    { [field.name]: field.nullable ? { sort, nulls: backwards ? 'first' : 'last' } : sort },
    ...resource.model.key.map(({ name }) => ({ [name]: sort })),
  ]
  const rows = await findWhere(door, where, { select: selecting([...resource.model.key, field.column]), orderBy, take })
  return rows.map((row) => ({ key: identify(resource, row), position: row[field.name] as number | null }))
}

const areDistinct = (places: readonly Place[]): boolean =>
  places.every(({ position }, i) => position !== null && position !== places[i - 1]?.position)

/** The rows from one place to another. Where their positions do not tell them apart, that is all rows. */
async function stretch(door: Door, field: ColumnField, siblings: Condition, a: Place, b: Place): Promise<Place[]> {
  const read = (where: Condition) => placesOf(door, field, where, limits.movedRows + 1)
  if (a.position === null || b.position === null) return read(siblings)
  const [low, high] = [Math.min(a.position, b.position), Math.max(a.position, b.position)]
  const places = await read(allOf(siblings, { [field.name]: { gte: low } }, { [field.name]: { lte: high } }))
  return areDistinct(places) ? places : read(siblings)
}

/** The rows trade the positions that they had, so no other row is touched and no unique value is new. Ties get the next free number. */
function traded(places: readonly Place[], moved: Place, target: Place, after: boolean): Map<string, number> {
  const order = places.filter(({ key }) => key !== moved.key)
  order.splice(order.findIndex(({ key }) => key === target.key) + Number(after), 0, moved)
  const changes = new Map<string, number>()
  let last = -Infinity
  for (const [i, { key, position }] of order.entries()) {
    last = Math.max(places[i]?.position ?? (i === 0 ? 1 : last), last + 1)
    if (last !== position) changes.set(key, last)
  }
  return changes
}

/** Moves a row among its siblings. `find` says where to, once no other move is under way. */
export async function moveRow(
  door: Door,
  field: ColumnField,
  key: string,
  shared: readonly Column[],
  find: (inside: Door, siblings: Condition) => Promise<Destination | undefined>,
): Promise<void> {
  const { resource, language } = door
  await transaction(
    door,
    async (inside) => {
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
      if (!destination) return
      const after = destination.to === 'after' || destination.to === 'bottom'
      const target =
        'key' in destination ? await placeOf(destination.key) : (await placesOf(inside, field, siblings, 1, after))[0]
      if (!target) throw new Refusal(422, language.t('move.elsewhere'))
      if (target.key === moved.key) return
      const places = await stretch(inside, field, siblings, moved, target)
      const isLong = places.length > limits.movedRows
      if (isLong && ('key' in destination || target.position === null))
        throw new Refusal(413, language.t('move.tooFar', { count: limits.movedRows }))
      const changes = isLong
        ? new Map([[key, (target.position ?? 0) + (after ? 1 : -1)]])
        : traded(places, moved, target, after)
      if ((await existing(inside, [...changes.keys()], await inside.permit('update'))).size < changes.size)
        throw new Refusal(403, language.t('move.blocked'))
      await withRoomToSwap(inside, new Map([...changes.keys()].map((each) => [each, [field.name]])), async () => {
        for (const [each, position] of changes)
          await save(inside, { key: each, values: new Map([[field, position]]), mode: 'inline' })
      })
    },
    forManyRows,
  )
}
