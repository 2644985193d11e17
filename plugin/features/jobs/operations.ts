import type { FastifyReply } from 'fastify'
import { isFinished, type JobStatus } from '../../base/queue.js'
import { changeSetSize } from '../../data/history-entries.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { withQuery } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import { namedFailures } from '../bulk/confirm.js'
import { undoUrl } from '../history/undo.js'
import { fromQueue } from './enqueue.js'
import { ownJob, ownJobs } from './own.js'

function describe({ t, door, base, returnTo }: Visit, { job, progress }: JobStatus) {
  const { state, done, total, failed, message } = progress
  return {
    url: withQuery(`${base}/-/jobs/${job.id}`, { _return: returnTo }),
    title: job.title,
    started: door.language.timestamp(new Date(job.createdAt)),
    state,
    stateLabel: t(`job.${state}`),
    done,
    total,
    counts: t('job.counts', { done: done - failed, total }),
    failed: failed > 0 && t('job.failedRows', { count: failed }),
    message,
    active: !isFinished(progress),
  }
}

async function showJob(visit: Visit): Promise<FastifyReply> {
  const status = await ownJob(visit)
  const job = describe(visit, status)
  const failures = await namedFailures(visit, status.progress.failures)
  const content = visit.render('jobs/job', {
    ...job,
    trail: await trailOf(visit),
    failures,
    token: visit.session.token(),
    undoUrl:
      !job.active &&
      (await visit.door.offers('undo')) &&
      (await changeSetSize(visit.door, status.job.id)) > 0 &&
      undoUrl(visit, status.job.id),
  })
  return sendScreen(visit, { title: job.title, content })
}

export const jobOperations: Operation[] = [
  {
    name: 'jobs',
    path: '/-/jobs',
    async get(visit) {
      const title = visit.t('job.list')
      const jobs = (await ownJobs(visit)).map((each) => describe(visit, each))
      return sendScreen(visit, {
        title,
        content: visit.render('jobs/list', { title, trail: await trailOf(visit), jobs }),
      })
    },
  },
  {
    name: 'jobs',
    path: '/-/jobs/:id',
    get: showJob,
    async post(visit) {
      const status = await ownJob(visit)
      await fromQueue(visit, (queue) => queue.cancel(status.job.id))
      return visit.fragment ? showJob(visit) : visit.reply.redirect(describe(visit, status).url, 303)
    },
  },
]
