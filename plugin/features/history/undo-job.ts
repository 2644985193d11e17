import { chunks } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import type { Resource } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { entriesWithIds } from '../../data/records/history-entries.js'
import type { Entry } from '../../data/records/history.js'
import { changesUnique, undoAll } from '../../data/undo/change-set.js'
import { retryWhileUnavailable, writeBatch, type JobCursor } from '../../jobs/cursor.js'

const usualBatch = 50

/** The ids are those of a job, newest first, and so are the entries. */
async function readEntries(door: Door, ids: readonly string[]): Promise<Entry[]> {
  const entries: Entry[] = []
  for (const some of chunks(ids, 500)) entries.push(...(await retryWhileUnavailable(() => entriesWithIds(door, some))))
  return entries
}

/** Rows that traded unique values can only go back in one transaction, so their batch is as large as the longest move. */
async function batchSize(door: Door, { running }: JobCursor, views: readonly Resource[]): Promise<number> {
  for (const ids of chunks(await running.items(0, limits.movedRows), usualBatch)) {
    const entries = await readEntries(door, ids)
    if (entries.some((entry) => changesUnique(door, views, entry))) return limits.movedRows
  }
  return usualBatch
}

export async function runUndoJob(door: Door, cursor: JobCursor, views: readonly Resource[]): Promise<void> {
  async function write(entries: readonly Entry[]) {
    const { failures, partial } = await undoAll(door, views, entries, false)
    if (partial.length > 0) cursor.progress.message = door.language.t('history.partial')
    return failures
  }
  for await (const ids of cursor.batches(await batchSize(door, cursor, views))) {
    const entries = await readEntries(door, ids)
    const missing = ids.filter((id) => !entries.some((entry) => String(entry.id) === id))
    cursor.fail(missing.map((id) => ({ name: `#${id}`, reason: door.language.t('history.notFound') })))
    cursor.fail(await writeBatch(door, entries, write, ({ key }) => ({ key })))
  }
}
