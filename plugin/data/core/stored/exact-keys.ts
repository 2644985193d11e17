import type { AnyRow } from '../../../access/context.js'
import { allOf, type Condition } from '../../../access/where.js'
import { cached, chunks, groupBy, isPlainObject, jsonText, unique } from '../../../base/collections.js'
import { Refusal } from '../../../base/errors.js'
import { instantOf } from '../../../fields/exact-date.js'
import { encodeKey } from '../../../fields/key.js'
import type { Column, Model } from '../../../schema/model.js'
import type { Finding, OrderBy } from '../delegate.js'
import { storedDatesAt } from './date-bounds.js'
import { dateFormatsOf, exactly, hasDateFormats, isInPrismaFormat, losesMicroseconds } from './date-formats.js'
import type { Door } from '../door.js'
import { selecting } from '../key-columns.js'
import { havingValues } from './having.js'
import { findRoughly } from './where.js'
import { Sql } from '../sql.js'

/*
 * Prisma truncates a date to its millisecond, so the key that it gives for a row may name no row, or another. Rows
 * collide where their stored keys differ and Prisma gives the same key for them.
 */

export const hasDatedKey = ({ key }: Model): boolean => key.some(losesMicroseconds)

/** By the key that Prisma gives: the exact keys that it may stand for, in the database's order. */
type Candidates = Map<string, AnyRow[]>

/** On SQLite: the keys in each of the formats in which their dates are stored. */
async function keysInStoredFormats(door: Door, key: readonly Column[], rows: readonly AnyRow[]): Promise<Candidates> {
  const candidates: Candidates = new Map(rows.map((row) => [encodeKey(key, row), [row]]))
  for (const column of key.filter(losesMicroseconds)) {
    if ((await dateFormatsOf(door, column)).every((format) => isInPrismaFormat(door, format))) continue
    const { name } = column
    const times = rows.map((row) => Number(row[name]))
    const byTime = groupBy(await storedDatesAt(door, column, times), instantOf)
    function variantsOf(row: AnyRow): AnyRow[] {
      const dates = byTime.get(Number(row[name]))
      if (!dates) return [row]
      return dates.map((stored) => ({ ...row, [name]: exactly(door, column, row[name], stored) }))
    }
    for (const [id, keys] of candidates) candidates.set(id, keys.flatMap(variantsOf))
  }
  if (key.length === 1) return candidates
  return storedOnly(door, key, candidates)
}

/** Drops the candidates that no row has: a stored date may belong to a row that differs in the key's other columns. */
async function storedOnly(door: Door, key: readonly Column[], candidates: Candidates): Promise<Candidates> {
  const absent = new Set([...candidates.values()].filter((keys) => keys.length > 1).flat())
  for (const some of chunks([...absent], Math.floor(400 / key.length))) {
    const sql = new Sql(door)
    const found = await sql.query(
      `SELECT ${sql.position(key, some)} AS n FROM ${sql.table} WHERE ${sql.having(key, some)}`,
    )
    for (const { n } of found) absent.delete(some[Number(n)] ?? {})
  }
  return new Map([...candidates].map(([id, keys]) => [id, keys.filter((each) => !absent.has(each))]))
}

/** A date or a time of day to its millisecond, as PostgreSQL and MySQL take it. More digits may be added. */
function sqlDateText({ native }: Column, value: Date): string {
  const text = value.toISOString().slice(0, -1)
  if (/^Time(tz)?$/.test(native ?? '')) return text.slice(11)
  return text.replace('T', ' ')
}

function inSameMillisecond(sql: Sql, column: Column, value: Date): string {
  const text = sqlDateText(column, value)
  return `${sql.name(column)} BETWEEN ${sql.value(text)} AND ${sql.value(`${text}999`)}`
}

/** On PostgreSQL and MySQL: the keys with the microseconds that their dates are stored with. */
async function keysWithMicroseconds(door: Door, key: readonly Column[], rows: readonly AnyRow[]): Promise<Candidates> {
  const dated = key.filter(losesMicroseconds)
  const others = key.filter((column) => !losesMicroseconds(column))
  const candidates: Candidates = new Map()
  for (const some of chunks(rows, 200)) {
    const sql = new Sql(door)
    const within = (row: AnyRow) => [
      ...(others.length > 0 ? [sql.having(others, [row])] : []),
      ...dated.map((column) => inSameMillisecond(sql, column, row[column.name])),
    ]
    const position = some.map((row, i) => `WHEN ${within(row).join(' AND ')} THEN ${i}`).join(' ')
    const texts = dated.map((column, i) => `${sql.text(column)} AS v${i}`).join(', ')
    const tests = some.map((row) => `(${within(row).join(' AND ')})`).join(' OR ')
    const order = dated.map((column) => sql.name(column)).join(', ')
    const found = await sql.query(
      `SELECT CASE ${position} END AS n, ${texts} FROM ${sql.table} WHERE ${tests} ORDER BY ${order}`,
    )
    for (const each of found) {
      const row = some[Number(each.n)] ?? {}
      const dates = dated.map((column, i) => [column.name, exactly(door, column, row[column.name], each[`v${i}`])])
      cached(candidates, encodeKey(key, row), () => []).push({ ...row, ...Object.fromEntries(dates) })
    }
  }
  return candidates
}

/** Sets of colliding keys, in batches that one query can name. */
function inBatches(sets: readonly AnyRow[][], most: number): AnyRow[][][] {
  const batches: AnyRow[][][] = []
  let room = 0
  for (const keys of sets) {
    if (keys.length > room) {
      batches.push([])
      room = most
    }
    batches.at(-1)?.push(keys)
    room -= keys.length
  }
  return batches
}

/**
 * The rows of some sets of colliding keys that meet a condition, each with its exact key. Where all rows of a set do,
 * their order tells which is which. Otherwise each half of the set is asked for in turn.
 */
async function tellApart(door: Door, where: Condition, select: object, sets: readonly AnyRow[][]): Promise<AnyRow[]> {
  const { key } = door.resource.model
  const most = Math.floor(300 / key.length)
  const query = { select: { ...select }, orderBy: key.map(({ name }) => ({ [name]: 'asc' })) }
  const truncatedKey = (row: AnyRow = {}) =>
    jsonText(key.map(({ name }) => (row[name] instanceof Date ? +row[name] : row[name])))
  const exact: AnyRow[] = []
  for (const batch of inBatches(sets, most)) {
    const fits = batch.flat().length <= most
    const found = fits ? await findRoughly(door, allOf(where, havingValues(key, batch.flat())), query) : []
    const byKey = groupBy(found, truncatedKey)
    for (const keys of batch) {
      const rows: AnyRow[] = byKey.get(truncatedKey(keys[0])) ?? []
      const isUnambiguous = rows.length === 0 || keys.length === 1 || rows.length === keys.length
      if (fits && isUnambiguous) {
        exact.push(...rows.map((row, i) => ({ ...row, ...keys[i] })))
        continue
      }
      for (const half of chunks(keys, Math.ceil(keys.length / 2)))
        exact.push(...(await tellApart(door, where, select, [half])))
    }
  }
  return exact
}

/** Adds to a `select` what an order sorts by. */
function sortedBy(select: AnyRow, order: OrderBy): AnyRow {
  for (const [name, inner] of Object.entries(order)) {
    if (!isPlainObject(inner) || typeof inner.sort === 'string') {
      select[name] = true
    } else if ('_count' in inner) {
      select._count ??= { select: {} }
      select._count.select[name] = true
    } else {
      select[name] ??= { select: {} }
      sortedBy(select[name].select, inner)
    }
  }
  return select
}

/**
 * The exact key of each row of a page in which some collide. Colliding rows that sort alike take their places in the
 * order of their keys, counted from the very first row, so that no two pages show the same one.
 */
async function keysInPage(door: Door, where: Condition, query: Finding, colliding: Candidates): Promise<AnyRow[]> {
  const { key } = door.resource.model
  const { orderBy = [], skip = 0, take } = query
  const select = orderBy.reduce(sortedBy, selecting(key))
  const descending = orderBy.some((order) =>
    key.some((column) => losesMicroseconds(column) && order[column.name] === 'desc'),
  )
  const unplaced = groupBy(await tellApart(door, where, select, [...colliding.values()]), (row) => jsonText(row))
  if (descending) for (const rows of unplaced.values()) rows.reverse()
  const places = await findRoughly(door, where, { select, orderBy, take: take === undefined ? take : skip + take })
  return places.map((row) => unplaced.get(jsonText(row))?.shift() ?? row).slice(skip)
}

function candidatesFor(door: Door, rows: readonly AnyRow[]): Promise<Candidates> {
  const { key } = door.resource.model
  const keys = rows.map((row) => Object.fromEntries(key.map(({ name }) => [name, row[name]])))
  if (key.some(hasDateFormats)) return keysInStoredFormats(door, key, keys)
  return keysWithMicroseconds(door, key, keys)
}

/** The rows of a condition, for a model whose key holds a date. */
async function findExactly(door: Door, where: Condition, query: Finding): Promise<AnyRow[]> {
  const { key } = door.resource.model
  const select = { ...query.select, ...selecting(key) }
  const rows = await findRoughly(door, where, { ...query, select })
  const byTruncatedKey = new Map(rows.map((row) => [encodeKey(key, row), row]))
  const candidates = await candidatesFor(door, [...byTruncatedKey.values()])
  const colliding = new Map([...candidates].filter(([, keys]) => keys.length > 1))
  const loaded = new Map([...byTruncatedKey].filter(([id]) => !colliding.has(id)))
  for (const [id, row] of loaded) Object.assign(row, candidates.get(id)?.[0])
  if (colliding.size === 0) return rows

  for (const row of await tellApart(door, where, select, [...colliding.values()])) loaded.set(encodeKey(key, row), row)
  const keys = await keysInPage(door, where, query, colliding)
  const inOrder = keys.map((row) => loaded.get(encodeKey(key, row))).filter((row) => row !== undefined)
  const haveRowsChanged = unique(inOrder).length !== rows.length
  if (haveRowsChanged) throw new Refusal(503, door.language.t('error.unavailable'))
  return inOrder
}

/** The rows of a condition. Their keys name them exactly. */
export function findWhere(door: Door, condition: Condition, query: Finding): Promise<AnyRow[]> {
  if (hasDatedKey(door.resource.model)) return findExactly(door, condition, query)
  return findRoughly(door, condition, query)
}
