// The line above a list that follows a running job, and then says how it ended.

import type { Html } from '../../base/html.js'
import { isFinished, type JobStatus } from '../../base/queue.js'
import type { Visit } from '../../web/visit.js'
import { describeJob, jobUrl, pollQuery } from './describe.js'
import { jobsBesideList } from './own.js'

export function noticeOf(visit: Visit, status: JobStatus) {
  const pollUrl = jobUrl(visit, status.job.id, { ...pollQuery(status), as: 'notice' })
  return { ...describeJob(visit, status), pollUrl }
}

export async function renderNotices(visit: Visit): Promise<Html[]> {
  // The link to the jobs has asked the queue already. A list without that link does not ask it at all.
  if (!visit.resource.links.order.list.includes('jobs')) return []
  const running = (await jobsBesideList(visit)).filter(({ progress }) => !isFinished(progress))
  return running.map((status) => visit.render('jobs/notice', noticeOf(visit, status)))
}
