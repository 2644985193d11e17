import type { AnyRow } from '../access/context.js'
import { allOf, related, type Condition } from '../access/where.js'
import { labelNeeds } from '../config/needs.js'
import type { Field } from '../config/resource.js'
import { decodeKey } from '../fields/key.js'
import { findWhere } from './client.js'
import type { Door } from './door.js'
import { knowable, notFound } from './find.js'
import { havingValues, selecting } from './keys.js'
import { loadRows } from './load.js'
import type { Row } from './row.js'

/** The parent that the URL names, as its own view allows. Where the view is read from elsewhere, any such parent. */
async function parents(door: Door): Promise<{ parent: Door; where: Condition }> {
  const relation = door.resource.parent!
  const parent = await door.through(relation)
  const key = door.context.params[relation.name]
  const values = key === undefined ? undefined : decodeKey(parent.resource.lookup, key)
  return {
    parent,
    where: allOf(
      await knowable(parent),
      key === undefined || (values !== undefined && havingValues(parent.resource.lookup, [values])),
    ),
  }
}

/** The rows of a nested view that lie under its parent. */
export async function underParent(door: Door): Promise<Condition> {
  const { parent } = door.resource
  if (!parent) return true
  const link = parentField(door)
  return allOf(related(parent, (await parents(door)).where), !link || (await door.readable(link)))
}

/** The field by which a nested view's rows belong to the parent in the URL. */
export const parentField = ({ resource: { parent, fields }, context }: Door): Field | undefined =>
  parent && context.params[parent.name] !== undefined ? fields.get(parent.name) : undefined

/** A nested view's parent, with its label. One that the user cannot open is a 404. */
export async function requireParent(door: Door): Promise<Row | undefined> {
  if (!door.resource.parent) return undefined
  const { parent, where } = await parents(door)
  const [row] = await loadRows(parent, { where, take: 1 }, labelNeeds(parent.resource))
  if (!row) throw notFound(parent)
  return row
}

/** The foreign key that ties a new row to the parent in the URL. */
export async function parentValues(door: Door): Promise<AnyRow> {
  const relation = door.resource.parent
  if (!relation || door.context.params[relation.name] === undefined) return {}
  const { parent, where } = await parents(door)
  const [row] = await findWhere(parent, where, { select: selecting(relation.to), take: 1 })
  if (!row) throw notFound(parent)
  return Object.fromEntries(relation.from.map((column, i) => [column.name, row[relation.to[i]!.name]]))
}
