import type { FastifyBaseLogger } from 'fastify'
import type { User } from '../../access/context.js'
import { Invalid, Refusal } from '../../base/errors.js'
import { TakenOver, type Runner } from '../../base/queue.js'
import type { Resource } from '../../config/resource.js'
import { Door } from '../../data/door.js'
import { refusalFor } from '../../data/errors.js'
import { reasonOf } from '../../data/failures.js'
import { languageFor } from '../../language/language.js'
import { runBulkJob } from '../bulk/job.js'
import type { Work } from '../bulk/work.js'
import { runUndoJob } from '../history/undo.js'
import { runImportJob } from '../import/job.js'
import { Course, patiently } from './course.js'

/** Runs a job as its user, whose scope and rules are applied anew. */
export function jobRunner(views: readonly Resource[], log: FastifyBaseLogger): Runner {
  return async (running) => {
    const { job } = running
    const course = new Course(running)
    const { progress } = course
    const resource = views.find(({ path, model }) => path === job.view && model.name === job.model.split('@')[0])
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
        beforeCommit: () => running.confirm?.(),
      })
      if (!(await door.offers(job.work.type))) throw new Refusal(403, language.t('error.forbidden'))
      await patiently(() => door!.connect())
      if (door.tableId !== job.model)
        throw new Error('"prisma" gave this job another database than it gave the request')
      if (job.work.type === 'import') await runImportJob(door, running, course)
      else if (job.work.type === 'undo') await runUndoJob(door, views, course)
      else await runBulkJob(door, job.work as Work, course)
    } catch (error) {
      if (error instanceof TakenOver) throw error
      const known = door && error instanceof Invalid ? reasonOf(door, error) : refusalFor(error, language)?.message
      const cause = error instanceof Refusal ? error.cause : error instanceof Invalid ? undefined : error
      if (cause) log.error({ err: cause, job: job.id }, `The job "${job.title}" failed`)
      return { ...progress, state: 'failed', message: known ?? language.t('job.crashed') }
    }
    if (!course.stopped || progress.done >= progress.total) return { ...progress, state: 'done' }
    return { ...progress, state: course.stopped === 'cancel' ? 'cancelled' : 'running' }
  }
}
