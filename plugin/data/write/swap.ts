import { randomBytes } from 'node:crypto'
import { allOf } from '../../access/where.js'
import { cached, listOf, unique } from '../../base/collections.js'
import { columnNeeds } from '../../config/model/needs.js'
import type { Resource } from '../../config/model/resource.js'
import { isTypedValue, kindOf } from '../../fields/index.js'
import { rangeOf } from '../../fields/integer.js'
import type { Column } from '../../schema/model.js'
import { findWhere, table, updateWhere } from '../core/client.js'
import type { Door, TemporaryValue } from '../core/door.js'
import { havingKeys, selecting } from '../core/keys.js'
import { keyOf } from '../core/row.js'
import { lockRows } from '../core/sql.js'
import { loadByKeys } from '../read/load.js'

/** Whether we can make up a value of this column's type that no row has. */
function hasTemporaryValues(column: Column): boolean {
  if (column.list) return false
  if (column.type === 'String') return kindOf(column).filter?.control === 'text'
  return column.type === 'Int' || column.type === 'BigInt'
}

/** Of each unique index that a change touches, a column that can be given a temporary value. */
function swappableColumns({ model, fields }: Resource, names: readonly string[]): Column[] {
  function isSwappable(column: Column): boolean {
    if (!names.includes(column.name) || column.foreign || model.key.includes(column)) return false
    return fields.get(column.name)?.secret === false && hasTemporaryValues(column)
  }
  const uniqueIndexes = model.indexes.filter((index) => index.unique)
  return unique(uniqueIndexes.flatMap(({ columns }) => columns.find(isSwappable) ?? []))
}

/** The greatest numbers that a column can hold and that no row has. */
async function freeAtTop(inside: Door, column: Column, count: number): Promise<bigint[]> {
  const { name } = column
  const [least, greatest] = rangeOf(column)
  const free: bigint[] = []
  for (let top = greatest; free.length < count && top >= least; top -= 1000n) {
    const batch = Array.from({ length: 1000 }, (_, i) => top - BigInt(i)).filter((each) => each >= least)
    const range = { gte: asStored(column, batch.at(-1) ?? top), lte: asStored(column, top) }
    const rows = await findWhere(inside, { [name]: range }, { select: selecting([column]) })
    const taken = new Set(rows.map((row) => BigInt(row[name] as number | bigint)))
    free.push(...batch.filter((each) => !taken.has(each)))
  }
  return free.slice(0, count)
}

const asStored = (column: Column, value: bigint): number | bigint => (column.type === 'Int' ? Number(value) : value)

/** Values that no row has. Numbers are high ones, since a CHECK constraint may forbid negative ones. */
async function temporaryValues(inside: Door, column: Column, count: number): Promise<unknown[]> {
  const randomText = () => `~${randomBytes(8).toString('hex')}`.slice(0, column.nativeArguments[0])
  if (column.type === 'String') return Array.from({ length: count }, randomText)

  const { _max: highest } = await table(inside).aggregate({ _max: { [column.name]: true } })
  // The gap leaves room for the values that the rows are about to get.
  const gap = /Tiny|Small/.test(column.native ?? '') ? 50n : 10_000n
  const first = BigInt((highest[column.name] as number | bigint | null) ?? 0) + gap + 1n
  const hasRoomAbove = first + BigInt(count) <= rangeOf(column)[1]
  const numbers = hasRoomAbove
    ? Array.from({ length: count }, (_, i) => first + BigInt(i))
    : await freeAtTop(inside, column, count)
  return numbers.map((each) => asStored(column, each))
}

/** How a row is named in the transaction's list of temporary values. */
const rowName = ({ resource }: Door, key: string): string => `${resource.model.name} ${key}`

/** Changes a row's value, if it is still `from`. */
const replaceValue = (inside: Door, key: string, name: string, from: unknown, to: unknown) =>
  updateWhere(inside, allOf(havingKeys(inside.resource, [key]), { [name]: { equals: from } }), { [name]: to })

type Replaced = TemporaryValue & { key: string }

/** Gives these rows temporary values in one column, which frees their own for each other. */
async function setTemporaryValues(inside: Door, column: Column, keys: readonly string[]): Promise<Replaced[]> {
  const { resource } = inside
  const { trace } = inside.transaction
  const { name } = column
  trace.temporaryValues ??= new Map()
  await lockRows(inside, keys)
  const free = await temporaryValues(inside, column, keys.length)
  const needs = columnNeeds(resource, listOf(resource.fields.get(name)))
  const replaced: Replaced[] = []
  for (const row of await loadByKeys(inside, keys, { where: await inside.scope('any'), unmasked: true }, needs)) {
    const value = { key: keyOf(row), name, original: row[name] as unknown, temporary: free.pop() }
    if (value.temporary === undefined || !isTypedValue(value.original)) continue
    await replaceValue(inside, value.key, name, value.original, value.temporary)
    replaced.push(value)
    cached(trace.temporaryValues, rowName(inside, value.key), () => []).push(value)
  }
  return replaced
}

/**
 * Lets rows swap or shift unique values. A database checks each statement, so the rows in `changing`, each with the
 * columns that will change, first get temporary values. Until `work` has written them they are read with their
 * original ones, so that hooks, conflicts and history know nothing of this.
 */
export async function withRoomToSwap<T>(
  inside: Door,
  changing: ReadonlyMap<string, readonly string[]>,
  work: () => Promise<T>,
): Promise<T> {
  const keysByColumn = new Map<Column, string[]>()
  for (const [key, names] of changing)
    for (const column of swappableColumns(inside.resource, names)) cached(keysByColumn, column, () => []).push(key)

  let replaced: Replaced[] = []
  for (const [column, keys] of keysByColumn)
    if (keys.length > 1) replaced = replaced.concat(await setTemporaryValues(inside, column, keys))

  const result = await work()
  for (const { key } of replaced) inside.transaction.trace.temporaryValues?.delete(rowName(inside, key))
  // A row that was not written after all gets its value back.
  for (const { key, name, temporary, original } of replaced) await replaceValue(inside, key, name, temporary, original)
  return result
}
