import type { AnyRow } from '../access/context.js'
import { allOf, anyOf, type Condition } from '../access/where.js'
import type { Needs } from '../config/needs.js'
import { kindOf } from '../fields/index.js'
import { decodeKey } from '../fields/key.js'
import type { Column } from '../schema/model.js'
import type { Door } from './door.js'
import { identityOf, keysPerQuery } from './keys.js'
import { loadRows } from './load.js'
import { keyOf, type Row } from './row.js'

function after([column, ...rest]: readonly Column[], values: AnyRow): Condition {
  const { name } = column!
  const later = { [name]: { gt: values[name] as unknown } }
  return rest.length === 0
    ? later
    : allOf({ [name]: { gte: values[name] as unknown } }, anyOf(later, after(rest, values)))
}

/** Walks the rows of a condition in key order. Each batch starts after the last key, where keys can be compared. */
export async function* scanWhere(
  door: Door,
  where: Condition,
  needs: Needs,
  size = keysPerQuery(door.resource),
): AsyncGenerator<Row[]> {
  const { key } = door.resource.model
  const orderBy = identityOf(door.resource).flatMap((column) =>
    kindOf(column).sortable ? [{ [column.name]: 'asc' }] : [],
  )
  const seekable = key.length > 0 && key.every((column) => kindOf(column).seekable)
  let position: Condition = true
  for (let skip = 0; ; skip += size) {
    const rows = await loadRows(
      door,
      { where: allOf(where, position), orderBy, take: size, skip: seekable ? 0 : skip },
      needs,
    )
    if (rows.length > 0) yield rows
    if (rows.length < size) return
    if (seekable) position = after(key, decodeKey(key, keyOf(rows.at(-1)!))!)
  }
}
