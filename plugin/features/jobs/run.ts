import type { FastifyBaseLogger } from 'fastify'
import type { User } from '../../access/context.js'
import { Invalid, Refusal } from '../../base/errors.js'
import type { Runner } from '../../base/queue.js'
import type { Resource } from '../../config/resource.js'
import { changeRows, isSetBased, reasonOf } from '../../data/bulk.js'
import { Door } from '../../data/door.js'
import { keysPerQuery } from '../../data/keys.js'
import { keyOf } from '../../data/row.js'
import { languageFor } from '../../language/language.js'
import { callBack, changeOf, isCallback, rowsFor, type Work } from '../bulk/work.js'
import { runImport } from '../import/job.js'
import { Course, patiently } from './course.js'
import { entriesWithIds } from '../../data/history.js'
import { undoAll } from '../../data/undo.js'

async function runBulk(door: Door, work: Work, course: Course): Promise<void> {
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
  const result = await callBack(door, work, {
    selection: { count: async () => progress.total, batches },
    background: true,
    progress: say,
  })
  progress.message = typeof result === 'string' ? result : (result as { message?: string } | undefined)?.message
}

async function runUndo(door: Door, views: readonly Resource[], course: Course): Promise<void> {
  for await (const ids of course.batches(50))
    course.fail(await patiently(async () => undoAll(door, views, await entriesWithIds(door, ids), false)))
}

/** Runs a job as its user, whose scope and rules are applied anew. */
export function jobRunner(views: readonly Resource[], log: FastifyBaseLogger): Runner {
  return async (running) => {
    const { job } = running
    const course = new Course(running)
    const { progress } = course
    const resource = views.find(({ path, model }) => path === job.view && model.name === job.model)
    const language = languageFor(job.locale, job.timeZone, resource?.messages)
    let door: Door | undefined
    try {
      if (!resource || job.version !== 1)
        throw new Error(`This process has no view at ${job.view} that can run a job of version ${job.version}`)
      door = await Door.open(resource, {
        user: (job.user ?? undefined) as User | undefined,
        params: job.params,
        log,
        language,
        changeSet: job.id,
      })
      if (!(await door.offers(job.work.type))) throw new Refusal(403, language.t('error.forbidden'))
      if (job.work.type === 'import') await runImport(door, running, course)
      else if (job.work.type === 'undo') await runUndo(door, views, course)
      else await runBulk(door, job.work as Work, course)
    } catch (error) {
      const known = door && (error instanceof Invalid || (error instanceof Refusal && error.statusCode < 500))
      if (!known) log.error({ err: error, job: job.id }, `The job "${job.title}" failed`)
      return { ...progress, state: 'failed', message: known ? reasonOf(door!, error) : language.t('job.crashed') }
    }
    if (!course.stopped || progress.done >= progress.total) return { ...progress, state: 'done', done: progress.total }
    return { ...progress, state: course.stopped === 'cancel' ? 'cancelled' : 'running' }
  }
}
