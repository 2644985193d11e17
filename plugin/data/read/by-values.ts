import type { AnyRow } from '../../access/context.js'
import { allOf, type Condition } from '../../access/where.js'
import { cached, chunks } from '../../base/collections.js'
import { mergeNeeds, type Needs } from '../../config/model/needs.js'
import type { Column } from '../../schema/model.js'
import { findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { identify, keysPerQuery, selecting } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'
import { havingValuesInAnyFormat, idOfValues } from '../core/stored/index.js'
import { loadByKeys } from './load.js'

export { idOfValues }

/** The rows that meet a condition and have one of these sets of values, under `idOfValues` of each set. */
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
    const named = await findWhere(door, allOf(where, havingValuesInAnyFormat(columns, batch)), { select })
    const values = new Map(named.map((row) => [identify(resource, row), idOfValues(columns, row)]))
    for (const row of await loadByKeys(door, [...values.keys()], { where }, loading))
      cached(found, values.get(keyOf(row)) ?? '', (): Row[] => []).push(row)
  }
  return found
}
