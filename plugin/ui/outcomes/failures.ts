import { keyOf, labelOf } from '../../data/core/row.js'
import { listedOrTrashed } from '../../data/read/find.js'
import type { Visit } from '../../web/visit.js'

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
