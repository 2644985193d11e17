import { randomUUID } from 'node:crypto'
import { jsonText } from '../../base/collections.js'
import { Invalid, Refusal } from '../../base/errors.js'
import { MaybeAdded, type Job, type JobQueue } from '../../base/queue.js'
import { isUnavailable } from '../../data/errors.js'
import { lockedByJob } from '../../data/locks.js'
import { withQuery } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import type { Outcome } from '../form/outcome.js'

/** Asks the queue something, and says plainly when it is away. */
export async function fromQueue<T>({ door, t }: Visit, ask: (queue: JobQueue) => Promise<T>): Promise<T> {
  try {
    return await ask(door.queue!)
  } catch (error) {
    if (
      error instanceof Refusal ||
      error instanceof Invalid ||
      (isUnavailable(error) && 'clientVersion' in (error as object))
    )
      throw error
    throw new Refusal(503, t(error instanceof MaybeAdded ? 'error.unknownOutcome' : 'job.queueAway'), { cause: error })
  }
}

export async function enqueue(
  visit: Visit,
  details: Pick<Job, 'title' | 'work' | 'holds'>,
  items: Parameters<JobQueue['add']>[1],
): Promise<Outcome> {
  const { door, resource, session, params, base, returnTo, t } = visit
  const user: unknown = JSON.parse(jsonText(door.context.user ?? null))
  const { locale, timeZone } = door.language
  const job: Job = {
    version: 1,
    id: randomUUID(),
    view: resource.path!,
    model: door.tableId,
    owner: session.owner(),
    user,
    params,
    locale,
    timeZone,
    createdAt: new Date().toISOString(),
    ...details,
  }
  if (!(await fromQueue(visit, (queue) => queue.add(job, items)))) throw lockedByJob(door)
  return {
    event: 'crud:queued',
    job: job.id,
    message: t('job.started'),
    next: withQuery(`${base}/-/jobs/${job.id}`, { _return: returnTo }),
    then: 'reopen',
  }
}
