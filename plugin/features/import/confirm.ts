import { Invalid, Refusal } from '../../base/errors.js'
import { pacer } from '../../base/pace.js'
import type { Door } from '../../data/core/door.js'
import { refuseLocked } from '../../data/core/locks.js'
import { forManyRows, transaction } from '../../data/core/transaction.js'
import { allowsBatch } from '../../data/write/fast-paths.js'
import { outcomeIn, unlessDone, withDone } from '../../ui/outcomes/once.js'
import { startJob, type Outcome } from '../../ui/outcomes/outcome.js'
import { backUrl, type Post, type Visit } from '../../web/visit.js'
import { byReason, unpackItem, type ItemFailure, type LineFailure } from './items.js'
import { batchSizeFor, type Plan } from './plan.js'
import { importsOf } from './waiting.js'
import { areAsPreviewed, LinesFailed, writeItems } from './write.js'

/** A preview that can be confirmed. */
export interface Approved {
  plan: Plan
  answers: Record<string, string>
  /** The questions that are still open, by input. */
  open: Record<string, string>
  /** Whether its plan was cached by the preview, so that rows may have changed since. */
  isCached?: boolean
}

interface Result {
  outcome: Outcome
  failures: readonly LineFailure[]
}

const sizeOf = ({ names }: Plan): number => batchSizeFor(names.length)

async function* batchesIn(plan: Plan): AsyncGenerator<string[]> {
  const pace = pacer()
  for (let from = 0; from < plan.items.length; from += sizeOf(plan)) {
    yield plan.items.slice(from, from + sizeOf(plan))
    await pace()
  }
}

/** Writes every line in the door's transaction. It throws where one fails, unless such lines are to be skipped. */
async function writePlan(inside: Door, plan: Plan, skip: boolean) {
  const { t } = inside.language
  const failures: ItemFailure[] = []
  const written = { created: 0, changed: 0 }
  for await (const batch of batchesIn(plan)) {
    const items = batch.map((item) => unpackItem(item, plan.names))
    const failed = new Map((await writeItems(inside, items)).map((each) => [each.line, each]))
    for (const { line, key } of items) {
      const failure = failed.get(line)
      if (failure) failures.push({ ...failure, key })
      else if (key === undefined) written.created++
      else written.changed++
    }
  }
  if (failures.some(({ status }) => status === 409)) throw new Refusal(409, t('import.changed'))
  if (!skip && failures.length > 0) throw new LinesFailed(t('import.stopped', { count: failures.length }), failures)
  return { failures, written }
}

async function runNow(visit: Visit, plan: Plan, skip: boolean): Promise<Result> {
  const { door, t, urls, returnTo } = visit
  const result = await transaction(door, (inside) => writePlan(inside, plan, skip), forManyRows)
  const failures = [...plan.failures, ...result.failures]
  const saved = { event: 'crud:saved', message: t('import.done', result.written) } as const
  const uploadUrl = urls.to('import', undefined, { returnTo })
  // The upload page offers the skipped lines as a file.
  if (failures.length > 0) return { outcome: { ...saved, next: uploadUrl, then: 'reopen', tone: 'warning' }, failures }
  return { outcome: { ...saved, next: (await backUrl(visit)) ?? uploadUrl }, failures }
}

async function runAsJob(visit: Post, plan: Plan, skip: boolean): Promise<Result> {
  const { door, resource, urls, t } = visit
  const title = t('import.title', { name: resource.name.many })
  // Rows that are saved one by one are committed in smaller batches, so as not to hold their locks for long.
  const batch = allowsBatch(door, [], false) ? sizeOf(plan) : Math.min(sizeOf(plan), 100)
  const failuresUrl = urls.to('import', undefined, { query: { download: 'skipped' } })
  const work = { type: 'import', skip, names: plan.names, batch, failuresUrl, refused: plan.failures.length }
  return { outcome: await startJob(visit, { title, work, holds: false }, batchesIn(plan)), failures: plan.failures }
}

export const runsAsJob = ({ resource }: Visit, plan: Plan): boolean => plan.items.length > resource.bulk.backgroundAbove

/** Refuses an import of rows that a job has locked, or that have changed since a cached plan was made. */
async function checkStoredRows({ door, t }: Visit, { plan, isCached }: Approved): Promise<void> {
  if (plan.counts.update === 0) return
  for await (const batch of batchesIn(plan)) {
    const items = batch.map((item) => unpackItem(item, plan.names))
    const keys = items.flatMap(({ key }) => key ?? [])
    await refuseLocked(door, keys)
    if (isCached && !(await areAsPreviewed(door, items))) throw new Refusal(409, t('import.changed'))
  }
}

async function run(visit: Post, approved: Approved): Promise<Result> {
  const { body, t } = visit
  const { plan, open } = approved
  const skip = body.get('_skip') === 'true'
  if (Object.keys(open).length > 0) throw new Invalid(open)
  if (body.get('_rows') !== plan.digest) throw new Refusal(409, t('import.changed'))
  if (!skip && plan.failures.length > 0) throw new Invalid(t('import.stopped', { count: plan.failures.length }))
  await checkStoredRows(visit, approved)
  if (runsAsJob(visit, plan)) return runAsJob(visit, plan, skip)
  return runNow(visit, plan, skip)
}

/** Imports a file once, however often and with whatever inputs it is confirmed. */
export function confirmImport(visit: Post, id: string, approved: Approved): Promise<Outcome> {
  let failures: readonly LineFailure[] = []
  return unlessDone(visit, importsOf(visit), {
    id: `import ${visit.urls.base} ${id}`,
    earlier: (imports) => outcomeIn(imports?.done, id),
    async run() {
      const result = await run(visit, approved)
      failures = result.failures
      return result.outcome
    },
    noted(imports, outcome) {
      const done = withDone(imports?.done, id, outcome)
      const file = imports?.waiting
      // The user may have sent the next file meanwhile.
      if (file?.id !== id) return { done, waiting: file }
      // The file is kept only to offer its refused lines, and a job may still refuse some.
      const { job } = outcome
      if (!job && failures.length === 0) return { done }
      return { done, last: { file, answers: approved.answers, refused: byReason(failures), job } }
    },
  })
}
