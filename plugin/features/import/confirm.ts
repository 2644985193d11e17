import { Invalid, Refusal } from '../../base/errors.js'
import { pacer } from '../../base/pace.js'
import type { Door } from '../../data/core/door.js'
import { refuseLocked } from '../../data/core/locks.js'
import { forManyRows, transaction } from '../../data/core/transaction.js'
import { allowsBatch } from '../../data/write/fast-paths.js'
import { outcomeIn, unlessDone, withDone } from '../../ui/outcomes/once.js'
import { startJob, type Outcome } from '../../ui/outcomes/outcome.js'
import { backUrl, type Post, type Visit } from '../../web/visit.js'
import { byReason, unpackItem, type LineFailure } from './items.js'
import { batchSizeFor, type Plan } from './plan.js'
import { importsOf } from './waiting.js'
import { areAsPreviewed, LinesFailed, writeItems } from './write.js'

/** A preview that can be confirmed. */
export interface Approved {
  plan: Plan
  answers: Record<string, string>
  /** The questions that are still open, by input. */
  open: Record<string, string>
  /** Whether its plan was kept from the preview, and so knows nothing of what has changed since. */
  isKept?: boolean
}

interface Result {
  outcome: Outcome
  failures: readonly LineFailure[]
}

const sizeOf = ({ names }: Plan): number => batchSizeFor(names.length)

async function* batchesIn(plan: Plan): AsyncGenerator<string[]> {
  const pace = pacer()
  for (let from = 0; from < plan.items.length; from += sizeOf(plan), await pace())
    yield plan.items.slice(from, from + sizeOf(plan))
}

async function runNow(visit: Visit, plan: Plan, skip: boolean): Promise<Result> {
  const { door, t, urls, returnTo } = visit
  async function write(inside: Door) {
    const [late, written] = [[] as (LineFailure & { key?: string })[], { created: 0, changed: 0 }]
    for await (const batch of batchesIn(plan)) {
      const items = batch.map((item) => unpackItem(item, plan.names))
      const failed = new Map((await writeItems(inside, items)).map((each) => [each.line, each]))
      for (const { line, key } of items) {
        const failure = failed.get(line)
        if (failure) late.push({ ...failure, key })
        else written[key === undefined ? 'created' : 'changed']++
      }
    }
    if (late.some(({ status }) => status === 409)) throw new Refusal(409, t('import.changed'))
    if (!skip && late.length > 0) throw new LinesFailed(t('import.stopped', { count: late.length }), late)
    return { late, written }
  }
  const { late, written } = await transaction(door, write, forManyRows)
  const failures = [...plan.failures, ...late]
  const here = urls.to('import', undefined, { returnTo })
  // The first step offers the skipped lines.
  const next: Pick<Outcome, 'next' | 'then' | 'tone'> =
    failures.length > 0 ? { next: here, then: 'reopen', tone: 'warning' } : { next: (await backUrl(visit)) ?? here }
  return { outcome: { event: 'crud:saved', message: t('import.done', written), ...next }, failures }
}

export const runsAsJob = ({ resource }: Visit, plan: Plan): boolean => plan.items.length > resource.bulk.backgroundAbove

async function run(visit: Post, { plan, open, isKept }: Approved): Promise<Result> {
  const { door, resource, body, urls, t } = visit
  const { failures, names } = plan
  const skip = body.get('_skip') === 'true'
  if (Object.keys(open).length > 0) throw new Invalid(open)
  if (body.get('_rows') !== plan.digest) throw new Refusal(409, t('import.changed'))
  if (!skip && failures.length > 0) throw new Invalid(t('import.stopped', { count: failures.length }))
  for await (const batch of plan.counts.update > 0 ? batchesIn(plan) : []) {
    const items = batch.map((item) => unpackItem(item, names))
    await refuseLocked(
      door,
      items.flatMap(({ key }) => key ?? []),
    )
    if (isKept && !(await areAsPreviewed(door, items))) throw new Refusal(409, t('import.changed'))
  }
  if (!runsAsJob(visit, plan)) return runNow(visit, plan, skip)
  const title = t('import.title', { name: resource.name.many })
  // Rows that are saved one by one are committed in smaller batches, so as not to hold their locks for long.
  const batch = allowsBatch(door, [], false) ? sizeOf(plan) : Math.min(sizeOf(plan), 100)
  const work = {
    type: 'import',
    skip,
    names,
    batch,
    failuresUrl: urls.to('import', undefined, { query: { download: 'skipped' } }),
  }
  return { outcome: await startJob(visit, { title, work, holds: false }, batchesIn(plan)), failures }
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
      // The user may have sent the next file meanwhile.
      const file = imports?.waiting?.id === id ? imports.waiting : undefined
      const { job } = outcome
      const last =
        file && (job ?? failures.length > 0)
          ? { file, answers: approved.answers, refused: byReason(failures), job }
          : undefined
      return { waiting: file ? undefined : imports?.waiting, done: withDone(imports?.done, id, outcome), last }
    },
  })
}
