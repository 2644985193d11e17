import { allOf, related, type Condition } from '../access/where.js'
import { unique } from '../base/collections.js'
import type { Children } from '../config/children.js'
import { farRule, type Use } from '../config/link-rules.js'
import { guardsOf, type Hop, type Path } from '../config/path.js'
import type { Shown } from '../config/shown.js'
import type { Relation } from '../schema/model.js'
import type { Door } from './door.js'
import { among } from './keys.js'
import { keyOf, type Row } from './row.js'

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
  return relation.list && listed !== false ? allOf(listed, await farSide(door, relation, 'readable')) : listed
}

/** The rows from which these relations lead, through rows that the user may see, to one that meets the condition. */
export async function reaching(door: Door, via: readonly Hop[], condition: Condition): Promise<Condition> {
  let result = condition
  for (const { owner, field } of via.toReversed())
    result = related(field.relation!, allOf(await visibleThrough(await door.to(owner), field.relation!), result))
  return result
}

const readability = (door: Door, paths: readonly Path[]): Promise<Condition[]> =>
  Promise.all(paths.flatMap(guardsOf).map(async ({ owner, rule }) => (await door.to(owner)).decide(rule)))

/** Searching, sorting, filtering and totals tell of every row, so they need a path that is readable on every row. */
export function mayQuery(door: Door, path: Path): true | Promise<boolean> {
  if (guardsOf(path).length === 0) return true
  return readability(door, [path]).then((conditions) => conditions.every((condition) => condition === true))
}

/** Whether a column is readable on any row at all. */
export async function mayShow(door: Door, shown: Shown): Promise<boolean> {
  if (!shown.guarded) return true
  return (await door.decide(shown.readable)) !== false && !(await readability(door, shown.requires)).includes(false)
}

/** Whether the user may see any row's children. */
export async function mayList(door: Door, { field, resource }: Children): Promise<boolean> {
  return (await door.readable(field)) !== false && (await (await door.to(resource)).rule('list')) !== false
}

/** Gives a test of whether a value's own `readable` rule passes a row. It costs at most one query for all rows. */
export async function showsOn(door: Door, { readable }: Shown, rows: readonly Row[]): Promise<(row: Row) => boolean> {
  if (!readable) return () => true
  const keys = await among(door, rows.map(keyOf), await door.decide(readable))
  return (row) => keys.has(keyOf(row))
}
