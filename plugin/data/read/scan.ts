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
import { losesMicroseconds, pinned } from '../core/stored/index.js'
import { loadByKeys, loadRows } from './load.js'

function after([column, ...rest]: readonly Column[], values: AnyRow): Condition {
  if (!column) return false
  const [name, value] = [column.name, pinned(column, values[column.name])]
  const later = { [name]: { gt: value } }
  return rest.length === 0 ? later : allOf({ [name]: { gte: value } }, anyOf(later, after(rest, values)))
}

/** Walks the rows of a condition in key order. A row that leaves the condition meanwhile makes it miss no other. */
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
  // The dates of a key are read in full, so they can be compared too.
  const comparable = (column: Column) =>
    kindOf(column).seekable || (losesMicroseconds(column) && column.native !== 'Timetz')
  if (!key.every(comparable)) {
    for (const keys of chunks(await orderedKeys(door, where, { orderBy }), size)) {
      const rows = await loadByKeys(door, keys, { where }, needs)
      if (rows.length > 0) yield rows
    }
    return
  }
  let position: Condition = true
  for (let skip = 0; ; skip += size) {
    const rows = await loadRows(
      door,
      { where: allOf(where, position), orderBy, take: size, skip: key.length > 0 ? 0 : skip },
      needs,
    )
    const last = rows.at(-1)
    if (last && key.length > 0) position = after(key, decodeKey(key, keyOf(last)) ?? last)
    if (last) yield rows
    if (rows.length < size) return
  }
}
