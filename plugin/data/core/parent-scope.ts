import { allOf, anyOf, related, type Condition } from '../../access/where.js'
import type { Field } from '../../config/model/resource.js'
import { decodeKey } from '../../fields/key.js'
import type { Relation } from '../../schema/model.js'
import type { Door } from './door.js'
import { havingValues } from './keys.js'

/** The rows that the user may list or open. */
export const knowable = async (door: Door): Promise<Condition> =>
  anyOf(await door.permit('list'), await door.permit('detail'))

/** The parents that a nested view's rows may have: the one in the URL or, with none there, any that the user can see. */
export async function parents(door: Door, relation: Relation): Promise<{ parent: Door; where: Condition }> {
  const parent = await door.through(relation)
  const visible = await knowable(parent)
  const key = door.context.params[relation.name]
  if (key === undefined) return { parent, where: visible }
  const { lookup } = parent.resource
  const values = decodeKey(lookup, key)
  if (!values) return { parent, where: false }
  return { parent, where: allOf(visible, havingValues(lookup, [values])) }
}

/** The rows of a nested view that lie under its parent. */
export async function underParent(door: Door): Promise<Condition> {
  const { parent } = door.resource
  if (!parent) return true
  const link = parentField(door)
  return allOf(related(parent, (await parents(door, parent)).where), !link || (await door.readable(link)))
}

/** The field by which a nested view's rows belong to the parent in the URL. */
export const parentField = ({ resource: { parent, fields }, context }: Door): Field | undefined =>
  parent && context.params[parent.name] !== undefined ? fields.get(parent.name) : undefined
