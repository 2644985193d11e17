import { changeRows } from '../../data/bulk.js'
import { Door } from '../../data/door.js'
import { keysPerQuery } from '../../data/keys.js'
import { keyOf } from '../../data/row.js'
import { isSetBased } from '../../data/set-based.js'
import { Course, patiently } from '../jobs/course.js'
import { changeOf, isCallback, rowsFor, runCallback, type Work } from './work.js'

export async function runBulkJob(door: Door, work: Work, course: Course): Promise<void> {
  const { progress } = course
  if (!isCallback(door, work)) {
    const change = changeOf(door, work)
    const size = isSetBased(door, change)
      ? Math.min(keysPerQuery(door.resource), work.type === 'bulkEdit' ? 5000 : 1000)
      : 50
    for await (const keys of course.batches(size))
      course.fail(await patiently(() => changeRows(door, keys, change, false)))
    return
  }
  async function* batches() {
    for await (const keys of course.batches(200)) {
      const rows = await rowsFor(door, work, keys)
      const found = new Set(rows.map(keyOf))
      course.fail(keys.filter((key) => !found.has(key)).map((key) => ({ key, reason: door.language.t('job.rowGone') })))
      if (rows.length > 0) yield rows
    }
  }
  const say = (message: string) => ((progress.message = message), course.report())
  const result = await runCallback(door, work, {
    selection: { count: async () => progress.total, batches },
    background: true,
    progress: say,
  })
  progress.message = typeof result === 'string' ? result : (result as { message?: string } | undefined)?.message
}
