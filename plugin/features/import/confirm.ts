import { chunks } from '../../base/collections.js'
import { Invalid, Refusal } from '../../base/errors.js'
import { refuseHeld } from '../../data/core/locks.js'
import { forManyRows, transaction } from '../../data/core/transaction.js'
import { outcomeIn, unlessDone, withDone } from '../../ui/outcomes/once.js'
import { startJob, type Outcome } from '../../ui/outcomes/outcome.js'
import { wayBack, type Post, type Visit } from '../../web/visit.js'
import { refusedCsv } from './downloads.js'
import { openQuestions, type Draft } from './draft.js'
import type { Plan } from './plan.js'
import { compress, importsOf } from './waiting.js'
import { LinesFailed, writeItems, type LineFailure } from './write.js'

interface Result {
  outcome: Outcome
  failures: readonly LineFailure[]
}

async function runNow(visit: Visit, plan: Plan, skip: boolean): Promise<Result> {
  const { door, t, urls, returnTo } = visit
  const late = await transaction(
    door,
    async (inside) => {
      const failed = await writeItems(inside, plan.items)
      if (failed.some(({ status }) => status === 409)) throw new Refusal(409, t('import.changed'))
      if (!skip && failed.length > 0) throw new LinesFailed(t('import.stopped', { count: failed.length }), failed)
      return failed
    },
    forManyRows,
  )
  const lost = new Set(late.map(({ line }) => line))
  const written = plan.items.filter(({ line }) => !lost.has(line))
  const created = written.filter(({ key }) => key === undefined).length
  const failures = [...plan.failures, ...late]
  const message = t('import.done', { created, changed: written.length - created })
  const here = urls.to('import', undefined, { returnTo })
  // The first step offers the skipped lines.
  const next: Pick<Outcome, 'next' | 'then' | 'tone'> =
    failures.length > 0 ? { next: here, then: 'reopen', tone: 'warning' } : { next: (await wayBack(visit)) ?? here }
  return { outcome: { event: 'crud:saved', message, ...next }, failures }
}

async function run(visit: Post, draft: Draft, plan: Plan): Promise<Result> {
  const { door, resource, body, t } = visit
  const { items, failures } = plan
  const skip = body.get('_skip') === 'true'
  const open = openQuestions(door, draft)
  if (Object.keys(open).length > 0) throw new Invalid(open)
  if (body.get('_rows') !== plan.digest) throw new Refusal(409, t('import.changed'))
  if (!skip && failures.length > 0) throw new Invalid(t('import.stopped', { count: failures.length }))
  for (const batch of chunks(items, 5000))
    await refuseHeld(
      door,
      batch.flatMap(({ key }) => key ?? []),
    )
  if (items.length <= resource.bulk.backgroundAbove) return runNow(visit, plan, skip)
  const title = t('import.title', { name: resource.name.many })
  const batches = chunks(
    items.map((item) => JSON.stringify(item)),
    1000,
  )
  return { outcome: await startJob(visit, { title, work: { type: 'import', skip }, holds: false }, batches), failures }
}

/** Imports a file once, however often and with whatever inputs it is confirmed. */
export function confirmImport(visit: Post, id: string, draft: Draft, plan: Plan): Promise<Outcome> {
  let failures: readonly LineFailure[] = []
  return unlessDone(visit, importsOf(visit), {
    id: `import ${visit.urls.base} ${id}`,
    earlier: (imports) => outcomeIn(imports?.done, id),
    async run() {
      const result = await run(visit, draft, plan)
      failures = result.failures
      return result.outcome
    },
    async noted(imports, outcome) {
      const content = failures.length > 0 && (await compress(await refusedCsv(visit.door, draft, failures)))
      return {
        // The user may have sent the next file meanwhile.
        waiting: imports?.waiting?.id === id ? undefined : imports?.waiting,
        done: withDone(imports?.done, id, outcome),
        skipped: content ? { count: failures.length, content } : undefined,
      }
    },
  })
}
