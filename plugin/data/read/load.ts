// `data/read/` loads rows with what a screen needs of them, labels them, and masks what their user may not read.
// This file is the way in. It takes a `where` as it is, so its callers must have put the scope in it.

import { allOf, type Condition } from '../../access/where.js'
import { chunks } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import type { Needs } from '../../config/model/needs.js'
import { findWhere, type OrderBy } from '../core/client.js'
import type { Door } from '../core/door.js'
import { isUnreadable } from '../core/errors.js'
import { among, havingKeys, keysPerQuery } from '../core/keys.js'
import { AS_READ, keyOf, type Row } from '../core/row.js'
import { planReading } from './reading.js'

export interface Query {
  where: Condition
  orderBy?: OrderBy[]
  skip?: number
  take?: number
  /** For the app's own hooks, which see the stored row whatever its user may read. */
  unmasked?: boolean
  /** Whether to read dates to their last digit. Default: in an unmasked row that history will record. */
  exact?: boolean
}

/** While rows swap a unique value, one of them holds a temporary value. It is still read with its own. */
function restoreOriginals(door: Door, row: Row): void {
  const temporaryValues = door.pending?.trace.temporaryValues
  for (const { name, temporary, original } of temporaryValues?.get(`${door.resource.model.name} ${keyOf(row)}`) ?? [])
    if (row[name] === temporary) row[name] = original
}

/** Loads rows with what they need, in a number of queries that does not depend on how many there are. */
export async function loadRows(
  door: Door,
  { where, unmasked, exact = unmasked && door.records, ...window }: Query,
  needs: Needs,
): Promise<Row[]> {
  // One odd value makes Prisma fail a whole query. The second try reads around such values.
  for (const isRetry of [false, true]) {
    const reading = await planReading(door, needs, { unmasked, exact, isRetry })
    try {
      const rows = (await findWhere(door, where, { ...window, select: reading.select })) as Row[]
      await reading.finish(rows)
      for (const row of rows) {
        restoreOriginals(door, row)
        row[AS_READ] = { ...row }
      }
      return rows
    } catch (error) {
      if (!isUnreadable(error)) throw error
      if (isRetry) door.log.error({ err: error }, `A row of ${door.resource.model.name} cannot be read`)
    }
  }
  throw new Refusal(422, door.language.t('error.unreadable'))
}

/** The rows with these keys that meet the condition, in the order of the keys. */
export async function loadByKeys(
  door: Door,
  keys: readonly string[],
  query: Pick<Query, 'where' | 'unmasked' | 'exact'>,
  needs: Needs,
): Promise<Row[]> {
  const found = new Map<string, Row>()
  for (const batch of chunks(keys, keysPerQuery(door.resource))) {
    const where = allOf(query.where, havingKeys(door.resource, batch))
    for (const row of await loadRows(door, { ...query, where }, needs)) found.set(keyOf(row), row)
  }
  return keys.map((key) => found.get(key)).filter((row) => row !== undefined)
}

/** A stored row, without what its user may not read of it. */
export async function masked(door: Door, stored: Row): Promise<Row> {
  const row = { ...stored }
  for (const field of door.resource.fields.values()) {
    if (!field.readable || !(field.name in row)) continue
    const allowed = await among(door, [keyOf(row)], await door.readable(field))
    if (allowed.size === 0) row[field.name] = undefined
  }
  return { ...row, [AS_READ]: row }
}
