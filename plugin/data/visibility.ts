import { allOf, related, type Condition } from '../access/where.js'
import type { Children } from '../config/children.js'
import { hopsOf, type Hop, type Path } from '../config/path.js'
import type { Shown } from '../config/shown.js'
import type { Door } from './door.js'
import { among } from './keys.js'
import { keyOf, type Row } from './row.js'

/** The rows from which these relations lead, through rows that the user may see, to one that meets the condition. */
export async function reaching(door: Door, via: readonly Hop[], condition: Condition): Promise<Condition> {
  let result = condition
  for (const { owner, field } of via.toReversed()) {
    const target = await door.to(owner.related(field.relation!))
    result = related(field.relation!, allOf(await target.permit('list'), result))
  }
  return result
}

async function readability(door: Door, paths: readonly Path[]): Promise<Condition[]> {
  const guarded = paths.flatMap(hopsOf).filter((hop) => hop.field.readable)
  return Promise.all(guarded.map(async ({ owner, field }) => (await door.to(owner)).readable(field)))
}

/** Searching, sorting, filtering and totals tell of every row, so they need a path that is readable on every row. */
export function mayQuery(door: Door, path: Path): true | Promise<boolean> {
  if (path.via.length === 0 && !path.field.readable) return true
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
