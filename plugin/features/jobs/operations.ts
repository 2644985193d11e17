// The screens on which users follow and cancel their background jobs. The queues are in the top-level `jobs/`.

import type { FastifyReply } from 'fastify'
import { isFinished, type JobStatus } from '../../base/queue.js'
import { mayUndoSome } from '../../data/undo/offer.js'
import { fromQueue } from '../../jobs/enqueue.js'
import { namedFailures } from '../../ui/outcomes/failures.js'
import { trigger } from '../../web/htmx.js'
import type { Operation } from '../../web/operation.js'
import { sendFragment, sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import type { Visit } from '../../web/visit.js'
import { undoUrl } from '../history/undo.js'
import { ownJob, ownJobs } from './own.js'

function describe({ t, door, urls, returnTo }: Visit, { job, progress }: JobStatus) {
  const { state, done, total, failed, message } = progress
  return {
    url: urls.to('jobs.one', undefined, { params: { id: job.id }, returnTo }),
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

async function undoUrlOf(visit: Visit, { job }: JobStatus): Promise<string | false> {
  const { door, app } = visit
  const mayUndoJob = (await door.offers('undo')) && (await mayUndoSome(door, app.views.all, job.id))
  return mayUndoJob && undoUrl(visit, job.id)
}

async function showJob(visit: Visit): Promise<FastifyReply> {
  const status = await ownJob(visit)
  const job = describe(visit, status)
  const failures = await namedFailures(visit, status.progress.failures)
  const pollUrl = visit.urls.to('jobs.one', undefined, {
    params: { id: status.job.id },
    query: { shown: job.state },
    returnTo: visit.returnTo,
  })
  // A poll names the state that it shows. While that lasts, only the progress is swapped.
  const shown = visit.fragment && visit.query.get('shown')
  if (shown === job.state)
    return sendFragment(visit, 'progress', visit.render('jobs/progress', { ...job, failures, pollUrl }))
  if (shown) visit.reply.header('hx-retarget', 'closest [data-crud-job]')
  if (!job.active && visit.fragment) trigger(visit.reply, 'crud:refresh')
  const content = visit.render('jobs/job', {
    ...job,
    trail: await trailOf(visit),
    failures,
    pollUrl,
    failuresUrl: !job.active && status.progress.failed > 0 && status.job.work.failuresUrl,
    token: visit.session.token(),
    undoUrl: !job.active && (await undoUrlOf(visit, status)),
  })
  return sendScreen(visit, { title: job.title, content })
}

export const jobOperations: Operation[] = [
  {
    name: 'jobs',
    path: '/-/jobs',
    base: ['list'],
    available: ({ model, operations }, options) =>
      !model.isView && (operations.has('selection') || options.import || options.history),
    link: { label: 'job.list', icon: 'clock', on: ['list'] },
    // If the queue is down, the list is shown without this link.
    showsLink: async (visit) => (await ownJobs(visit).catch(() => [])).length > 0,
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
    name: 'jobs.one',
    path: '/-/jobs/:id',
    get: showJob,
    async post(visit) {
      const status = await ownJob(visit)
      await fromQueue(visit.door, (queue) => queue.cancel(status.job.id))
      return visit.fragment ? showJob(visit) : visit.reply.redirect(describe(visit, status).url, 303)
    },
  },
]
