import type { FastifyReply } from 'fastify'
import { unique } from '../../base/collections.js'
import { Invalid, Refusal } from '../../base/errors.js'
import type { Resource } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { RowsFailed } from '../../data/core/failures.js'
import { changeSetSize, entriesIn, entriesWithIds } from '../../data/records/history-entries.js'
import type { Entry } from '../../data/records/history.js'
import { knownEntries, undoAll } from '../../data/undo/change-set.js'
import { patiently, writeBatch, type JobCursor } from '../../jobs/cursor.js'
import { statusOf } from '../../ui/inputs/form-display.js'
import { namedFailures } from '../../ui/outcomes/failures.js'
import { writeOnce } from '../../ui/outcomes/once.js'
import { envelope, startJob, type Outcome } from '../../ui/outcomes/outcome.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { wayBack, wayOn, type Visit } from '../../web/visit.js'

/** Undoes a whole change set, or one entry of it. */
export const undoUrl = ({ urls, returnTo }: Visit, changeSet: string, entry?: number): string =>
  urls.to('undo.change', undefined, {
    params: { change: entry === undefined ? changeSet : `${changeSet}.${entry}` },
    returnTo,
  })

async function* entriesAsked({ door, params, app }: Visit): AsyncGenerator<Entry[]> {
  const [, changeSet, id] = /^([\w-]{1,40})(?:\.(\d{1,9}))?$/.exec(params.change ?? '') ?? []
  if (changeSet === undefined) return
  const batches = id
    ? [(await entriesWithIds(door, [id])).filter((entry) => entry.changeSet === changeSet)]
    : entriesIn(door, changeSet)
  for await (const entries of batches) yield await knownEntries(door, app.views.all, entries)
}

/** How many of the entries are the user's to undo, and what they did. */
async function survey(visit: Visit): Promise<{ count: number; actions: Set<Entry['action']> }> {
  let count = 0
  const actions = new Set<Entry['action']>()
  for await (const entries of entriesAsked(visit)) {
    count += entries.length
    for (const { action } of entries) actions.add(action)
  }
  if (count === 0) throw new Refusal(404, visit.t('history.notFound'))
  return { count, actions }
}

const explanations = {
  create: 'history.explainCreate',
  restore: 'history.explainCreate',
  update: 'history.explain',
  delete: 'history.explainDelete',
  trash: 'history.explainDelete',
} as const

async function confirm(visit: Visit, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { door, params, t, render } = visit
  const { count, actions } = await survey(visit)
  const title = t('history.confirm', { count })
  const failed = problem instanceof RowsFailed ? problem : undefined
  const leftOut = count < (await changeSetSize(door, params.change ?? '')) ? [t('history.leftOut')] : []
  const content = render('form/page', {
    title,
    trail: await trailOf(visit),
    envelope: envelope(visit),
    error: problem?.message,
    question: [...unique([...actions].map((action) => t(explanations[action]))), ...leftOut].join(' '),
    fields: render('bulk/failures', { failures: await namedFailures(visit, failed?.failures.slice(0, 20) ?? []) }),
    submit: t('history.undo'),
    cancel: await wayBack(visit),
  })
  return sendScreen(visit, { title, content, status: failed?.conflict ? 409 : statusOf(problem) })
}

async function submit(visit: Visit): Promise<Outcome> {
  const { door, resource, app, t } = visit
  const { count } = await survey(visit)
  if (count > resource.bulk.backgroundAbove) {
    async function* ids() {
      for await (const entries of entriesAsked(visit)) yield entries.map(({ id }) => String(id))
    }
    return startJob(visit, { title: t('history.undo'), work: { type: 'undo' }, holds: false }, ids())
  }
  const all: Entry[] = []
  for await (const entries of entriesAsked(visit)) all.push(...entries)
  const { partial } = await undoAll(door, app.views.all, all, true)
  const outcome: Outcome = { event: 'crud:saved', message: t('history.undone', { count }), next: wayOn(visit) }
  return partial.length > 0
    ? { ...outcome, message: `${outcome.message} ${t('history.partial')}`, tone: 'warning' }
    : outcome
}

export const undoOperation: Operation = {
  name: 'undo.change',
  path: '/-/undo/:change',
  get: (visit) => confirm(visit),
  post: (visit) => writeOnce(visit, () => submit(visit)),
  reshow: confirm,
}

export async function runUndoJob(door: Door, cursor: JobCursor, views: readonly Resource[]): Promise<void> {
  async function write(entries: readonly Entry[]) {
    const { failures, partial } = await undoAll(door, views, entries, false)
    if (partial.length > 0) cursor.progress.message = door.language.t('history.partial')
    return failures
  }
  for await (const ids of cursor.batches(50)) {
    const entries = await patiently(() => entriesWithIds(door, ids))
    const missing = ids.filter((id) => !entries.some((entry) => String(entry.id) === id))
    cursor.fail(missing.map((id) => ({ name: `#${id}`, reason: door.language.t('history.notFound') })))
    cursor.fail(await writeBatch(door, entries, write, ({ key }) => ({ key })))
  }
}
