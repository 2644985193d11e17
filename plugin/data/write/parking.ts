import { randomBytes } from 'node:crypto'
import { allOf } from '../../access/where.js'
import { cached, groupBy, listOf, unique } from '../../base/collections.js'
import { columnNeeds } from '../../config/model/needs.js'
import type { Resource } from '../../config/model/resource.js'
import { kindOf } from '../../fields/index.js'
import { isOdd } from '../../fields/odd.js'
import type { Column } from '../../schema/model.js'
import { table, updateWhere } from '../core/client.js'
import type { Door, Parked } from '../core/door.js'
import { havingKeys } from '../core/keys.js'
import { keyOf } from '../core/row.js'
import { lockRows } from '../core/sql.js'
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

/** Gives a function for values that no row has. Numbers lie above all others, since a check may forbid negative ones. */
async function standIns(inside: Door, column: Column): Promise<() => unknown> {
  if (column.type === 'String') return () => `~${randomBytes(8).toString('hex')}`.slice(0, column.nativeArguments[0])
  const { _max: highest } = await table(inside).aggregate({ _max: { [column.name]: true } })
  // The gap leaves room for the values that the rows are about to get.
  let last =
    BigInt((highest[column.name] as number | bigint | null) ?? 0) +
    (/Tiny|Small/.test(column.native ?? '') ? 50n : 10_000n)
  return () => (column.type === 'Int' ? Number(++last) : ++last)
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
    const next = await standIns(inside, column)
    const needs = columnNeeds(resource, listOf(resource.fields.get(name)))
    for (const row of await loadByKeys(inside, keys, { where: await inside.scope('any'), unmasked: true }, needs)) {
      const move = { key: keyOf(row), name, original: row[name] as unknown, standIn: next() }
      if (move.original === null || isOdd(move.original)) continue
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
