// This folder runs long work in the background. This file queues a job, `run.ts` runs it as its user, and `cursor.ts`
// hands its items out in batches. The queue is `memory.ts`, or `bullmq.ts` across machines.

import { randomUUID } from 'node:crypto'
import { jsonText } from '../base/collections.js'
import { Invalid, Refusal } from '../base/errors.js'
import { MaybeAdded, type Job, type JobQueue } from '../base/queue.js'
import type { Door } from '../data/core/door.js'
import { isUnavailable } from '../data/core/errors.js'
import { lockedByJob } from '../data/core/locks.js'

/** Asks the queue something, and says plainly when it is away. */
export async function fromQueue<T>({ queue, language: { t } }: Door, ask: (queue: JobQueue) => Promise<T>): Promise<T> {
  try {
    if (!queue) throw new Error('A job cannot start another')
    return await ask(queue)
  } catch (error) {
    // Reading a job's items may be refused, or fail in the database. The queue is not to blame for those.
    const isFromPrisma = isUnavailable(error) && 'clientVersion' in (error as object)
    if (error instanceof Refusal || error instanceof Invalid || isFromPrisma) throw error
    throw new Refusal(503, t(error instanceof MaybeAdded ? 'error.unknownOutcome' : 'job.queueAway'), { cause: error })
  }
}

export type JobItems = Parameters<JobQueue['add']>[1]

/** Queues work to be done as this door's user. Gives the job's id. */
export async function enqueue(
  door: Door,
  details: Pick<Job, 'title' | 'work' | 'holds' | 'owner'>,
  items: JobItems,
): Promise<string> {
  const { locale, timeZone } = door.language
  const job: Job = {
    version: 1,
    id: randomUUID(),
    view: door.resource.path ?? '',
    model: door.tableId,
    user: JSON.parse(jsonText(door.context.user ?? null)) as unknown,
    params: door.context.params,
    locale,
    timeZone,
    createdAt: new Date().toISOString(),
    ...details,
  }
  if (!(await fromQueue(door, (queue) => queue.add(job, items)))) throw lockedByJob(door)
  return job.id
}
