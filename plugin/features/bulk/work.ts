import { chunks } from '../../base/collections.js'
import { wholeRow } from '../../config/model/needs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import type { InBulk } from '../../config/options/bulk.js'
import type { Door } from '../../data/core/door.js'
import type { Row } from '../../data/core/row.js'
import { keyOf } from '../../data/core/row.js'
import { callOnce } from '../../data/core/transaction.js'
import { findRows } from '../../data/read/find.js'
import { keyValue } from '../../data/read/references.js'
import { unavailableRows } from '../../data/read/restrictions.js'
import { namedValues } from '../../data/store/actions.js'
import type { Links } from '../../data/write/links.js'
import { chosenKeys } from '../../data/write/relations.js'
import type { BulkChange } from '../../data/write/set-based.js'
import { toData } from '../../data/write/to-data.js'
import { decodeValues, type EncodedValues } from '../../jobs/values.js'

/** What is to be done to the selected rows, as plain data. `type` is the name of its rule. */
export type Work = { type: string; values: EncodedValues }

export const bulkPurge = 'purge.bulk'

export const removesRows = (type: string): boolean => type === 'bulkDelete' || type === bulkPurge

/** The fields of the form: those of a bulk edit, or an action's inputs. A delete has none. */
export function inputFields({ bulk, links }: Resource, type: string): readonly Field[] {
  if (type === 'bulkEdit') return bulk.fields
  return links.actions.get(type)?.action.inputs ?? []
}

const inputsIn = ({ resource }: Door, { type, values }: Work): Map<Field, unknown> =>
  decodeValues(inputFields(resource, type), values)

/** The fields that the work is known to write. An action's inputs are not fields of the rows. */
export function writtenFields(door: Door, work: Work): Field[] {
  if (work.type !== 'bulkEdit') return []
  return [...inputsIn(door, work).keys()]
}

export function changeOf(door: Door, work: Work): BulkChange {
  if (work.type === 'bulkEdit') return { type: 'edit', values: inputsIn(door, work) }
  return { type: work.type === bulkPurge ? 'purge' : 'delete' }
}

/** Whether the app's own callback does this work, for all rows at once. */
export function isCallback({ resource }: Door, { type }: Work): boolean {
  if (type === 'bulkEdit') return resource.hooks.persistBulk !== undefined
  return !removesRows(type)
}

/** Those of these rows that the work may be done on. */
export async function rowsFor(door: Door, work: Work, keys: readonly string[]): Promise<Row[]> {
  const rows = await findRows(door, work.type, keys, wholeRow(door.resource), writtenFields(door, work))
  const refused = await unavailableRows(door, work.type, rows.map(keyOf))
  return rows.filter((row) => !refused.has(keyOf(row)))
}

export async function* rowBatches(door: Door, work: Work, keys: readonly string[]): AsyncGenerator<Row[]> {
  for (const batch of chunks(keys, 500)) yield await rowsFor(door, work, batch)
}

/** The `data` that `persistBulk` gets: Prisma's for columns, and what to add and remove for a relation to many. */
async function bulkData(door: Door, values: Map<Field, unknown>) {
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
  return data
}

/** Runs `persistBulk` or an action's handler, in a request or in a job alike. */
export const runCallback = (door: Door, work: Work, bulk: InBulk, extras?: object): Promise<unknown> =>
  door.runAction(work.type, () => callHandler(door, work, bulk, extras))

async function callHandler(door: Door, work: Work, bulk: InBulk, extras?: object): Promise<unknown> {
  const { resource, context } = door
  const values = inputsIn(door, work)
  if (work.type === 'bulkEdit') {
    const data = await bulkData(door, values)
    const fields = [...values.keys()].map(({ name }) => name)
    return callOnce(door, resource.hooks.persistBulk, { ...context, ...bulk, data, fields })
  }
  const handler = resource.links.actions.get(work.type)?.action.handler
  return callOnce(door, handler, { ...context, ...extras, ...bulk, values: await namedValues(door, values) } as never)
}
