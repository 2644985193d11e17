import type { AnyRow } from '../../../access/context.js'
import { allOf, type Condition } from '../../../access/where.js'
import { cached, chunks, groupBy, isPlainObject, jsonText, unique } from '../../../base/collections.js'
import { Refusal } from '../../../base/errors.js'
import { instantOf } from '../../../fields/exact-date.js'
import { encodeKey } from '../../../fields/key.js'
import type { Column, Model } from '../../../schema/model.js'
import type { Finding, OrderBy } from '../delegate.js'
import { spellingsOf } from './date-bounds.js'
import { dateFormatsOf, exactly, hasDateFormats, isPrismas, losesMicroseconds } from './date-formats.js'
import type { Door } from '../door.js'
import { selecting } from '../key-columns.js'
import { havingValues } from './having.js'
import { findRoughly } from './where.js'
import { Sql } from '../sql.js'

/*
 * Prisma cuts a date to its millisecond, so the key that it gives for a row may name no row, or another. Rows whose
 * keys it gives alike are twins here.
 */

export const hasDatedKey = ({ key }: Model): boolean => key.some(losesMicroseconds)

/** By the key that Prisma gives: the exact keys that it may stand for, in the database's order. */
type Candidates = Map<string, AnyRow[]>

async function spelledKeys(door: Door, key: readonly Column[], rows: readonly AnyRow[]): Promise<Candidates> {
  const candidates: Candidates = new Map(rows.map((row) => [encodeKey(key, row), [row]]))
  for (const column of key.filter(losesMicroseconds)) {
    if ((await dateFormatsOf(door, column)).every((form) => isPrismas(door, form))) continue
    const { name } = column
    const byTime = new Map<number, (string | number)[]>()
    const times = rows.map((row) => Number(row[name]))
    for (const stored of await spellingsOf(door, column, times))
      cached(byTime, instantOf(stored), () => []).push(stored)
    const spelled = (row: AnyRow) =>
      byTime.get(Number(row[name]))?.map((stored) => ({ ...row, [name]: exactly(door, column, row[name], stored) })) ??
      row
    for (const [id, keys] of candidates) candidates.set(id, keys.flatMap(spelled))
  }
  return key.length > 1 ? storedOnly(door, key, candidates) : candidates
}

/** A spelling may be that of a row which differs in the key's other columns. */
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

async function finerKeys(door: Door, key: readonly Column[], rows: readonly AnyRow[]): Promise<Candidates> {
  const [dated, others] = [key.filter(losesMicroseconds), key.filter((column) => !losesMicroseconds(column))]
  const candidates: Candidates = new Map()
  for (const some of chunks(rows, 200)) {
    const sql = new Sql(door)
    const clock = ({ native }: Column, value: Date, digits: string) =>
      sql.value(
        value
          .toISOString()
          .slice(/^Time(tz)?$/.test(native ?? '') ? 11 : 0, -1)
          .replace('T', ' ') + digits,
      )
    const within = (row: AnyRow) => [
      ...(others.length > 0 ? [sql.having(others, [row])] : []),
      ...dated.map(
        (column) =>
          `${sql.name(column)} BETWEEN ${clock(column, row[column.name], '')} AND ${clock(column, row[column.name], '999')}`,
      ),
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

/** Sets of twins, in lots that one query can name. */
function inLots(sets: readonly AnyRow[][], most: number): AnyRow[][][] {
  const lots: AnyRow[][][] = []
  let room = 0
  for (const twins of sets) {
    if (twins.length > room) {
      lots.push([])
      room = most
    }
    lots.at(-1)?.push(twins)
    room -= twins.length
  }
  return lots
}

/**
 * Those of some sets of twins that meet a condition, each with its exact key. Where all of a set do, their order tells
 * which is which. Otherwise each half is asked in turn.
 */
async function tellApart(door: Door, where: Condition, select: object, sets: readonly AnyRow[][]): Promise<AnyRow[]> {
  const { key } = door.resource.model
  const most = Math.floor(300 / key.length)
  const query = { select: { ...select }, orderBy: key.map(({ name }) => ({ [name]: 'asc' })) }
  const roughKey = (row: AnyRow = {}) =>
    jsonText(key.map(({ name }) => (row[name] instanceof Date ? +row[name] : row[name])))
  const told: AnyRow[] = []
  for (const lot of inLots(sets, most)) {
    const fits = lot.flat().length <= most
    const found = fits ? await findRoughly(door, allOf(where, havingValues(key, lot.flat())), query) : []
    const byKey = groupBy(found, roughKey)
    for (const twins of lot) {
      const rows: AnyRow[] = byKey.get(roughKey(twins[0])) ?? []
      if (fits && (rows.length === 0 || twins.length === 1 || rows.length === twins.length))
        told.push(...rows.map((row, i) => ({ ...row, ...twins[i] })))
      else
        for (const half of chunks(twins, Math.ceil(twins.length / 2)))
          told.push(...(await tellApart(door, where, select, [half])))
    }
  }
  return told
}

/** Adds to a `select` what an order sorts by. */
function sortedBy(select: AnyRow, order: OrderBy): AnyRow {
  for (const [name, inner] of Object.entries(order)) {
    if (!isPlainObject(inner) || typeof inner.sort === 'string') select[name] = true
    else if ('_count' in inner) (select._count ??= { select: {} }).select[name] = true
    else sortedBy((select[name] ??= { select: {} }).select, inner)
  }
  return select
}

/**
 * The exact key of each row of a window that has twins in it. Twins that sort alike take their places in the order of
 * their keys, counted from the very first row, so that no two pages show the same one.
 */
async function keysInWindow(door: Door, where: Condition, query: Finding, twins: Candidates): Promise<AnyRow[]> {
  const { key } = door.resource.model
  const { orderBy = [], skip = 0, take } = query
  const select = orderBy.reduce(sortedBy, selecting(key))
  const descending = orderBy.some((order) =>
    key.some((column) => losesMicroseconds(column) && order[column.name] === 'desc'),
  )
  const waiting = new Map<string, AnyRow[]>()
  for (const row of await tellApart(door, where, select, [...twins.values()]))
    cached(waiting, jsonText(row), () => []).push(row)
  const places = await findRoughly(door, where, { select, orderBy, take: take === undefined ? take : skip + take })
  return places.map((row) => waiting.get(jsonText(row))?.[descending ? 'pop' : 'shift']() ?? row).slice(skip)
}

/** The rows of a condition, for a model whose key holds a date. */
export async function findExactly(door: Door, where: Condition, query: Finding): Promise<AnyRow[]> {
  const { key } = door.resource.model
  const select = { ...query.select, ...selecting(key) }
  const rows = await findRoughly(door, where, { ...query, select })
  const roughly = new Map(rows.map((row) => [encodeKey(key, row), row]))
  const keys = [...roughly.values()].map((row) => Object.fromEntries(key.map(({ name }) => [name, row[name]])))
  const candidates = await (key.some(hasDateFormats) ? spelledKeys : finerKeys)(door, key, keys)
  const twins = new Map([...candidates].filter(([, each]) => each.length > 1))
  for (const [id, row] of roughly) if (!twins.has(id)) Object.assign(row, candidates.get(id)?.[0])
  if (twins.size === 0) return rows

  const loaded = new Map([...roughly].filter(([id]) => !twins.has(id)))
  for (const row of await tellApart(door, where, select, [...twins.values()])) loaded.set(encodeKey(key, row), row)
  const inOrder = (await keysInWindow(door, where, query, twins)).flatMap(
    (row) => loaded.get(encodeKey(key, row)) ?? [],
  )
  // Rows were changed between these queries.
  if (unique(inOrder).length !== rows.length) throw new Refusal(503, door.language.t('error.unavailable'))
  return inOrder
}

/** The rows of a condition. Their keys name them exactly. */
export const findWhere = (door: Door, condition: Condition, query: Finding): Promise<AnyRow[]> =>
  hasDatedKey(door.resource.model) ? findExactly(door, condition, query) : findRoughly(door, condition, query)
