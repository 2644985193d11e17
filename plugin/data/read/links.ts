import { allOf, reachedFrom, type Condition } from '../../access/where.js'
import type { RelationField, Resource } from '../../config/model/resource.js'
import type { Door } from '../core/door.js'
import { havingKeys, orderedKeys } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'
import { farSide } from './visibility.js'

/** The rows that a relation to many rows leads to from one row. */
export const linkedTo = (owner: Resource, field: RelationField, key: string): Condition =>
  reachedFrom(field.relation, havingKeys(owner, [key]))

/** The rows that a relation leads to from one row, as far as the link's rules let the user know. */
export const readablyLinked = async (door: Door, field: RelationField, key: string): Promise<Condition> =>
  allOf(linkedTo(door.resource, field, key), await farSide(door, field.relation, 'readable'))

/** The keys of those linked rows that the user can see. */
export async function linkedKeys(door: Door, field: RelationField, row: Row, take?: number): Promise<string[]> {
  const target = await door.through(field.relation)
  const where = allOf(await target.permit('list'), await readablyLinked(door, field, keyOf(row)))
  return orderedKeys(target, where, { orderBy: [], take })
}
