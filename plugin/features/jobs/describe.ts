// What the screens say of a job: its state, its counts and how it ended.

import { isFinished, type JobStatus, type Progress } from '../../base/queue.js'
import type { Visit } from '../../web/visit.js'

/** A job's state, except that one which came to its end with failures is not simply `done`. */
type Verdict = Progress['state'] | 'partlyDone' | 'noneDone'

const isAllOrNothing = ({ job: { work } }: JobStatus): boolean => work.type === 'import' && !work.skip

function countsOf(status: JobStatus) {
  const { job, progress } = status
  // The lines that an import's preview refused were never queued.
  const refused = Number(job.work.refused ?? 0)
  const wasRolledBack = isAllOrNothing(status) && isFinished(progress) && progress.done < progress.total
  const done = wasRolledBack ? 0 : progress.done
  return {
    total: progress.total + refused,
    done: done + refused,
    failed: progress.failed + refused,
    succeeded: Math.max(done - progress.failed, 0),
  }
}

function verdictOf({ state }: Progress, { failed, succeeded }: ReturnType<typeof countsOf>): Verdict {
  if (state !== 'done' || failed === 0) return state
  return succeeded === 0 ? 'noneDone' : 'partlyDone'
}

function messageOf({ t }: Visit, { message, committing = 0, done }: Progress, verdict: Verdict): string | undefined {
  if (verdict !== 'failed' || message) return message
  // Only a job whose worker died has failed without a reason.
  return t(committing > done ? 'job.unknownOutcome' : 'job.interrupted')
}

export function jobUrl({ urls, returnTo }: Visit, id: string, query?: Record<string, string>): string {
  return urls.to('jobs.one', undefined, { params: { id }, query, returnTo })
}

/** A poll names what it shows, since nothing else is left of a job that a restart has lost. */
export function pollQuery(status: JobStatus): Record<string, string> {
  const { succeeded, total } = countsOf(status)
  const query = { shown: status.progress.state, title: status.job.title, total: String(total) }
  return isAllOrNothing(status) ? query : { ...query, saved: String(succeeded) }
}

export function describeJob(visit: Visit, status: JobStatus) {
  const { t, door } = visit
  const { job, progress } = status
  const counts = countsOf(status)
  const { done, total, failed, succeeded } = counts
  const verdict = verdictOf(progress, counts)
  return {
    id: job.id,
    url: jobUrl(visit, job.id),
    title: job.title,
    started: door.language.timestamp(new Date(job.createdAt)),
    state: progress.state,
    verdict,
    stateLabel: t(`job.${verdict}`),
    done,
    total,
    counts: t('job.counts', { done: succeeded, total }),
    failed: failed > 0 && t('job.failedRows', { count: failed }),
    message: messageOf(visit, progress, verdict),
    active: !isFinished(progress),
  }
}

const countIn = (text: string | null): number | undefined => (/^\d{1,15}$/.test(text ?? '') ? Number(text) : undefined)

/** A job that the queue no longer has, as its last poll showed it. */
export function describeLostJob({ t, query, params }: Visit) {
  const saved = countIn(query.get('saved'))
  const total = countIn(query.get('total')) ?? 0
  return {
    id: params.id,
    title: query.get('title') ?? t('job.list'),
    state: 'failed',
    stateLabel: t('job.stopped'),
    done: saved ?? 0,
    total,
    counts: saved !== undefined && t('job.countsAtLeast', { done: saved, total }),
    message: t('job.lost'),
    active: false,
  }
}
