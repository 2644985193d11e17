import { chunks } from '../../base/collections.js'
import { wholeRow } from '../../config/model/needs.js'
import type { Field } from '../../config/model/resource.js'
import type { InBulk } from '../../config/options/bulk.js'
import type { Door } from '../../data/core/door.js'
import type { Row } from '../../data/core/row.js'
import { callOnce } from '../../data/core/transaction.js'
import { findRows } from '../../data/read/find.js'
import { keyValue } from '../../data/read/references.js'
import { namedValues } from '../../data/store/actions.js'
import type { Links } from '../../data/write/links.js'
import { chosenKeys } from '../../data/write/relations.js'
import type { BulkChange } from '../../data/write/set-based.js'
import { toData } from '../../data/write/to-data.js'
import { decodeValues, type EncodedValues } from '../../jobs/values.js'

/** What is to be done to the selected rows, as plain data. `type` is the name of its rule. */
export type Work = { type: string; values: EncodedValues }

export function inputsIn({ resource }: Door, { type, values }: Work): Map<Field, unknown> {
  const fields = type === 'bulkEdit' ? resource.bulk.fields : (resource.links.actions.get(type)?.action.inputs ?? [])
  return decodeValues(fields, values)
}

export const changeOf = (door: Door, work: Work): BulkChange =>
  work.type === 'bulkEdit' ? { type: 'edit', values: inputsIn(door, work) } : { type: 'delete' }

/** Whether the app's own callback does this work, for all rows at once. */
export const isCallback = ({ resource }: Door, { type }: Work): boolean =>
  type === 'bulkEdit' ? resource.hooks.persistBulk !== undefined : type !== 'bulkDelete'

/** Those of these rows that the work may be done on. */
export async function rowsFor(door: Door, work: Work, keys: readonly string[]): Promise<Row[]> {
  const fields = work.type === 'bulkEdit' ? [...inputsIn(door, work).keys()] : []
  return findRows(door, work.type, keys, wholeRow(door.resource), fields)
}

export async function* rowBatches(door: Door, work: Work, keys: readonly string[]): AsyncGenerator<Row[]> {
  for (const batch of chunks(keys, 500)) yield await rowsFor(door, work, batch)
}

/** Runs `persistBulk` or an action's handler, in a request or in a job alike. */
export async function runCallback(door: Door, work: Work, bulk: InBulk, extras?: object): Promise<unknown> {
  const { resource, context } = door
  const values = inputsIn(door, work)
  door.runs(work.type)
  if (work.type !== 'bulkEdit')
    return callOnce(door, resource.links.actions.get(work.type)?.action.handler, {
      ...context,
      ...extras,
      ...bulk,
      values: await namedValues(door, values),
    } as never)
  const data = await toData(door, new Map([...values].filter(([field]) => !field.relation?.list)), {}, undefined)
  for (const [field, value] of values) {
    if (!field.relation?.list) continue
    const { add, remove, replace = false } = value as Links
    data[field.name] = {
      add: await chosenKeys(door, field, add, values),
      remove: remove.map((key) => keyValue(field.relation, key)),
      replace,
    }
  }
  return callOnce(door, resource.hooks.persistBulk, {
    ...context,
    ...bulk,
    data,
    fields: [...values.keys()].map(({ name }) => name),
  })
}
