import type { AnyRow } from '../../access/context.js'
import { labelNeeds } from '../../config/model/needs.js'
import { foreignKeyTo } from '../../schema/model.js'
import { findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { selecting } from '../core/keys.js'
import { parents } from '../core/parent-scope.js'
import { notFound } from '../core/refusals.js'
import type { Row } from '../core/row.js'
import { loadRows } from './load.js'

/** A nested view's parent, with its label. One that the user cannot open is a 404. */
export async function requireParent(door: Door): Promise<Row | undefined> {
  if (!door.resource.parent) return undefined
  const { parent, where } = await parents(door, door.resource.parent)
  const [row] = await loadRows(parent, { where, take: 1 }, labelNeeds(parent.resource))
  if (!row) throw notFound(parent)
  return row
}

/** The foreign key that links a new row to the parent in the URL. */
export async function parentValues(door: Door): Promise<AnyRow> {
  const relation = door.resource.parent
  if (!relation || door.context.params[relation.name] === undefined) return {}
  const { parent, where } = await parents(door, relation)
  const [row] = await findWhere(parent, where, { select: selecting(relation.to), take: 1 })
  if (!row) throw notFound(parent)
  return foreignKeyTo(relation, row)
}
