import type { AnyRow } from '../../access/context.js'
import { allOf } from '../../access/where.js'
import { chunks, hasValuesIn, isNullish } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import type { Field, RelationField } from '../../config/model/resource.js'
import { kindOf, same } from '../../fields/index.js'
import { columnPairs, relationsOf } from '../../schema/model.js'
import { countWhere, findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { existing, havingKeys, identify, keysPerQuery, selecting } from '../core/keys.js'
import type { Row } from '../core/row.js'
import { choosable, type Situation } from '../query/choices.js'
import { dependencies, keyValue, referredBy } from '../read/references.js'
import { farSide } from '../read/visibility.js'

export const notOnOffer = (door: Door, field: Field): Invalid =>
  new Invalid({ [field.name]: door.language.t('invalid.choice') })

/** By key, those of these related rows that are on offer, with the columns that a foreign key refers to. */
export async function chosenRows(
  door: Door,
  field: RelationField,
  keys: readonly string[],
  situation: Situation,
): Promise<Map<string, AnyRow>> {
  const source = door.resource.form.choices(field)
  const target = await door.to(source.target)
  const offered = allOf(await target.permit('list'), await choosable(door, source, situation))
  const select = selecting([...field.relation.to, ...field.relation.target.key])
  const found = new Map<string, AnyRow>()
  for (const some of chunks(keys, keysPerQuery(source.target)))
    for (const row of await findWhere(target, allOf(offered, havingKeys(source.target, some)), { select }))
      found.set(identify(source.target, row), row)
  return found
}

/**
 * Writes a chosen row's foreign key into `data`. A row that is not on offer is refused like one that does not exist.
 * `known` is what `chosenRows` gave for many rows at once.
 */
export async function setReference(
  door: Door,
  field: RelationField,
  key: string | null,
  data: AnyRow,
  situation: Situation,
  known?: ReadonlyMap<string, AnyRow>,
): Promise<void> {
  if (key === null) {
    // A column that is required, such as a tenant's id in a compound key, belongs to the row itself.
    for (const column of field.relation.from) if (column.nullable) data[column.name] ??= null
    return
  }
  const chosen = known?.get(key) ?? [...(await chosenRows(door, field, [key], situation)).values()][0]
  if (!chosen) throw notOnOffer(door, field)
  for (const [column, referred] of columnPairs(field.relation)) {
    const value: unknown = chosen[referred.name]
    // A column that is shared with another relation, assigned, or part of the key has its value already.
    const isFixed = door.resource.assign.has(column.name) || door.resource.model.key.includes(column)
    const current: unknown = data[column.name] ?? (isFixed ? situation.row?.[column.name] : undefined)
    if (value === null) throw notOnOffer(door, field)
    if (!isNullish(current) && !same(kindOf(column), current, value)) throw notOnOffer(door, field)
    data[column.name] = value
  }
}

/** Refuses to leave a stored reference that a change to what it depends on has made invalid. */
export async function checkDependent(
  door: Door,
  field: RelationField,
  situation: Situation & { row: Row },
): Promise<void> {
  const relation = field.relation
  if (relation.from.length === 0 || !hasValuesIn(situation.row, relation.from)) return
  const where = allOf(
    await choosable(door, door.resource.form.choices(field), situation),
    referredBy(relation, situation.row),
  )
  if ((await countWhere(await door.through(relation), where)) === 0) throw notOnOffer(door, field)
}

/** Checks foreign keys that were given as columns, as the app's own code may, against the related views. */
export async function checkReferences(door: Door, fields: readonly Field[], values: AnyRow): Promise<void> {
  for (const relation of relationsOf(door.resource.model)) {
    const field = fields.find(({ column }) => column && relation.from.includes(column))
    if (!field || !hasValuesIn(values, relation.from)) continue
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
  field: RelationField,
  keys: readonly string[],
  others: ReadonlyMap<Field, unknown>,
): Promise<unknown[]> {
  const target = await door.through(field.relation)
  const offered = await choosable(door, door.resource.form.choices(field), {
    values: await dependencies(door, field, others, undefined),
  })
  const found = await existing(target, keys, allOf(await target.permit('list'), offered))
  if (keys.some((key) => !found.has(key))) throw notOnOffer(door, field)
  return keys.map((key) => keyValue(field.relation, key))
}
