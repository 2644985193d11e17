// A row's `values`, as a schema, a formula, a condition and a hook get them: a relation is its key, and children are an
// array of their own values.

import type { AnyRow } from '../../access/context.js'
import { allOf, type Condition } from '../../access/where.js'
import { listOf } from '../../base/collections.js'
import { wholeRow } from '../../config/model/needs.js'
import type { ColumnField, Field } from '../../config/model/resource.js'
import type { Children } from '../../config/screens/children.js'
import { foreignKeyTo, soleKey } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { havingValues } from '../core/keys.js'
import type { Row } from '../core/row.js'
import { loadRows } from '../read/load.js'
import { dependencyValue, keyValue, storedKey } from '../read/references.js'
import { linksAfter, type Links } from './links.js'

/** What the schema gives a new row for a column that is left out. */
export function schemaDefault({ column, kind }: ColumnField): unknown {
  if (column.default === undefined) return null
  if (column.type === 'DateTime') return new Date(column.default as string)
  return kind.decode(String(column.default)) ?? column.default
}

/** A callback may write a Decimal, a BigInt or a date as a number or as text. What reads it gets its column's own type. */
function inColumnsType({ column, kind }: ColumnField, value: unknown): unknown {
  if (column.list || (typeof value !== 'string' && typeof value !== 'number')) return value
  if (column.type === 'Decimal' || column.type === 'BigInt') return kind.decode(String(value)) ?? value
  const isDate = column.type === 'DateTime' && !Number.isNaN(new Date(value).getTime())
  return isDate ? new Date(value) : value
}

/** The values of a row once `given` is written to it. Links and children are left out. */
export async function valuesOf(
  door: Door,
  row: AnyRow,
  given: ReadonlyMap<Field, unknown> = new Map(),
): Promise<AnyRow> {
  const { resource } = door
  const values: AnyRow = Object.fromEntries(Object.entries(row))
  for (const [field, value] of given) if (!field.relation?.list) setValue(values, field, value)
  for (const field of resource.fields.values()) {
    const isLeftToDefault = field.column && !(field.name in values) && !field.secret && !field.column.generator
    if (isLeftToDefault) values[field.name] = schemaDefault(field)
    else if (field.column && field.name in values) values[field.name] = inColumnsType(field, values[field.name])
  }
  for (const field of resource.fields.values()) {
    const { name, relation } = field
    if (!relation?.from.length || given.has(field)) continue
    const refersToKey = relation.target.key.every((column) => relation.to.includes(column))
    if (refersToKey || resource.hasOneView(relation)) values[name] = await storedKey(door, relation, values)
  }
  return values
}

/** A relation is set under its own name, and in its foreign key too where that refers to the primary key. */
export function setValue(values: AnyRow, field: Field, value: unknown): void {
  const { name, relation } = field
  values[name] = dependencyValue(field, value)
  if (!relation) return
  const [foreignKey, ...more] = relation.from
  const refersToKey = more.length === 0 && relation.to[0] === soleKey(relation.target)
  if (foreignKey && refersToKey) values[foreignKey.name] = values[name]
}

/** The keys of the links that a draft changes, as they would then be. A new row has no others. */
export async function linkValues(
  door: Door,
  given: ReadonlyMap<Field, unknown>,
  row: Row | undefined,
): Promise<AnyRow> {
  const values: AnyRow = {}
  for (const field of door.resource.fields.values()) {
    if (!field.relation?.list) continue
    const links = given.get(field) as Links | undefined
    if (links)
      values[field.name] = (await linksAfter(door, field, links, row)).map((key) => keyValue(field.relation, key))
    else if (!row) values[field.name] = []
  }
  return values
}

/** A row's children outside the trash, whoever may see them: a total must be the same for everyone. */
export function liveChildren({ resource, back }: Children, parent: AnyRow): Condition {
  const foreignKey = foreignKeyTo(back, parent)
  if (Object.values(foreignKey).some((value) => value === null)) return false
  const { softDelete } = resource
  const isLive = !softDelete || { [softDelete.name]: { equals: softDelete.nullable ? null : false } }
  return allOf(havingValues(back.from, [foreignKey]), isLive)
}

/** The same as rows, in their order. */
export async function storedChildren(door: Door, children: Children, parent: AnyRow, take?: number): Promise<Row[]> {
  const { resource, field } = children
  const order = door.resource.form.children.find((plan) => plan.field === field)?.order
  const orderBy = [...listOf(order), ...resource.model.key].map(({ name }) => ({ [name]: 'asc' as const }))
  const query = { where: liveChildren(children, parent), orderBy, take, unmasked: true }
  return loadRows(await door.to(resource), query, wholeRow(resource))
}

/** A relation to one child has that child's values or null, and not an array. */
export const asRelationValue = ({ field }: Children, children: AnyRow[]): unknown =>
  field.relation.list ? children : (children[0] ?? null)
