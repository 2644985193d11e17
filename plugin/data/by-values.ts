import type { AnyRow } from '../access/context.js'
import { allOf, type Condition } from '../access/where.js'
import { chunks, remembered } from '../base/collections.js'
import { mergeNeeds, type Needs } from '../config/needs.js'
import { encodeKey } from '../fields/key.js'
import type { Column } from '../schema/model.js'
import { findWhere } from './client.js'
import type { Door } from './door.js'
import { havingValues, identify, keysPerQuery, selecting } from './keys.js'
import { loadByKeys } from './load.js'
import { keyOf, type Row } from './row.js'

/** The rows that meet a condition and have one of these sets of values, under `encodeKey` of each set. */
export async function rowsHaving(
  door: Door,
  where: Condition,
  columns: readonly Column[],
  sets: readonly AnyRow[],
  needs: Needs,
): Promise<Map<string, Row[]>> {
  const { resource } = door
  const found = new Map<string, Row[]>()
  const select = selecting([...resource.model.key, ...columns])
  const loading = mergeNeeds(resource, needs)
  for (const batch of chunks(sets, Math.min(keysPerQuery(resource), 500))) {
    const named = await findWhere(door, allOf(where, havingValues(columns, batch)), { select })
    const values = new Map(named.map((row) => [identify(resource, row), encodeKey(columns, row)]))
    for (const row of await loadByKeys(door, [...values.keys()], { where }, loading))
      remembered(found, values.get(keyOf(row))!, (): Row[] => []).push(row)
  }
  return found
}
