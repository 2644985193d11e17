import { Refusal } from '../../base/errors.js'
import type { Door } from './door.js'

export const lockedByJob = ({ language }: Door): Refusal => new Refusal(423, language.t('job.held'))

/** Those of these rows that a job has locked. While the queue is unreachable its jobs cannot commit, so none counts as locked. */
export async function keysLockedByJobs(door: Door, keys: readonly string[]): Promise<Set<string>> {
  try {
    return (await door.queue?.held(door.tableId, keys)) ?? new Set()
  } catch (error) {
    door.log.warn({ err: error }, 'Cannot ask the job queue which rows it holds')
    return new Set()
  }
}

/** Waits out an unreachable queue before the transaction begins, so that no row lock is kept during that wait. */
export async function probeQueue(door: Door): Promise<void> {
  await door.once('queue', () => door.queue?.held(door.tableId, ['']).catch(() => undefined))
}

export async function refuseLocked(door: Door, keys: readonly string[]): Promise<void> {
  if ((await keysLockedByJobs(door, keys)).size > 0) throw lockedByJob(door)
}
