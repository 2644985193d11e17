// The screens on which users follow and cancel their background jobs. The queues are in the top-level `jobs/`.

import type { FastifyReply } from 'fastify'
import type { JobStatus } from '../../base/queue.js'
import { mayUndoSome } from '../../data/undo/offer.js'
import { fromQueue } from '../../jobs/enqueue.js'
import { namedFailures } from '../../ui/outcomes/failures.js'
import { trigger } from '../../web/htmx.js'
import type { Operation } from '../../web/operation.js'
import { sendFragment, sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import type { Visit } from '../../web/visit.js'
import { undoUrl } from '../history/undo.js'
import { describeJob, describeLostJob, jobUrl, pollQuery } from './describe.js'
import { noticeOf, renderNotices } from './notice.js'
import { findOwnJob, jobsBesideList, ownJob, ownJobs } from './own.js'

async function undoUrlOf(visit: Visit, { job }: JobStatus): Promise<string | false> {
  const { door, app } = visit
  const mayUndoJob = (await door.offers('undo')) && (await mayUndoSome(door, app.views.all, job.id))
  return mayUndoJob && undoUrl(visit, job.id)
}

/** Answers a notice's poll. Only its progress is swapped until the job ends, so that a click on its link is not lost. */
function sendNotice(visit: Visit, notice: { active: boolean; undoUrl?: string | false }): FastifyReply {
  if (notice.active) return sendFragment(visit, 'progress', visit.render('jobs/notice-progress', notice))
  visit.reply.header('hx-retarget', 'closest [data-crud-job-notice]')
  return sendFragment(visit, 'progress', visit.render('jobs/notice', notice))
}

const isPoll = ({ fragment, query }: Visit): boolean => fragment && query.has('shown')
const wantsNotice = (visit: Visit): boolean => isPoll(visit) && visit.query.get('as') === 'notice'

async function sendJobScreen(visit: Visit, job: { title: string; [part: string]: unknown }): Promise<FastifyReply> {
  if (isPoll(visit)) visit.reply.header('hx-retarget', 'closest [data-crud-job]')
  const content = visit.render('jobs/job', { ...job, trail: await trailOf(visit), token: visit.session.token() })
  return sendScreen(visit, { title: job.title, content })
}

async function showLostJob(visit: Visit): Promise<FastifyReply> {
  const job = describeLostJob(visit)
  trigger(visit.reply, 'crud:refresh')
  if (wantsNotice(visit)) return sendNotice(visit, job)
  return sendJobScreen(visit, { ...job, failures: [] })
}

async function showJob(visit: Visit): Promise<FastifyReply> {
  const status = isPoll(visit) ? await findOwnJob(visit) : await ownJob(visit)
  if (!status) return showLostJob(visit)
  const notice = noticeOf(visit, status)
  const hasEnded = !notice.active
  if (hasEnded && visit.fragment) trigger(visit.reply, 'crud:refresh')
  const undoUrl = hasEnded && (await undoUrlOf(visit, status))
  if (wantsNotice(visit)) return sendNotice(visit, { ...notice, undoUrl })

  const failures = await namedFailures(visit, status.progress.failures)
  const job = { ...notice, failures, pollUrl: jobUrl(visit, status.job.id, pollQuery(status)) }
  // While the state that a poll shows lasts, only the progress is swapped.
  if (isPoll(visit) && visit.query.get('shown') === job.state)
    return sendFragment(visit, 'progress', visit.render('jobs/progress', job))
  const failuresUrl = hasEnded && job.failed && status.job.work.failuresUrl
  return sendJobScreen(visit, { ...job, failuresUrl, undoUrl, notice: notice.active && notice })
}

export const jobOperations: Operation[] = [
  {
    name: 'jobs',
    path: '/-/jobs',
    base: ['list'],
    available: ({ model, operations }, options) =>
      !model.isView && (operations.has('selection') || options.import || options.history),
    link: { label: 'job.list', icon: 'clock', on: ['list'] },
    showsLink: async (visit) => (await jobsBesideList(visit)).length > 0,
    onList: { notices: renderNotices },
    async get(visit) {
      const title = visit.t('job.list')
      const jobs = (await ownJobs(visit)).map((each) => describeJob(visit, each))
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
      return visit.fragment ? showJob(visit) : visit.reply.redirect(jobUrl(visit, status.job.id), 303)
    },
  },
]
