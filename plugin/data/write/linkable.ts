import { inspect } from 'node:util'
import type { AnyRow } from '../../access/context.js'
import { allOf, type Condition } from '../../access/where.js'
import { cached, hasValuesIn } from '../../base/collections.js'
import { wholeRow } from '../../config/model/needs.js'
import { isRelation, type Field, type RelationField } from '../../config/model/resource.js'
import type { Relation } from '../../schema/model.js'
import { countWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { havingKeys } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'
import { choosable } from '../query/choices.js'
import { loadByKeys, loadRows } from '../read/load.js'
import { dependencies, referredBy } from '../read/references.js'

/*
 * Which rows a save would let link to one parent. A relation's choices may depend on each row's own values, so no one
 * condition can say that.
 */

/** Gives those of these keys that would be accepted. */
export type Acceptor = (keys: readonly string[]) => Promise<Set<string>>

const isSet = (relation: Relation, row: AnyRow): boolean => relation.from.length > 0 && hasValuesIn(row, relation.from)

/** Gives a test of whether the `chosen` row is among a relation's choices. Rows that ask the same share a query. */
function offerTest(door: Door) {
  const answers = new Map<string, Promise<number>>()
  return async (field: RelationField, chosen: Condition, given: ReadonlyMap<Field, unknown>, row?: Row) => {
    const target = await door.through(field.relation)
    const values = await dependencies(door, field, given, row)
    const where = allOf(chosen, await choosable(door, door.resource.form.choices(field), { row, values }))
    const question = inspect([field.name, where], { depth: null, maxArrayLength: null, maxStringLength: null })
    return (await cached(answers, question, () => countWhere(target, where, 1))) > 0
  }
}

/** The keys of a row and of its ancestors in a tree. */
async function withAncestors(door: Door, relation: Relation, key: string): Promise<Set<string>> {
  const keys = new Set<string>()
  let where = havingKeys(door.resource, [key])
  for (;;) {
    const [row] = await loadRows(door, { where, unmasked: true }, wholeRow(door.resource))
    if (!row || keys.has(keyOf(row))) return keys
    keys.add(keyOf(row))
    where = isSet(relation, row) && referredBy(relation, row)
  }
}

/** For rows whose own relation `back` is to name the parent. */
export function acceptsChildren(door: Door, back: RelationField, parentKey: string): Acceptor {
  const { resource } = door
  const parent = havingKeys(resource.related(back.relation), [parentKey])
  const given = new Map([[back, parentKey]])
  const dependants = [...resource.fields.values()]
    .filter(isRelation)
    .filter(({ settings: { options } }) => options !== 'all' && options?.dependsOn?.includes(back.name))
  const isOffered = offerTest(door)

  async function accepts(row: Row): Promise<boolean> {
    if (!(await isOffered(back, parent, given, row))) return false
    for (const field of dependants.filter(({ relation }) => isSet(relation, row)))
      if (!(await isOffered(field, referredBy(field.relation, row), given, row))) return false
    return true
  }

  return async (keys) => {
    const above = back.settings.acyclic ? await withAncestors(door, back.relation, parentKey) : new Set()
    const accepted = new Set<string>()
    for (const row of await loadByKeys(door, keys, { where: true, unmasked: true }, wholeRow(resource)))
      if (!above.has(keyOf(row)) && (await accepts(row))) accepted.add(keyOf(row))
    return accepted
  }
}

/** For the rows at the `far` side of a join model, each of which is to get a new row that names the parent in `back`. */
export function acceptsJoined(door: Door, back: RelationField, far: RelationField, parentKey: string): Acceptor {
  const parent = havingKeys(door.resource.related(back.relation), [parentKey])
  const isOffered = offerTest(door)
  return async (keys) => {
    const accepted = new Set<string>()
    for (const key of keys) if (await isOffered(back, parent, new Map([[far, key]]))) accepted.add(key)
    return accepted
  }
}
