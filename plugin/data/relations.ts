import type { AnyRow } from '../access/context.js'
import { allOf, type Condition } from '../access/where.js'
import { Invalid } from '../base/errors.js'
import { labelNeeds } from '../config/needs.js'
import type { Field } from '../config/resource.js'
import { kindOf, same } from '../fields/index.js'
import { decodeKey } from '../fields/key.js'
import { relationsOf, type Relation } from '../schema/model.js'
import { choosable, type Situation } from './choices.js'
import { countWhere, findWhere } from './client.js'
import type { Door } from './door.js'
import { existing, havingKeys, havingValues, selecting } from './keys.js'
import { loadRows } from './load.js'
import { labelOf, type Row } from './row.js'
import { farSide } from './visibility.js'

/** A key as callbacks get it: its one value, or an object of its several. */
export function keyValue({ target }: Relation, key: string): unknown {
  const values = decodeKey(target.key, key)
  return values && (target.key.length === 1 ? values[target.key[0]!.name] : values)
}

/** A field's value as `options.where` gets it in `values`. */
export function dependencyValue({ relation }: Field, value: unknown): unknown {
  return relation && typeof value === 'string' ? keyValue(relation, value) : value
}

/** The related row that a row's foreign key names, as `keyValue` gives it. */
export async function storedKey(door: Door, relation: Relation, row: AnyRow): Promise<unknown> {
  if (relation.from.some((column) => (row[column.name] ?? null) === null)) return null
  const { key } = relation.target
  let values: AnyRow | undefined = referenced(relation, row)
  if (!key.every((column) => relation.to.includes(column))) {
    ;[values] = await findWhere(await door.through(relation), havingValues(relation.to, [values]), {
      select: selecting(key),
    })
  }
  return key.length === 1 ? values?.[key[0]!.name] : values
}

const referenced = ({ from, to }: Relation, row: AnyRow): AnyRow =>
  Object.fromEntries(to.map((column, i) => [column.name, row[from[i]!.name]]))

/** The row that a row's foreign key names. */
export const referredBy = (relation: Relation, row: AnyRow): Condition =>
  havingValues(relation.to, [referenced(relation, row)])

export const notOnOffer = (door: Door, field: Field): Invalid =>
  new Invalid({ [field.name]: door.language.t('invalid.choice') })

/** Writes a chosen row's foreign key into `data`. A row that is not on offer is refused like one that does not exist. */
export async function setReference(
  door: Door,
  field: Field,
  key: string | null,
  data: AnyRow,
  situation: Situation,
): Promise<void> {
  const { from, to } = field.relation!
  if (key === null) {
    // A column that is required, such as a tenant's id in a compound key, belongs to the row itself.
    for (const column of from) if (column.nullable) data[column.name] ??= null
    return
  }
  const source = door.resource.form.choices(field)
  const target = await door.to(source.target)
  const where = allOf(
    await target.permit('list'),
    await choosable(door, source, situation),
    havingKeys(source.target, [key]),
  )
  const [chosen] = await findWhere(target, where, { select: selecting(to), take: 1 })
  if (!chosen) throw notOnOffer(door, field)
  from.forEach((column, i) => {
    const value: unknown = chosen[to[i]!.name]
    // A column that is shared with another relation, assigned, or part of the key has its value already.
    const fixed = door.resource.assign.has(column.name) || door.resource.model.key.includes(column)
    const settled: unknown = data[column.name] ?? (fixed ? situation.row?.[column.name] : undefined)
    if (value === null || (settled !== undefined && settled !== null && !same(kindOf(column), settled, value)))
      throw notOnOffer(door, field)
    data[column.name] = value
  })
}

/** Refuses to leave a stored reference that a change to what it depends on has made invalid. */
export async function checkDependent(door: Door, field: Field, situation: Situation & { row: Row }): Promise<void> {
  const relation = field.relation!
  if (relation.from.length === 0 || relation.from.some((column) => (situation.row[column.name] ?? null) === null))
    return
  const where = allOf(
    await choosable(door, door.resource.form.choices(field), situation),
    referredBy(relation, situation.row),
  )
  if ((await countWhere(await door.through(relation), where)) === 0) throw notOnOffer(door, field)
}

/** The values that a relation's choices depend on: those given, and the row's own for the rest. */
export async function dependencies(
  door: Door,
  field: Field,
  given: ReadonlyMap<Field, unknown>,
  row: AnyRow | undefined,
): Promise<AnyRow> {
  const values: AnyRow = {}
  for (const other of door.resource.form.choices(field).dependsOn) {
    if (given.has(other)) values[other.name] = dependencyValue(other, given.get(other))
    else
      values[other.name] =
        (other.relation ? await storedKey(door, other.relation, row ?? {}) : row?.[other.name]) ?? null
  }
  return values
}

/** Checks foreign keys that were given as columns, as the app's own code may, against the related views. */
export async function checkReferences(door: Door, fields: readonly Field[], values: AnyRow): Promise<void> {
  for (const relation of relationsOf(door.resource.model)) {
    const field = fields.find(({ column }) => column && relation.from.includes(column))
    if (!field || relation.from.some((column) => (values[column.name] ?? null) === null)) continue
    const target = await door.through(relation)
    const linkable = await farSide(door, relation, 'writable')
    const where = allOf(await target.permit('list'), linkable, referredBy(relation, values))
    if ((await countWhere(target, where)) === 0)
      throw notOnOffer(door, door.resource.fields.get(relation.name) ?? field)
  }
}

/** The values of keys that were chosen outside a save. One that is not on offer is refused. */
export async function chosenKeys(
  door: Door,
  field: Field,
  keys: readonly string[],
  others: ReadonlyMap<Field, unknown>,
): Promise<unknown[]> {
  const target = await door.through(field.relation!)
  const offered = await choosable(door, door.resource.form.choices(field), {
    values: await dependencies(door, field, others, undefined),
  })
  const found = await existing(target, keys, allOf(await target.permit('list'), offered))
  if (keys.some((key) => !found.has(key))) throw notOnOffer(door, field)
  return keys.map((key) => keyValue(field.relation!, key))
}

/** The label of the row that a recorded foreign key of one column names, if the user may see it. */
export async function referenceLabel(door: Door, relation: Relation, text: string): Promise<string | undefined> {
  const [column] = relation.to
  const value = kindOf(column!).decode(text)
  const target = await door.through(relation)
  const where =
    value !== undefined &&
    allOf(await target.permit('list'), await farSide(door, relation, 'readable'), { [column!.name]: { equals: value } })
  const [row] = await loadRows(target, { where, take: 1 }, labelNeeds(target.resource))
  return row && labelOf(row)
}
