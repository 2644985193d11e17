import { allOf, anyOf, type Condition } from '../../access/where.js'
import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { ColumnField } from '../../config/model/resource.js'
import { findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { havingKeys, identify, selecting } from '../core/keys.js'
import { directionOf } from './order.js'

/** A row of a list that users put in order. Rows with one position come by key, and those with none come last. */
export interface Place {
  key: string
  position: number | null
}

export const tooFar = ({ language }: Door): Refusal =>
  new Refusal(413, language.t('move.tooFar', { count: limits.movedRows }))

/** Rows in the order of a column, as a list shows them. */
export async function placesOf(
  door: Door,
  field: ColumnField,
  where: Condition,
  take?: number,
  backwards = false,
): Promise<Place[]> {
  const { resource } = door
  const orderBy = [
    { [field.name]: directionOf(field.nullable, false, backwards) },
    ...resource.model.key.map(({ name }) => ({ [name]: directionOf(false, false, backwards) })),
  ]
  const rows = await findWhere(door, where, { select: selecting([...resource.model.key, field.column]), orderBy, take })
  return rows.map((row) => ({ key: identify(resource, row), position: row[field.name] as number | null }))
}

/** The rows that have this position, or none where it is null. */
export const placedAt = ({ name, nullable }: ColumnField, position: number | null): Condition =>
  (position !== null || nullable) && { [name]: { equals: position } }

export const placedBetween = ({ name }: ColumnField, low: number, high: number): Condition =>
  allOf({ [name]: { gte: low } }, { [name]: { lte: high } })

/** The rows that come after all those of a position, or before them. */
export function placedBeyond(field: ColumnField, position: number | null, backwards: boolean): Condition {
  const { name } = field
  if (position === null) return backwards && { [name]: { not: null } }
  if (backwards) return { [name]: { lt: position } }
  return anyOf({ [name]: { gt: position } }, placedAt(field, null))
}

/** The rows that share a row's position and come after it, or before it. They may be very many, so few are read. */
async function beyondAtSamePosition(door: Door, field: ColumnField, where: Condition, row: Place, backwards: boolean) {
  const alongside = allOf(where, placedAt(field, row.position))
  const take = limits.movedRows + 2
  const after = (places: Place[]) => {
    const index = places.findIndex(({ key }) => key === row.key)
    if (index === -1) return undefined
    return places.slice(index + 1)
  }
  const first = await placesOf(door, field, alongside, take, backwards)
  const found = after(first)
  if (found && (found.length > 0 || first.length < take)) return found
  const last = after((await placesOf(door, field, alongside, take, !backwards)).reverse())
  if (!last) throw tooFar(door)
  return last
}

/** The key of the row below or above this one, among those that meet `where` and, if given, are in `only`. */
export async function neighbourOf(
  door: Door,
  field: ColumnField,
  key: string,
  { where, only, backwards }: { where: Condition; only?: ReadonlySet<string>; backwards: boolean },
): Promise<string | undefined> {
  const self = havingKeys(door.resource, [key])
  const [row] = await placesOf(door, field, self)
  if (!row) return undefined
  const isListed = (place: Place) => !only || only.has(place.key)
  const alongside = (await beyondAtSamePosition(door, field, anyOf(where, self), row, backwards)).find(isListed)
  if (alongside) return alongside.key
  const beyond = allOf(where, placedBeyond(field, row.position, backwards))
  return (await placesOf(door, field, beyond, only ? undefined : 1, backwards)).find(isListed)?.key
}

/** The highest position among the rows that the user may list, or zero where none has one. */
export async function lastPosition(door: Door, order: ColumnField): Promise<number> {
  const hasPosition = !order.nullable || { [order.name]: { not: null } }
  const [last] = await placesOf(door, order, allOf(await door.permit('list', 'any'), hasPosition), 1, true)
  return last?.position ?? 0
}
