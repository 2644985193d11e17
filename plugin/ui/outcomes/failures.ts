import { anyOf } from '../../access/where.js'
import { labelNeeds } from '../../config/model/needs.js'
import { Door } from '../../data/core/door.js'
import { type Row, keyOf, labelOf } from '../../data/core/row.js'
import { loadByKeys } from '../../data/read/load.js'
import { visibleInTrash } from '../../data/read/visibility.js'
import type { Visit } from '../../web/visit.js'

/** With their labels, those of these rows that the user sees in the list or in its trash. */
export async function listedOrTrashed(door: Door, keys: readonly string[]): Promise<Row[]> {
  const where = anyOf(await door.permit('list'), await visibleInTrash(door))
  return loadByKeys(door, keys, { where }, labelNeeds(door.resource))
}

/** Rows with the reasons why they failed, named as far as this user may know them. */
export async function namedFailures(
  { door }: Visit,
  failures: readonly { key?: string; name?: string; reason: string }[],
) {
  const keys = failures.map(({ key }) => key).filter((key) => key !== undefined)
  const rows = await listedOrTrashed(door, keys)
  const labels = new Map(rows.map((row) => [keyOf(row), labelOf(row)]))
  return failures.map(({ key = '', name, reason }) => ({ label: name ?? labels.get(key) ?? key, reason }))
}
