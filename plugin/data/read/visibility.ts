import { allOf, related, type Condition } from '../../access/where.js'
import { unique } from '../../base/collections.js'
import { currencyPath } from '../../config/model/currency.js'
import { farRule, type Use } from '../../config/model/link-rules.js'
import { guardsOf, type Hop, type Path } from '../../config/model/path.js'
import type { Property } from '../../config/model/property.js'
import type { RelationField } from '../../config/model/resource.js'
import type { Children } from '../../config/screens/children.js'
import type { Relation } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { among } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'

/** The related rows on which the rules of a link's other side allow this use. */
export async function farSide(door: Door, relation: Relation, use: Use): Promise<Condition> {
  const conditions: Condition[] = []
  for (const each of unique<Use>(['readable', use])) {
    const far = farRule(door.resource, relation, each)
    if (far) conditions.push(await (await door.to(far.view)).decide(far.rule))
  }
  return allOf(...conditions)
}

/** The rows that the user may see at the end of a relation. For a relation to one row, the field's rule does the rest. */
export async function visibleThrough(door: Door, relation: Relation): Promise<Condition> {
  const listed = await (await door.through(relation)).permit('list')
  if (!relation.list || listed === false) return listed
  return allOf(listed, await farSide(door, relation, 'readable'))
}

/** The rows that the user sees in a view's trash tab. */
export async function visibleInTrash(door: Door): Promise<Condition> {
  const { trashOperation } = door.resource
  return (await door.offers(trashOperation)) && allOf(await door.rule('list'), await door.permit(trashOperation))
}

/** The rows from which these relations lead, through rows that the user may see, to one that meets the condition. */
export async function reaching(
  door: Door,
  via: readonly Hop<RelationField>[],
  condition: Condition,
): Promise<Condition> {
  let result = condition
  for (const { owner, field } of via.toReversed())
    result = related(field.relation, allOf(await visibleThrough(await door.to(owner), field.relation), result))
  return result
}

const readability = (door: Door, paths: readonly Path[]): Promise<Condition[]> =>
  Promise.all(paths.flatMap(guardsOf).map(async ({ owner, rule }) => (await door.to(owner)).decide(rule)))

/** Searching, sorting, filtering and totals tell of every row, so they need a path that is readable on every row. */
export function mayQuery(door: Door, path: Path): true | Promise<boolean> {
  if (guardsOf(path).length === 0) return true
  return readability(door, [path]).then((conditions) => conditions.every((condition) => condition === true))
}

/** Whether the user may read a property on at least some rows. */
export async function mayShow(door: Door, property: Property): Promise<boolean> {
  if (!property.guarded) return true
  return (
    (await door.decide(property.readable)) !== false && !(await readability(door, property.requires)).includes(false)
  )
}

/** Whether the user may see any row's children. */
export async function mayList(door: Door, { field, resource }: Children): Promise<boolean> {
  return (await door.readable(field)) !== false && (await (await door.to(resource)).rule('list')) !== false
}

/** Gives a test of whether a value's own `readable` rule passes a row. It costs at most one query for all rows. */
export async function showsOn(
  door: Door,
  { readable }: Property,
  rows: readonly Row[],
): Promise<(row: Row) => boolean> {
  if (!readable) return () => true
  const keys = await among(door, rows.map(keyOf), await door.decide(readable))
  return (row) => keys.has(keyOf(row))
}

/** A total of amounts also tells of their currencies, and is no total without them. */
export async function mayTotal(door: Door, path: Path): Promise<boolean> {
  const currency = currencyPath(path)
  if (currency && !(await mayQuery(door, currency))) return false
  return mayQuery(door, path)
}

/** A file or a JSON answer has amounts as plain numbers, so each comes with its currency, where the user may see that. */
export async function withCurrencies(door: Door, columns: readonly Property[]): Promise<Property[]> {
  const all = [...columns]
  for (const column of columns) {
    const currency = column.path && currencyPath(column.path)
    if (!currency || all.some(({ name }) => name === currency.name)) continue
    const property = door.resource.property(currency.name, 'currency')
    if (await mayShow(door, property)) all.splice(all.indexOf(column) + 1, 0, property)
  }
  return all
}
