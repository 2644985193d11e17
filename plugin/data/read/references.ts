import type { AnyRow } from '../../access/context.js'
import { allOf, type Condition } from '../../access/where.js'
import { labelNeeds } from '../../config/model/needs.js'
import type { Field, RelationField } from '../../config/model/resource.js'
import { kindOf } from '../../fields/index.js'
import { decodeKey } from '../../fields/key.js'
import { columnPairs, soleKey, type Model, type Relation } from '../../schema/model.js'
import { findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { havingValues, selecting } from '../core/keys.js'
import { labelOf } from '../core/row.js'
import { trashedLabel } from './labels.js'
import { loadRows } from './load.js'
import { farSide, visibleInTrash } from './visibility.js'

/** A key as callbacks get it: its one value, or an object of its several. */
function plainKey(model: Model, values: AnyRow): unknown {
  const only = soleKey(model)
  return only ? values[only.name] : values
}

export function keyValue({ target }: Relation, key: string): unknown {
  const values = decodeKey(target.key, key)
  return values && plainKey(target, values)
}

/** A field's value as `options.where` gets it in `values`. */
export function dependencyValue({ relation }: Field, value: unknown): unknown {
  return relation && typeof value === 'string' ? keyValue(relation, value) : value
}

/** The related row that a row's foreign key names, as `keyValue` gives it. */
export async function storedKey(door: Door, relation: Relation, row: AnyRow): Promise<unknown> {
  if (relation.from.some((column) => (row[column.name] ?? null) === null)) return null
  const { key } = relation.target
  const values = referenced(relation, row)
  if (key.every((column) => relation.to.includes(column))) return plainKey(relation.target, values)
  const target = await door.through(relation)
  const [found] = await findWhere(target, havingValues(relation.to, [values]), { select: selecting(key) })
  return found && plainKey(relation.target, found)
}

/** A row's foreign key, under the names of the columns that it refers to. */
export const referenced = (relation: Relation, row: AnyRow): AnyRow =>
  Object.fromEntries(columnPairs(relation).map(([from, to]) => [to.name, row[from.name]]))

/** The row that a row's foreign key names. */
export const referredBy = (relation: Relation, row: AnyRow): Condition =>
  havingValues(relation.to, [referenced(relation, row)])

/** The values that a relation's choices depend on: those given, and the row's own for the rest. */
export async function dependencies(
  door: Door,
  field: RelationField,
  given: ReadonlyMap<Field, unknown>,
  row: AnyRow | undefined,
): Promise<AnyRow> {
  const values: AnyRow = {}
  for (const other of door.resource.form.choices(field).dependsOn) {
    if (given.has(other)) values[other.name] = dependencyValue(other, given.get(other))
    else if (other.relation) values[other.name] = (await storedKey(door, other.relation, row ?? {})) ?? null
    else values[other.name] = row?.[other.name] ?? null
  }
  return values
}

/** The label of the row that a recorded foreign key of one column names, if the user may see it. */
export async function referenceLabel(door: Door, relation: Relation, text: string): Promise<string | undefined> {
  const [column] = relation.to
  if (!column) return undefined
  const value = kindOf(column).decode(text)
  const target = await door.through(relation)
  const named =
    value !== undefined && allOf(await farSide(door, relation, 'readable'), { [column.name]: { equals: value } })
  const find = async (visible: Condition) =>
    (await loadRows(target, { where: allOf(visible, named), take: 1 }, labelNeeds(target.resource)))[0]
  const live = await find(await target.permit('list'))
  if (live) return labelOf(live)
  const trashed = await find(await visibleInTrash(target))
  return trashed && trashedLabel(trashed, door.language)
}
