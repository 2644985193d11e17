import { Refusal } from '../../base/errors.js'
import type { Door } from './door.js'

export const lockedByJob = ({ language }: Door): Refusal => new Refusal(423, language.t('job.held'))

/** Those of these rows that a job holds. Where the queue is away, its jobs commit nothing either, so work goes on. */
export async function keysLockedByJobs(door: Door, keys: readonly string[]): Promise<Set<string>> {
  try {
    return (await door.queue?.held(door.tableId, keys)) ?? new Set()
  } catch (error) {
    door.log.warn({ err: error }, 'Cannot ask the job queue which rows it holds')
    return new Set()
  }
}

/** Waits for a silent queue before any row is locked. Asked again inside the transaction, it then fails at once. */
export async function probeQueue(door: Door): Promise<void> {
  await door.once('queue', () => door.queue?.held(door.tableId, ['']).catch(() => undefined))
}

export async function refuseLocked(door: Door, keys: readonly string[]): Promise<void> {
  if ((await keysLockedByJobs(door, keys)).size > 0) throw lockedByJob(door)
}
