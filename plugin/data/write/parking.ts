import { randomBytes } from 'node:crypto'
import { allOf } from '../../access/where.js'
import { cached, groupBy, listOf, unique } from '../../base/collections.js'
import { columnNeeds } from '../../config/model/needs.js'
import type { Resource } from '../../config/model/resource.js'
import { kindOf } from '../../fields/index.js'
import { rangeOf } from '../../fields/integer.js'
import type { Column } from '../../schema/model.js'
import { findWhere, table, updateWhere } from '../core/client.js'
import type { Door, Parked } from '../core/door.js'
import { havingKeys, selecting } from '../core/keys.js'
import { keyOf } from '../core/row.js'
import { lockRows } from '../core/sql.js'
import { isOdd } from '../core/stored/index.js'
import { loadByKeys } from '../read/load.js'

/** Of each unique index that a change touches, a column whose value can step aside. */
function movable({ model, fields }: Resource, names: readonly string[]): Column[] {
  const fits = (column: Column) =>
    names.includes(column.name) &&
    !column.foreign &&
    !model.key.includes(column) &&
    !column.list &&
    fields.get(column.name)?.secret === false &&
    (column.type === 'Int' ||
      column.type === 'BigInt' ||
      (column.type === 'String' && kindOf(column).filter?.control === 'text'))
  return unique(model.indexes.flatMap((index) => (index.unique && index.columns.find(fits)) || []))
}

/** The greatest numbers that a column can hold and that no row has. */
async function freeAtTop(inside: Door, column: Column, count: number): Promise<bigint[]> {
  const { name } = column
  const [least, greatest] = rangeOf(column)
  const free: bigint[] = []
  for (let top = greatest; free.length < count && top >= least; top -= 1000n) {
    const batch = Array.from({ length: 1000 }, (_, i) => top - BigInt(i)).filter((each) => each >= least)
    const [lte, gte] = [top, batch.at(-1) ?? top].map((end) => asStored(column, end))
    const rows = await findWhere(inside, { [name]: { gte, lte } }, { select: selecting([column]) })
    const taken = new Set(rows.map((row) => BigInt(row[name] as number | bigint)))
    free.push(...batch.filter((each) => !taken.has(each)))
  }
  return free.slice(0, count)
}

const asStored = (column: Column, value: bigint): number | bigint => (column.type === 'Int' ? Number(value) : value)

/** Values that no row has. Numbers are high ones, since a check may forbid negative ones. */
async function standIns(inside: Door, column: Column, count: number): Promise<unknown[]> {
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

/**
 * Lets rows swap or shift unique values. A database checks each statement, so the rows in `changing`, each with the
 * columns that will change, first step aside. Until `work` has written them they are read as they were, so that hooks,
 * conflicts and history know nothing of this.
 */
export async function withRoomToSwap<T>(
  inside: Door,
  changing: ReadonlyMap<string, readonly string[]>,
  work: () => Promise<T>,
): Promise<T> {
  const { resource } = inside
  const moves = [...changing].flatMap(([key, names]) => movable(resource, names).map((column) => ({ key, column })))
  const byColumn = [...groupBy(moves, ({ column }) => column)].filter(([, { length }]) => length > 1)
  if (byColumn.length === 0) return work()
  const parked = (inside.transaction.trace.parked ??= new Map<string, Parked[]>())
  const waiting: (Parked & { key: string })[] = []
  const set = (key: string, name: string, from: unknown, to: unknown) =>
    updateWhere(inside, allOf(havingKeys(resource, [key]), { [name]: { equals: from } }), { [name]: to })
  for (const [column, alike] of byColumn) {
    const [{ name }, keys] = [column, alike.map(({ key }) => key)]
    await lockRows(inside, keys)
    const free = await standIns(inside, column, keys.length)
    const needs = columnNeeds(resource, listOf(resource.fields.get(name)))
    for (const row of await loadByKeys(inside, keys, { where: await inside.scope('any'), unmasked: true }, needs)) {
      const move = { key: keyOf(row), name, original: row[name] as unknown, standIn: free.pop() }
      if (move.standIn === undefined || move.original === null || isOdd(move.original)) continue
      await set(move.key, name, move.original, move.standIn)
      waiting.push(move)
      cached(parked, `${resource.model.name} ${move.key}`, () => []).push(move)
    }
  }
  const result = await work()
  for (const { key } of waiting) parked.delete(`${resource.model.name} ${key}`)
  // A row that was not written after all gets its value back.
  for (const { key, name, standIn, original } of waiting) await set(key, name, standIn, original)
  return result
}
