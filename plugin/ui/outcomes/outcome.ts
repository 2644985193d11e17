// This folder answers a write. A write gives an `Outcome`, which this file sends as a redirect, or as a toast and
// events for htmx. `once.ts` keeps a form that is sent twice from writing twice, and `result.ts` runs the app's handlers.

import { randomUUID } from 'node:crypto'
import type { FastifyReply } from 'fastify'
import { Refusal } from '../../base/errors.js'
import type { Html } from '../../base/html.js'
import type { Job } from '../../base/queue.js'
import { mayUndoSome } from '../../data/undo/offer.js'
import { enqueue, type JobItems } from '../../jobs/enqueue.js'
import { isLeaving, trigger } from '../../web/htmx.js'
import { operationNamed } from '../../web/operation.js'
import { sendAside } from '../../web/page.js'
import type { Toast } from '../../web/session.js'
import { inSameTab, currentUrl, listUrl, modalOf, type Visit } from '../../web/visit.js'

/** What came of a write. It is plain data, so that a form which is sent twice can get the same answer. */
export interface Outcome extends Toast {
  event: 'crud:saved' | 'crud:deleted' | 'crud:queued'
  key?: string
  label?: string
  job?: string
  /** The change set in history that an earlier request for the same write recorded. */
  change?: string
  /** Where a plain form goes next. */
  next: string
  /** What a dialog does about `next`. By default it closes, and leaves the page as it is. */
  then?: 'navigate' | 'reopen'
}

/** A form has arrived again with other values, after its first write was done. `url` leads to what that saved. */
export class SentBefore extends Refusal {
  constructor(
    message: string,
    readonly url: string,
  ) {
    super(409, message)
  }
}

/** The hidden inputs of every form that writes. Once a user knows that theirs was sent before, it is a new form. */
export function envelope(visit: Visit, problem?: Error) {
  const savedUrl = problem instanceof SentBefore ? problem.url : undefined
  // A form that posts `_answers` has served for earlier writes, so the one that is shown now needs an id of its own.
  const isNew = savedUrl !== undefined || visit.body?.has('_answers')
  const postedId = isNew ? undefined : visit.body?.get('_once')
  return {
    action: inSameTab(visit, currentUrl(visit).replace(/\?.*/, '')),
    token: visit.session.token(),
    once: postedId ?? randomUUID(),
    returnTo: visit.returnTo,
    savedUrl,
  }
}

/** The list that the user goes back to, as it is now. A failure here must not pass for a failure of the write. */
async function refreshedList(visit: Visit, next: string): Promise<Html | undefined> {
  const [path, query] = next.split('?')
  if (path !== listUrl(visit) || !(await visit.door.offers('list'))) return undefined
  try {
    return await operationNamed(visit.resource, 'list')?.refresh?.(
      { ...visit, tab: undefined },
      new URLSearchParams(query),
    )
  } catch (error) {
    visit.request.log.error({ err: error }, 'Cannot refresh the list after a write')
    return undefined
  }
}

/** The id of the change set that this request has recorded in history, if it has. */
export function recordedChange({ door: { changeSet } }: Pick<Visit, 'door'>): string | undefined {
  return changeSet.recorded ? changeSet.id : undefined
}

/** Whether the user could undo this change set. A failure here must not pass for a failure of the write. */
async function offersUndo({ door, resource, app, request }: Visit, change: string): Promise<boolean> {
  if (!resource.operations.has('undo.change') || !(await door.offers('undo'))) return false
  try {
    return await mayUndoSome(door, app.views.all, change)
  } catch (error) {
    request.log.error({ err: error }, 'Cannot tell whether a write can be undone')
    return false
  }
}

/** The toast's Undo button. It leads back to the list that the user is going to, unless that URL is too long to carry. */
function undoButton(visit: Visit, change: string, next: string): Toast['undo'] {
  const returnsToList = next.split('?')[0] === listUrl(visit) && next.length < 1000
  const params = { change }
  const url = visit.urls.to('undo.change', undefined, { params, returnTo: returnsToList ? next : undefined })
  return { url, modal: modalOf(visit) }
}

export async function sendOutcome(
  visit: Visit,
  { event, key, label, job, change = recordedChange(visit), next, then, ...toast }: Outcome,
): Promise<FastifyReply> {
  const { reply, resource, session } = visit
  if (change && (await offersUndo(visit, change))) toast.undo = undoButton(visit, change, next)
  if (!visit.fragment) {
    session.flash(toast)
    return reply.redirect(next, 303)
  }
  trigger(reply, event, { model: resource.model.name, key, label, job })
  const isPage = visit.request.headers['crud-part'] === 'page'
  // An embedded form stays where it is, wherever its view would go next. So does a page that has a file to save.
  const staysForFile = toast.file && (isPage || then)
  if (visit.embed || staysForFile) return sendAside(visit, 'outcome', { toast })
  // A form that is a page of its own says so, and leaves for the next page.
  if (then === 'navigate' || isPage || isLeaving(reply)) {
    session.flash({ ...toast, file: undefined })
    if (!isLeaving(reply)) reply.header('hx-redirect', next)
    return sendAside(visit, 'outcome', {})
  }
  if (then === 'reopen') reply.header('crud-next', next)
  return sendAside(visit, 'outcome', { toast, list: await refreshedList(visit, next) })
}

/** Queues a job, and leads on to its page. */
export async function startJob(
  { door, session, urls, returnTo, t }: Visit,
  details: Pick<Job, 'title' | 'work' | 'holds'>,
  items: JobItems,
): Promise<Outcome> {
  const id = await enqueue(door, { ...details, owner: session.owner() }, items)
  const next = urls.to('jobs.one', undefined, { params: { id }, returnTo })
  return { event: 'crud:queued', job: id, message: t('job.started'), next, then: 'reopen' }
}
