import type { AnyRow } from '../../access/context.js'
import { allOf, anyOf, type Condition } from '../../access/where.js'
import { chunks } from '../../base/collections.js'
import type { Needs } from '../../config/model/needs.js'
import { kindOf } from '../../fields/index.js'
import { decodeKey } from '../../fields/key.js'
import type { Column } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { identityOf, keysPerQuery, orderedKeys } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'
import { losesMicroseconds, inOwnFormat } from '../core/stored/index.js'
import { loadByKeys, loadRows } from './load.js'

/** The rows whose key comes after these values. */
function after([column, ...rest]: readonly Column[], values: AnyRow): Condition {
  if (!column) return false
  const { name } = column
  const value = inOwnFormat(column, values[name])
  const later = { [name]: { gt: value } }
  if (rest.length === 0) return later
  return allOf({ [name]: { gte: value } }, anyOf(later, after(rest, values)))
}

/** The dates of a key are read in full, so they can be compared too. */
const isComparable = (column: Column) =>
  kindOf(column).seekable || (losesMicroseconds(column) && column.native !== 'Timetz')

/** Walks the rows of a condition in key order. A row that leaves the condition meanwhile makes it miss no other. */
export async function* scanWhere(
  door: Door,
  where: Condition,
  needs: Needs,
  size = keysPerQuery(door.resource),
): AsyncGenerator<Row[]> {
  const { key } = door.resource.model
  const sortable = identityOf(door.resource).filter((column) => kindOf(column).sortable)
  const orderBy = sortable.map(({ name }) => ({ [name]: 'asc' }))
  if (!key.every(isComparable)) {
    for (const keys of chunks(await orderedKeys(door, where, { orderBy }), size)) {
      const rows = await loadByKeys(door, keys, { where }, needs)
      if (rows.length > 0) yield rows
    }
    return
  }
  let remaining: Condition = true
  let skip = 0
  while (true) {
    const rows = await loadRows(door, { where: allOf(where, remaining), orderBy, take: size, skip }, needs)
    const last = rows.at(-1)
    if (!last) return
    // A view without a key has no values to go on from, so its rows are counted off.
    if (key.length === 0) skip += size
    else remaining = after(key, decodeKey(key, keyOf(last)) ?? last)
    yield rows
    if (rows.length < size) return
  }
}
