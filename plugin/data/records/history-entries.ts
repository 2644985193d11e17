import { randomUUID } from 'node:crypto'
import { chunks, groupBy } from '../../base/collections.js'
import type { Resource } from '../../config/model/resource.js'
import type { Door } from '../core/door.js'
import { historyFormat, historyTable, indexedKey, ownerOf, storedEntry, type Entry, type Recorded } from './history.js'
import { fromJsonColumn } from './json-column.js'

export async function entriesWhere(door: Door, where: object, window: object = {}): Promise<Entry[]> {
  const found = await historyTable(door).findMany({
    where: { version: { lte: historyFormat }, ...where },
    orderBy: { id: 'desc' },
    ...window,
  })
  return found.map(({ entry, ...columns }) => ({ ...columns, ...fromJsonColumn<Recorded>(entry) }) as Entry)
}

const batchSize = 100

/** The entries that meet a condition, newest first, a batch at a time. */
export async function* batchesWhere(door: Door, where: object): AsyncGenerator<Entry[]> {
  let entries = await entriesWhere(door, where, { take: batchSize })
  while (entries.length > 0) {
    yield entries
    if (entries.length < batchSize) return
    entries = await entriesWhere(door, { ...where, id: { lt: entries.at(-1)?.id } }, { take: batchSize })
  }
}

/** Reading backwards from the undo that recreated a row: whether an entry is still newer than that row's delete. */
function isWhileDeleted(entry: Entry, recreation: Entry): boolean {
  if (recreation.resumes) return entry.id > recreation.resumes
  // Format 1 does not say which delete it was, but only whoever deleted a row could bring it back.
  return entry.action !== 'delete' || entry.owner !== recreation.owner
}

/**
 * A row's entries, newest first. Its key may have been another row's, perhaps another tenant's: before it was made,
 * and between a delete and the undo of that. Those entries are left out.
 */
export function entriesOf(door: Door, key: string): AsyncGenerator<Entry> {
  return ofLatestRow(batchesWhere(door, { model: door.resource.model.name, key: indexedKey(key) }))
}

/** The same, from the entries of one key, which come newest first. */
export async function* ofLatestRow(batches: AsyncIterable<Entry[]> | Iterable<Entry[]>): AsyncGenerator<Entry> {
  /** The entry that brought the row back, while its delete is being looked for. */
  let recreation: Entry | undefined
  for await (const entries of batches) {
    for (const entry of entries) {
      const { id, action, mode } = entry
      if (recreation && isWhileDeleted(entry, recreation)) continue
      const wasUndone = recreation !== undefined && (recreation.resumes ?? id) === id
      if (action === 'delete' && !wasUndone) return
      yield entry
      if (action === 'create' && mode !== 'undo') return
      recreation = action === 'create' ? entry : undefined
    }
  }
}

/** Marks where the history of rows that came back with another goes on, if their keys have been used meanwhile. */
export async function resumeHistories(door: Door, keys: readonly string[], resumes: number): Promise<void> {
  const { model, path = '' } = door.resource
  for (const some of chunks(keys, 500)) {
    const where = { model: model.name, key: { in: some.map(indexedKey) }, id: { gt: resumes } }
    for (const key of new Set((await entriesWhere(door, where)).map((entry) => entry.key))) {
      const entry: Recorded = {
        view: path,
        key,
        action: 'create',
        mode: 'undo',
        user: null,
        fields: {},
        links: {},
        withheld: [],
        resumes,
      }
      const columns = { model: model.name, key: indexedKey(key), changeSet: randomUUID(), owner: '', at: new Date() }
      const data = { version: historyFormat, ...columns, entry: storedEntry(door, entry) }
      await historyTable(door).create({ data, select: { id: true } })
    }
  }
}

export const entriesWithIds = (door: Door, ids: readonly string[]): Promise<Entry[]> =>
  entriesWhere(door, { id: { in: ids.map(Number) } })

/** The entries of a change set, newest first, a batch at a time. */
export const entriesIn = (door: Door, changeSet: string): AsyncGenerator<Entry[]> => batchesWhere(door, { changeSet })

export const newestEntriesIn = (door: Door, changeSet: string, take: number): Promise<Entry[]> =>
  entriesWhere(door, { changeSet }, { take })

/** The delete that took an entry's row, if this user made it. It is looked for among the row's next 100 entries. */
export async function ownDeleteAfter(door: Door, { id, model, key }: Entry): Promise<Entry | undefined> {
  const where = { model, key: indexedKey(key), id: { gt: id } }
  const later = await entriesWhere(door, where, { orderBy: { id: 'asc' }, take: 100 })
  const deletion = later.find(({ action }) => action === 'delete')
  return deletion?.owner === ownerOf(door) ? deletion : undefined
}

export const changeSetSize = (door: Door, changeSet: string): Promise<number> =>
  historyTable(door).count({ where: { changeSet } })

/** The first entry of each of this user's last change sets here. */
export async function recentChanges(door: Door, take: number, views?: readonly Resource[]): Promise<Entry[]> {
  const sets = await historyTable(door).groupBy({
    by: ['changeSet'],
    where: { owner: { in: views?.map((view) => ownerOf(door, door.placeOf(view))) ?? [ownerOf(door)] } },
    _min: { id: true },
    orderBy: { _min: { id: 'desc' } },
    take,
  })
  return entriesWithIds(
    door,
    sets.map((set) => String(set._min.id)),
  )
}

/** Entries by the change that they are a part of. A row and its children that were written together are one. */
export const byChange = (entries: readonly Entry[]): [Entry, ...Entry[]][] => [
  ...groupBy(entries, ({ unit, id }) => unit ?? id).values(),
]

/** Within their change set, the entries of a unit follow each other. */
async function unitOnOneSide(door: Door, { id, changeSet, unit }: Entry, side: 'lt' | 'gt'): Promise<Entry[]> {
  const window = { orderBy: { id: side === 'lt' ? 'desc' : 'asc' }, take: 50 }
  const found: Entry[] = []
  for (;;) {
    const entries = await entriesWhere(door, { changeSet, id: { [side]: found.at(-1)?.id ?? id } }, window)
    const end = entries.findIndex((entry) => entry.unit !== unit)
    if (end >= 0) return [...found, ...entries.slice(0, end)]
    found.push(...entries)
    if (entries.length < window.take) return found
  }
}

/** An entry with all that was written in one unit with it, newest first. */
export async function entriesOfUnit(door: Door, entry: Entry): Promise<Entry[]> {
  if (entry.unit === undefined) return [entry]
  const older = await unitOnOneSide(door, entry, 'lt')
  const newer = await unitOnOneSide(door, entry, 'gt')
  return [...newer.toReversed(), entry, ...older]
}
