import type { FastifyReply } from 'fastify'
import { unique } from '../../base/collections.js'
import { Refusal, type Invalid } from '../../base/errors.js'
import { byChange, entriesIn, entriesOfUnit, entriesWithIds } from '../../data/records/history-entries.js'
import type { Entry } from '../../data/records/history.js'
import { knownEntries, undoAll, UndoFailed } from '../../data/undo/change-set.js'
import { entryLabels } from '../../data/undo/labels.js'
import { statusOf } from '../../ui/inputs/form-display.js'
import { namedFailures } from '../../ui/outcomes/failures.js'
import { writeOnce } from '../../ui/outcomes/once.js'
import { envelope, startJob, type Outcome } from '../../ui/outcomes/outcome.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { backUrl, nextUrl, type Visit } from '../../web/visit.js'

/** Undoes a whole change set, or one entry of it. */
export const undoUrl = ({ urls, returnTo }: Visit, changeSet: string, entry?: number): string =>
  urls.to('undo.change', undefined, {
    params: { change: entry === undefined ? changeSet : `${changeSet}.${entry}` },
    returnTo,
  })

/** The entries that a URL names: those of a change set, or one entry with the rest of its unit. */
async function* entriesNamed({ door, params }: Visit): AsyncGenerator<Entry[]> {
  const [, changeSet, id] = /^([\w-]{1,40})(?:\.(\d{1,9}))?$/.exec(params.change ?? '') ?? []
  if (changeSet === undefined) return
  if (id === undefined) return yield* entriesIn(door, changeSet)
  const [entry] = await entriesWithIds(door, [id])
  if (entry?.changeSet === changeSet) yield await entriesOfUnit(door, entry)
}

async function* entriesAsked(visit: Visit): AsyncGenerator<Entry[]> {
  for await (const entries of entriesNamed(visit)) yield await knownEntries(visit.door, visit.app.views.all, entries)
}

const namedRows = 5

interface Survey {
  /** How many changes there are. A row and its children are one change. */
  count: number
  /** How many of them are not skipped. */
  wanted: number
  entryCount: number
  /** Whether some entries are not the user's to undo. */
  leavesOut: boolean
  actions: Set<Entry['action']>
  /** The earliest few, to be named. */
  sample: Entry[]
}

/** How many of the entries are the user's to undo, and what they did. */
async function survey(visit: Visit, skipped: readonly number[] = []): Promise<Survey> {
  const found: Survey = { count: 0, wanted: 0, entryCount: 0, leavesOut: false, actions: new Set(), sample: [] }
  let last: Entry | undefined
  for await (const named of entriesNamed(visit)) {
    const entries = await knownEntries(visit.door, visit.app.views.all, named)
    found.entryCount += entries.length
    found.leavesOut ||= entries.length < named.length
    for (const entry of entries) {
      found.actions.add(entry.action)
      const continuesUnit = entry.unit !== undefined && entry.unit === last?.unit
      last = entry
      // A unit is named by its parent.
      if (continuesUnit && !entry.parent) found.sample.splice(-1, 1, entry)
      if (continuesUnit) continue
      found.count++
      if (!skipped.includes(entry.id)) found.wanted++
      found.sample = [...found.sample, entry].slice(-namedRows)
    }
  }
  if (found.count === 0) throw new Refusal(404, visit.t('history.notFound'))
  return { ...found, sample: found.sample.toReversed() }
}

/** The ids of the entries that the user has agreed to leave as they are, because they blocked the rest. */
const skippedIn = ({ body }: Visit): number[] => body?.get('_skip')?.split(' ').map(Number) ?? []

const explanations = {
  create: 'history.explainCreate',
  restore: 'history.explainCreate',
  update: 'history.explain',
  delete: 'history.explainDelete',
  trash: 'history.explainDelete',
} as const

async function confirm(visit: Visit, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { door, app, t, render } = visit
  const failed = problem instanceof UndoFailed ? problem : undefined
  const skipped = failed ? [...skippedIn(visit), ...failed.entries] : []
  const { count, wanted, leavesOut, actions, sample } = await survey(visit, skipped)
  const title = t('history.confirm', { count })
  const sentences = unique([...actions].map((action) => t(explanations[action])))
  if (leavesOut) sentences.push(t('history.leftOut'))
  const labels = await entryLabels(door, app.views.all, sample)
  const offersRest = wanted > 0 && wanted < count
  const content = render('form/page', {
    title,
    trail: await trailOf(visit),
    envelope: envelope(visit),
    hidden: offersRest ? [{ name: '_skip', value: skipped.join(' ') }] : [],
    error: problem?.message,
    question: sentences.join(' '),
    fields: render('bulk/summary', {
      count,
      text: unique(sample.map((entry) => labels.get(entry))).join(', '),
      more: count > sample.length && t('bulk.andMore', { count: count - sample.length }),
      failures: await namedFailures(visit, failed?.failures.slice(0, 20) ?? []),
    }),
    submit: offersRest ? t('history.undoRest', { count: wanted }) : t('history.undo'),
    cancel: await backUrl(visit),
  })
  return sendScreen(visit, { title, content, status: failed?.conflict ? 409 : statusOf(problem) })
}

async function submit(visit: Visit): Promise<Outcome> {
  const { door, resource, app, t } = visit
  const { count, entryCount } = await survey(visit)
  if (entryCount > resource.bulk.backgroundAbove) {
    async function* ids() {
      for await (const entries of entriesAsked(visit)) yield entries.map(({ id }) => String(id))
    }
    return startJob(visit, { title: t('history.undo'), work: { type: 'undo' }, holds: false }, ids())
  }
  const skipped = new Set(skippedIn(visit))
  const wanted: Entry[] = []
  for await (const entries of entriesAsked(visit)) wanted.push(...entries.filter(({ id }) => !skipped.has(id)))
  if (wanted.length === 0) throw new Refusal(404, t('history.notFound'))

  const { partial } = await undoAll(door, app.views.all, wanted, true)
  const warnings: string[] = []
  const undone = byChange(wanted).length
  if (undone < count) warnings.push(t('history.skipped', { count: count - undone }))
  if (partial.length > 0) warnings.push(t('history.partial'))
  const message = [t('history.undone', { count: undone }), ...warnings].join(' ')
  const outcome: Outcome = { event: 'crud:saved', message, next: nextUrl(visit) }
  if (warnings.length > 0) outcome.tone = 'warning'
  return outcome
}

export const undoOperation: Operation = {
  name: 'undo.change',
  path: '/-/undo/:change',
  get: (visit) => confirm(visit),
  post: (visit) => writeOnce(visit, () => submit(visit)),
  reshow: confirm,
}
