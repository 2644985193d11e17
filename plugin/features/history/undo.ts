import type { FastifyReply } from 'fastify'
import { Invalid, Refusal } from '../../base/errors.js'
import type { Resource } from '../../config/resource.js'
import type { Door } from '../../data/door.js'
import { RowsFailed } from '../../data/failures.js'
import { entriesIn, entriesWithIds } from '../../data/history-entries.js'
import type { Entry } from '../../data/history.js'
import { knownEntries, undoAll } from '../../data/undo.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { withQuery } from '../../web/urls.js'
import { wayBack, wayOn, type Visit } from '../../web/visit.js'
import { namedFailures } from '../bulk/confirm.js'
import { writeOnce } from '../form/once.js'
import { envelope, type Outcome } from '../form/outcome.js'
import { statusOf } from '../form/showing.js'
import { patiently, writeBatch, type Course } from '../jobs/course.js'
import { enqueue } from '../jobs/enqueue.js'

/** Undoes a whole change set, or one entry of it. */
export const undoUrl = ({ base, returnTo }: Visit, changeSet: string, entry?: number): string =>
  withQuery(`${base}/-/undo/${changeSet}${entry === undefined ? '' : `.${entry}`}`, { _return: returnTo })

async function* entriesAsked({ door, params, app }: Visit): AsyncGenerator<Entry[]> {
  const [, changeSet, id] = /^([\w-]{1,40})(?:\.(\d{1,9}))?$/.exec(params.change!) ?? []
  if (changeSet === undefined) return
  const batches = id
    ? [(await entriesWithIds(door, [id])).filter((entry) => entry.changeSet === changeSet)]
    : entriesIn(door, changeSet)
  for await (const entries of batches) yield await knownEntries(door, app.views.all, entries)
}

async function countAsked(visit: Visit): Promise<number> {
  let count = 0
  for await (const entries of entriesAsked(visit)) count += entries.length
  if (count === 0) throw new Refusal(404, visit.t('history.notFound'))
  return count
}

async function confirm(visit: Visit, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { t, render } = visit
  const title = t('history.confirm', { count: await countAsked(visit) })
  const failed = problem instanceof RowsFailed ? problem : undefined
  const content = render('form/page', {
    title,
    trail: await trailOf(visit),
    envelope: envelope(visit),
    error: problem?.message,
    question: t('history.explain'),
    fields: render('bulk/failures', { failures: await namedFailures(visit, failed?.failures.slice(0, 20) ?? []) }),
    submit: t('history.undo'),
    cancel: await wayBack(visit),
  })
  return sendScreen(visit, { title, content, status: failed?.conflict ? 409 : statusOf(problem) })
}

async function submit(visit: Visit): Promise<Outcome> {
  const { door, resource, app, t } = visit
  const count = await countAsked(visit)
  if (count > resource.bulk.backgroundAbove) {
    async function* ids() {
      for await (const entries of entriesAsked(visit)) yield entries.map(({ id }) => String(id))
    }
    return enqueue(visit, { title: t('history.undo'), work: { type: 'undo' }, holds: false }, ids())
  }
  const all: Entry[] = []
  for await (const entries of entriesAsked(visit)) all.push(...entries)
  await undoAll(door, app.views.all, all, true)
  return { event: 'crud:saved', message: t('history.undone', { count }), next: wayOn(visit) }
}

export const undoOperation: Operation = {
  name: 'undo',
  path: '/-/undo/:change',
  get: (visit) => confirm(visit),
  post: (visit) => writeOnce(visit, () => submit(visit)),
  reshow: confirm,
}

export async function runUndoJob(door: Door, views: readonly Resource[], course: Course): Promise<void> {
  const write = (entries: readonly Entry[]) => undoAll(door, views, entries, false)
  for await (const ids of course.batches(50)) {
    const entries = await patiently(() => entriesWithIds(door, ids))
    const missing = ids.filter((id) => !entries.some((entry) => String(entry.id) === id))
    course.fail(missing.map((id) => ({ name: `#${id}`, reason: door.language.t('history.notFound') })))
    course.fail(await writeBatch(door, entries, write, ({ key }) => ({ key })))
  }
}
