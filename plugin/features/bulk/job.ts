import type { Door } from '../../data/core/door.js'
import { keysPerQuery } from '../../data/core/keys.js'
import { keyOf } from '../../data/core/row.js'
import { changeRows } from '../../data/write/bulk.js'
import { isSetBased } from '../../data/write/fast-paths.js'
import { writeBatch, type JobCursor } from '../../jobs/cursor.js'
import { changeOf, isCallback, rowsFor, runCallback, type Work } from './work.js'

export async function runBulkJob(door: Door, cursor: JobCursor): Promise<void> {
  const work = cursor.running.job.work as Work
  const { progress } = cursor
  if (!isCallback(door, work)) {
    const change = changeOf(door, work)
    const size = isSetBased(door, change)
      ? Math.min(keysPerQuery(door.resource), work.type === 'bulkEdit' ? 5000 : 1000)
      : 50
    const manner = { atomic: false, taken: new Set<string>() }
    const write = (keys: readonly string[]) => changeRows(door, keys, change, manner)
    for await (const keys of cursor.batches(size)) cursor.fail(await writeBatch(door, keys, write, (key) => ({ key })))
    return
  }
  async function* batches() {
    // A row that is missing on a later pass may be one that the handler itself has changed.
    const isFirst = cursor.passes === 0 && !progress.pass
    for await (const keys of cursor.batches(200)) {
      const rows = await rowsFor(door, work, keys)
      const found = new Set(rows.map(keyOf))
      const missing = isFirst ? keys.filter((key) => !found.has(key)) : []
      cursor.fail(missing.map((key) => ({ key, reason: door.language.t('job.rowGone') })))
      if (rows.length > 0) yield rows
    }
  }
  const say = (message: string) => ((progress.message = message), cursor.report())
  const result = await runCallback(door, work, {
    selection: { count: async () => progress.total, batches },
    background: true,
    jobId: cursor.running.job.id,
    progress: say,
  })
  progress.message = typeof result === 'string' ? result : (result as { message?: string } | undefined)?.message
  // A handler that reads no rows has found them in its own way. One that returns early has done its last batch.
  progress.done = cursor.passes === 0 ? progress.total : Math.max(progress.done, cursor.handedOut)
}
