// Reads `CrudHistory` as a whole, for the audit log. The model has no index on dates, users or kinds, so it is walked
// by its id alone, which costs the same however large it is.

import { chunks, groupBy, unique } from '../../base/collections.js'
import type { Door } from '../core/door.js'
import { eventFormat, type AuditEvent, type RecordedEvent } from './events.js'
import { entriesWhere, ofLatestRow } from './history-entries.js'
import { historyFormat, historyTable, indexedKey, type Entry, type Recorded } from './history.js'
import { fromJsonColumn, havingMember } from './json-column.js'

export type Logged = Entry | AuditEvent

export const isEvent = (logged: Logged): logged is AuditEvent => 'kind' in logged

export interface LogBatch {
  entries: Logged[]
  /** The id to go on from. Undefined at the end of the log. */
  next: number | undefined
}

/** The entries before an id, newest first. */
export async function readLog(door: Door, before: number | undefined, take: number): Promise<LogBatch> {
  const where = before === undefined ? {} : { id: { lt: before } }
  const rows = await historyTable(door).findMany({ where, orderBy: { id: 'desc' }, take: take + 1 })
  const entries: Logged[] = []
  for (const { entry, ...columns } of rows.slice(0, take)) {
    const { id, at, version, owner } = columns
    if (version === eventFormat) entries.push({ ...fromJsonColumn<RecordedEvent>(entry), id, at })
    // An entry without an owner only marks where a row's history goes on.
    else if (version <= historyFormat && owner !== '')
      entries.push({ ...columns, ...fromJsonColumn<Recorded>(entry) } as Entry)
  }
  return { entries, next: rows.length > take ? rows[take - 1]?.id : undefined }
}

/** Ids follow time only roughly, since the clocks of two servers differ. The search leaves this many to spare. */
const margin = 500

/** An id above all entries that are older than an instant, found by bisection. Undefined where that is near the top. */
export async function idAbove(door: Door, instant: Date): Promise<number | undefined> {
  async function newest(where: object) {
    const query = { where, orderBy: { id: 'desc' as const }, take: 1, select: { id: true, at: true } }
    return (await historyTable(door).findMany(query))[0]
  }
  const top: number = (await newest({}))?.id ?? 0
  let low = 0
  let high = top
  while (high - low > margin) {
    const middle = Math.floor((low + high) / 2)
    const found = await newest({ id: { lte: middle } })
    if (found && found.at >= instant) high = middle
    else low = middle
  }
  return high + margin < top ? high + margin : undefined
}

/** What became of an entry's row: it may still be there, or this delete took it. */
export type Fate = 'latest' | Entry

/** The creates and deletes of some keys from an id on. They tell where one row's history ends and another's starts. */
async function boundariesOf(door: Door, keys: readonly string[], from: number): Promise<Entry[]> {
  const OR = ['create', 'delete'].map((action) => ({
    entry: havingMember(door, 'CrudHistory', 'entry', ['action', action]),
  }))
  const found: Entry[] = []
  for (const some of chunks(keys, 200)) {
    const ofKeys = { model: door.resource.model.name, key: { in: some.map(indexedKey) } }
    found.push(...(await entriesWhere(door, { ...ofKeys, id: { gte: from }, OR })))
  }
  return found
}

/**
 * By id, the fates of these entries of one model. A key may have been used again, perhaps by another tenant. An entry
 * whose row went without a delete of its own, as in a cascade, has none once its key is another row's.
 */
export async function fatesOf(door: Door, entries: readonly Entry[]): Promise<Map<number, Fate>> {
  const oldest = Math.min(...entries.map(({ id }) => id))
  const boundaries = await boundariesOf(door, unique(entries.map(({ key }) => key)), oldest)
  const byId = new Map([...boundaries, ...entries].map((entry) => [entry.id, entry]))
  const newestFirst = [...byId.values()].sort((a, b) => b.id - a.id)
  const fates = new Map<number, Fate>()
  for (const ofKey of groupBy(newestFirst, ({ key }) => key).values()) {
    for await (const { id } of ofLatestRow([ofKey])) fates.set(id, 'latest')
    for (const [position, entry] of ofKey.entries()) {
      if (entry.action !== 'delete' || fates.has(entry.id)) continue
      fates.set(entry.id, entry)
      for await (const { id } of ofLatestRow([ofKey.slice(position + 1)])) if (!fates.has(id)) fates.set(id, entry)
    }
  }
  return fates
}
