import type { FastifyBaseLogger } from 'fastify'
import type { User } from '../access/context.js'
import { Invalid, Refusal } from '../base/errors.js'
import { TakenOver, type Job, type Runner } from '../base/queue.js'
import type { Resource } from '../config/model/resource.js'
import { Door } from '../data/core/door.js'
import { refusalFor } from '../data/core/errors.js'
import { reasonOf } from '../data/core/failures.js'
import { openDoor } from '../data/open.js'
import { languageFor } from '../language/language.js'
import { JobCursor, retryWhileUnavailable } from './cursor.js'

/** A feature's part of a job. It reads its items from the cursor, and tells the cursor of those that fail. */
export type JobWork = (door: Door, cursor: JobCursor, views: readonly Resource[]) => Promise<void>

/** A refusal is told to the job's user, so only what lies behind it is logged. */
function causeToLog(error: unknown): unknown {
  if (error instanceof Invalid) return undefined
  return error instanceof Refusal ? error.cause : error
}

/** A job has a copy of its user, who may since have lost a role or been suspended. */
function userCheck({ resource: { guard }, context, language }: Door, job: Job): () => Promise<void> {
  return async () => {
    const isCurrent =
      !guard || (await retryWhileUnavailable(() => guard.isCurrent(context.user, new Date(job.createdAt))))
    if (!isCurrent) throw new Refusal(403, language.t('error.forbidden'))
  }
}

/** Runs a job as its user, whose scope and rules are applied anew. */
export function jobRunner(
  views: readonly Resource[],
  log: FastifyBaseLogger,
  workOf: (view: Resource, type: string) => JobWork | undefined,
): Runner {
  return async (running) => {
    const { job } = running
    const cursor = new JobCursor(running)
    const { progress } = cursor
    const resource = views.find(({ path, model }) => path === job.view && model.name === job.model.split('@')[0])
    const language = languageFor(job.locale, job.timeZone, resource?.messages)
    let door: Door | undefined
    try {
      const work = resource && workOf(resource, job.work.type)
      if (!resource || job.version !== 1)
        throw new Error(`This process has no view at ${job.view} that can run a job of version ${job.version}`)
      door = await openDoor(resource, {
        user: (job.user ?? undefined) as User | undefined,
        params: job.params,
        log,
        language,
        changeSet: job.id,
        beforeCommit: () => running.confirm?.(),
      })
      if (!work || !(await door.offers(job.work.type))) throw new Refusal(403, language.t('error.forbidden'))
      await retryWhileUnavailable(door.connect.bind(door))
      if (door.tableId !== job.model)
        throw new Error('"prisma" gave this job another database than it gave the request')
      cursor.beforeBatch = userCheck(door, job)
      await cursor.beforeBatch()
      await work(door, cursor, views)
    } catch (error) {
      if (error instanceof TakenOver) throw error
      const known = door && error instanceof Invalid ? reasonOf(door, error) : refusalFor(error, language)?.message
      const cause = causeToLog(error)
      if (cause) log.error({ err: cause, job: job.id }, `The job "${job.title}" failed`)
      return { ...progress, state: 'failed', message: known ?? language.t('job.crashed') }
    }
    if (!cursor.stopped || progress.done >= progress.total) return { ...progress, state: 'done' }
    return { ...progress, state: cursor.stopped === 'cancel' ? 'cancelled' : 'running' }
  }
}
