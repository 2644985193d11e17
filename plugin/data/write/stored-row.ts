import type { Condition } from '../../access/where.js'
import { wholeRow } from '../../config/model/needs.js'
import type { Door } from '../core/door.js'
import type { Row } from '../core/row.js'
import { lockRows } from '../core/sql.js'
import { requireRow } from '../read/find.js'
import { loadByKeys } from '../read/load.js'

/** Locks a row, and reads it as it is now. */
export async function lockedRow(door: Door, operation: string, key: string, leaving = false): Promise<Row> {
  await lockRows(door, [key], leaving)
  return requireRow(door, operation, key, wholeRow(door.resource), { unmasked: true })
}

/** A row as it is stored, if it is within the bounds. */
export async function storedRow(door: Door, key: string, bounds: Condition = true): Promise<Row | undefined> {
  const [row] = await loadByKeys(door, [key], { where: bounds, unmasked: true }, wholeRow(door.resource))
  return row
}

/** Rows as they are stored, whatever the user may read of them. */
export const storedRows = (door: Door, keys: readonly string[]): Promise<Row[]> =>
  loadByKeys(door, keys, { where: true, unmasked: true }, wholeRow(door.resource))
