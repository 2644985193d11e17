import { cached } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import type { JobStatus } from '../../base/queue.js'
import { fromQueue } from '../../jobs/enqueue.js'
import { fillParams } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'

function isOwn({ door, resource, session, params }: Visit, { job }: JobStatus): boolean {
  return (
    session.owners().includes(job.owner) &&
    job.view === resource.path &&
    job.model === door.tableId &&
    fillParams(job.view, job.params) === fillParams(job.view, params)
  )
}

export async function ownJobs(visit: Visit): Promise<JobStatus[]> {
  const lists = await fromQueue(visit.door, (queue) =>
    Promise.all(visit.session.owners().map((owner) => queue.list(owner))),
  )
  return lists.flat().filter((each) => isOwn(visit, each))
}

const asked = new WeakMap<Visit, Promise<JobStatus[]>>()

/** Asks the queue once for all parts of a list. If the queue is down, the list is shown without its jobs. */
export const jobsBesideList = (visit: Visit): Promise<JobStatus[]> =>
  cached(asked, visit, () => ownJobs(visit).catch(() => []))

export async function findOwnJob(visit: Visit): Promise<JobStatus | undefined> {
  const { id = '' } = visit.params
  const isWellFormed = /^[\w-]{1,40}$/.test(id)
  const found = isWellFormed && (await fromQueue(visit.door, (queue) => queue.get(id)))
  return found && isOwn(visit, found) ? found : undefined
}

export async function ownJob(visit: Visit): Promise<JobStatus> {
  const found = await findOwnJob(visit)
  if (!found) throw new Refusal(404, visit.t('job.notFound'))
  return found
}
