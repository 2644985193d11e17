import type { FastifyReply } from 'fastify'
import { allOf } from '../../access/where.js'
import { chunks } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import type { Result } from '../../config/options/action.js'
import type { BaseOperation } from '../../config/options/view.js'
import { RowsFailed } from '../../data/core/failures.js'
import { existing } from '../../data/core/keys.js'
import { refuseLocked } from '../../data/core/locks.js'
import { forManyRows, transaction } from '../../data/core/transaction.js'
import { countOf } from '../../data/query/match.js'
import { keysOf } from '../../data/query/selection.js'
import { namedValues } from '../../data/store/actions.js'
import { changeRows } from '../../data/write/bulk.js'
import { encodeValues } from '../../jobs/values.js'
import { isRevising } from '../../ui/inputs/fieldset.js'
import { validValues } from '../../ui/inputs/read.js'
import { startJob } from '../../ui/outcomes/outcome.js'
import { handlerTools, respond, ReadyOutcome } from '../../ui/outcomes/result.js'
import { storedSelection } from '../../ui/query/selection.js'
import type { Operation } from '../../web/operation.js'
import { counted, type Post, type Visit } from '../../web/visit.js'
import { Census, confirmBulk, openBulk, selectionChanged, type Bulk } from './confirm.js'
import { readChanges } from './inputs.js'
import { runBulkJob } from './job.js'
import { changeOf, inputsIn, isCallback, rowBatches, runCallback, type Work } from './work.js'

async function workOf({ type, link, fieldset }: Bulk): Promise<Work> {
  if (!link) return { type, values: type === 'bulkEdit' ? encodeValues(readChanges(fieldset)) : {} }
  const values = await validValues(fieldset)
  await namedValues(fieldset.door, values)
  return { type, values: encodeValues(values) }
}

/** The keys of the rows. It throws at the end where they are not those that were confirmed. */
async function* confirmedKeys(visit: Visit, { match }: Bulk): AsyncGenerator<string[]> {
  const census = new Census()
  for await (const keys of keysOf(match)) {
    census.add(keys)
    yield keys
  }
  if (census.digest !== visit.body?.get('_rows')) throw selectionChanged(visit)
  if (census.count === 0) throw new Invalid(visit.t('bulk.nothing'))
}

async function runNow(visit: Visit, bulk: Bulk, work: Work): Promise<Result> {
  const { door, resource, t } = visit
  const keys: string[] = []
  for await (const batch of confirmedKeys(visit, bulk)) keys.push(...batch)
  for (const batch of chunks(keys, 5000)) await refuseLocked(door, batch)
  const rows = counted(visit, resource, keys.length)
  const message = t(
    work.type === 'bulkEdit' ? 'bulk.edited' : work.type === 'bulkDelete' ? 'bulk.deleted' : 'bulk.acted',
    { rows, label: bulk.label },
  )
  if (!isCallback(door, work))
    return changeRows(door, keys, changeOf(door, work), { atomic: true }).then(() => ({ message }))

  const fields = bulk.link ? [] : [...inputsIn(door, work).keys()]
  const result = await transaction(
    door,
    async (inside) => {
      const reached = await existing(inside, keys, allOf(await door.permit(work.type), await door.writable(...fields)))
      const failures = keys.filter((key) => !reached.has(key)).map((key) => ({ key, reason: t('job.rowGone') }))
      if (failures.length > 0) throw new RowsFailed(t('bulk.failed', { count: failures.length }), failures)
      const selection = { count: async () => keys.length, batches: () => rowBatches(inside, work, keys) }
      return runCallback(
        inside,
        work,
        { selection, background: false, progress: async () => undefined },
        handlerTools({ ...visit, door: inside }, {}),
      )
    },
    forManyRows,
  )
  return (bulk.link && (result as Result)) || { message }
}

export async function runBulk(visit: Post, type: string): Promise<FastifyReply> {
  if (isRevising(visit)) return confirmBulk(visit, type)
  const { resource, request, t } = visit
  const action = resource.links.actions.get(type)
  const running = {
    label: action?.label ?? '',
    target: action?.action.target,
    event: type === 'bulkDelete' ? ('crud:deleted' as const) : undefined,
  }
  return respond(visit, running, async () => {
    const bulk = await openBulk(visit, type)
    const work = await workOf(bulk)
    const most = action?.action.background === false ? Infinity : resource.bulk.backgroundAbove
    const large = most < Infinity && (await countOf(bulk.match, most + 1)) > most
    const title = t('bulk.title', { label: bulk.label, rows: resource.title })
    const result = large
      ? new ReadyOutcome(await startJob(visit, { title, work, holds: true }, confirmedKeys(visit, bulk)))
      : await runNow(visit, bulk, work)
    await storedSelection(visit)
      .change(() => undefined)
      .catch((error: unknown) => request.log.warn({ err: error }, 'Cannot clear the selection'))
    return result
  })
}

function bulkOperation(name: string, base: BaseOperation, option: 'edit' | 'delete'): Omit<Operation, 'path'> {
  return {
    name,
    base: [base],
    available: ({ operations }, { bulk }) =>
      operations.has('selection') && (typeof bulk === 'object' ? bulk[option] : bulk) !== false,
    get: (visit) => confirmBulk(visit, name),
    post: (visit) => runBulk(visit, name),
    reshow: (visit, problem) => confirmBulk(visit, name, problem),
    job: runBulkJob,
  }
}

export const bulkOperations: Operation[] = [
  {
    ...bulkOperation('bulkEdit', 'update', 'edit'),
    path: '/-/bulk-edit',
    link: { label: 'action.edit', icon: 'edit', on: ['bulk'] },
    showsLink: ({ resource }) => resource.bulk.fields.length > 0,
  },
  {
    ...bulkOperation('bulkDelete', 'delete', 'delete'),
    path: '/-/bulk-delete',
    link: { label: 'action.delete', icon: 'trash', on: ['bulk'] },
  },
]
