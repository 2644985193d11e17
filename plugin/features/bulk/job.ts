import type { Door } from '../../data/core/door.js'
import { keysPerQuery } from '../../data/core/keys.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { changeRows } from '../../data/write/bulk.js'
import { isSetBased } from '../../data/write/fast-paths.js'
import type { BulkChange } from '../../data/write/set-based.js'
import { writeBatch, type JobCursor } from '../../jobs/cursor.js'
import { changeOf, isCallback, rowsFor, runCallback, type Work } from './work.js'

function batchSize(door: Door, change: BulkChange): number {
  // Each batch of a purge searches history once.
  if (change.type === 'purge') return 500
  if (!isSetBased(door, change)) return 50
  return Math.min(keysPerQuery(door.resource), change.type === 'edit' ? 5000 : 1000)
}

/** An edit or a delete. A row that fails is named, and the others go on. */
async function runChange(door: Door, cursor: JobCursor, change: BulkChange): Promise<void> {
  const options = { atomic: false, taken: new Set<string>() }
  const write = (keys: readonly string[]) => changeRows(door, keys, change, options)
  for await (const keys of cursor.batches(batchSize(door, change)))
    cursor.fail(await writeBatch(door, keys, write, (key) => ({ key })))
}

/** The rows for the app's callback, which may go through them more than once. */
async function* jobBatches(door: Door, cursor: JobCursor, work: Work): AsyncGenerator<Row[]> {
  // A row that is missing on a later pass may be one that the handler itself has changed.
  const isFirstPass = cursor.passes === 0 && !cursor.progress.pass
  for await (const keys of cursor.batches(200)) {
    const rows = await rowsFor(door, work, keys)
    const found = new Set(rows.map(keyOf))
    const missing = keys.filter((key) => isFirstPass && !found.has(key))
    cursor.fail(missing.map((key) => ({ key, reason: door.language.t('job.rowGone') })))
    if (rows.length > 0) yield rows
  }
}

function messageOf(result: unknown): string | undefined {
  if (typeof result === 'string') return result
  return (result as { message?: string } | undefined)?.message
}

export async function runBulkJob(door: Door, cursor: JobCursor): Promise<void> {
  const { progress, running } = cursor
  const work = running.job.work as Work
  if (!isCallback(door, work)) return runChange(door, cursor, changeOf(door, work))
  const result = await runCallback(door, work, {
    selection: { count: async () => progress.total, batches: () => jobBatches(door, cursor, work) },
    background: true,
    jobId: running.job.id,
    progress(message: string) {
      progress.message = message
      return cursor.report()
    },
  })
  // A handler that reads no rows has found them in its own way. One that returns early has done its last batch.
  progress.done = cursor.passes === 0 ? progress.total : Math.max(progress.done, cursor.handedOut)
  // To a handler, a job that was stopped or whose rows were all gone looks like one that went well.
  const wasCutShort = cursor.stopped !== undefined && progress.done < progress.total
  const didNothing = progress.failed >= progress.total
  progress.message = wasCutShort || didNothing ? undefined : messageOf(result)
}
