import type { AnyRow } from '../../access/context.js'
import { labelNeeds } from '../../config/model/needs.js'
import type { RelationField } from '../../config/model/resource.js'
import { encodeKey } from '../../fields/key.js'
import type { Relation } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { keyOf, type Row } from '../core/row.js'
import { isTypedValue } from '../../fields/index.js'
import { idOfValues, rowsHaving } from '../read/by-values.js'
import { loadByKeys } from '../read/load.js'
import { visibleThrough } from '../read/visibility.js'
import { nameless, relatedName, type GroupName } from './grouping.js'

/** The values that the related row must have. Undefined where the foreign key names no row. */
function referencedBy({ from, to }: Relation, foreignKey: AnyRow): AnyRow | undefined {
  const values = from.map(({ name }): unknown => foreignKey[name])
  if (!values.every(isTypedValue)) return undefined
  return Object.fromEntries(to.map(({ name }, i) => [name, values[i]]))
}

/** Gives a function for the related row that has some of these values, among the rows that the user can see. */
async function finder(door: Door, relation: Relation, sets: AnyRow[]): Promise<(values: AnyRow) => Row | undefined> {
  const target = await door.through(relation)
  const where = await visibleThrough(door, relation)
  const needs = labelNeeds(target.resource)
  const refersToKey = relation.to.every((column, i) => column === relation.target.key[i])
  if (!refersToKey) {
    const found = await rowsHaving(target, where, relation.to, sets, needs)
    return (values) => found.get(idOfValues(relation.to, values))?.[0]
  }
  const keyIn = (values: AnyRow) => encodeKey(relation.to, values)
  const rows = await loadByKeys(target, sets.map(keyIn), { where }, needs)
  const byKey = new Map(rows.map((row) => [keyOf(row), row]))
  return (values) => byKey.get(keyIn(values))
}

/** Gives a function that names each of these foreign keys by the row that it leads to. */
export async function relatedNames(
  door: Door,
  { relation }: RelationField,
  foreignKeys: readonly AnyRow[],
): Promise<(foreignKey: AnyRow) => GroupName> {
  const sets = foreignKeys
    .map((foreignKey) => referencedBy(relation, foreignKey))
    .filter((values) => values !== undefined)
  const rowWith = await finder(door, relation, sets)
  return (foreignKey) => {
    const values = referencedBy(relation, foreignKey)
    const row = values && rowWith(values)
    return row ? relatedName(row) : nameless(door)
  }
}
