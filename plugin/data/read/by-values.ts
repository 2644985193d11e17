import type { AnyRow } from '../../access/context.js'
import { allOf, type Condition } from '../../access/where.js'
import { cached, chunks } from '../../base/collections.js'
import { mergeNeeds, type Needs } from '../../config/model/needs.js'
import { kindOf } from '../../fields/index.js'
import type { Column } from '../../schema/model.js'
import { findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { havingValues, identify, keysPerQuery, selecting } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'
import { hasDateFormats, instantText } from '../core/stored/index.js'
import { loadByKeys } from './load.js'

/** The same for equal values, whichever way a date among them is spelt. */
export const idOfValues = (columns: readonly Column[], values: AnyRow): string =>
  JSON.stringify(
    columns.map((column) => {
      const value: unknown = values[column.name]
      return value instanceof Date ? instantText(value) : kindOf(column).encode(value)
    }),
  )

const inAnySpelling = (column: Column, value: unknown) => (hasDateFormats(column) ? new Date(value as Date) : value)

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
    const named = await findWhere(door, allOf(where, havingValues(columns, batch, inAnySpelling)), { select })
    const values = new Map(named.map((row) => [identify(resource, row), idOfValues(columns, row)]))
    for (const row of await loadByKeys(door, [...values.keys()], { where }, loading))
      cached(found, values.get(keyOf(row)) ?? '', (): Row[] => []).push(row)
  }
  return found
}
