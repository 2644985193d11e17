// Editing, deleting or running an action on the selected rows. `confirm.ts` shows the form. Its post becomes a `Work`,
// which is done at once or, for many rows, by `job.ts`.

import type { FastifyReply } from 'fastify'
import { allOf } from '../../access/where.js'
import { chunks } from '../../base/collections.js'
import type { Resource } from '../../config/model/resource.js'
import type { Result } from '../../config/options/action.js'
import type { BaseOperation } from '../../config/options/view.js'
import type { Door } from '../../data/core/door.js'
import { RowsFailed } from '../../data/core/failures.js'
import { existing } from '../../data/core/keys.js'
import { refuseLocked } from '../../data/core/locks.js'
import { forManyRows, transaction } from '../../data/core/transaction.js'
import { countOf } from '../../data/query/match.js'
import { unavailableRows } from '../../data/read/restrictions.js'
import { namedValues } from '../../data/store/actions.js'
import { changeRows } from '../../data/write/bulk.js'
import { encodeValues } from '../../jobs/values.js'
import { isRevising } from '../../ui/inputs/fieldset.js'
import { validValues } from '../../ui/inputs/read.js'
import { startJob } from '../../ui/outcomes/outcome.js'
import { handlerTools, ReadyOutcome, respond } from '../../ui/outcomes/result.js'
import type { Operation } from '../../web/operation.js'
import { counted, type Post, type Visit } from '../../web/visit.js'
import { confirmedKeys, clearSelection, confirmBulk, openBulk, type Bulk } from './confirm.js'
import { readChanges } from './inputs.js'
import { runBulkJob } from './job.js'
import {
  removesRows,
  bulkPurge,
  changeOf,
  isCallback,
  rowBatches,
  runCallback,
  writtenFields,
  type Work,
} from './work.js'

async function workOf({ type, link, fieldset }: Bulk): Promise<Work> {
  if (type === 'bulkEdit') return { type, values: encodeValues(readChanges(fieldset)) }
  if (!link) return { type, values: {} }
  const values = await validValues(fieldset)
  await namedValues(fieldset.door, values)
  return { type, values: encodeValues(values) }
}

function doneMessageId({ type }: Work) {
  if (type === 'bulkEdit') return 'bulk.edited'
  if (type === 'bulkDelete') return 'bulk.deleted'
  if (type === bulkPurge) return 'purge.done'
  return 'bulk.acted'
}

/** Runs the app's callback in one transaction, unless the user may no longer do the work on every row. */
function callInTransaction(visit: Visit, work: Work, keys: readonly string[]): Promise<unknown> {
  const { door, t } = visit
  const fields = writtenFields(door, work)
  async function call(inside: Door): Promise<unknown> {
    const reached = await existing(inside, keys, allOf(await door.permit(work.type), await door.writable(...fields)))
    const failures = keys.filter((key) => !reached.has(key)).map((key) => ({ key, reason: t('job.rowGone') }))
    for (const [key, { reason }] of await unavailableRows(inside, work.type, [...reached]))
      failures.push({ key, reason })
    if (failures.length > 0) throw new RowsFailed(t('bulk.failed', { count: failures.length }), failures)
    const selection = { count: async () => keys.length, batches: () => rowBatches(inside, work, keys) }
    const tools = handlerTools({ ...visit, door: inside }, {})
    return runCallback(inside, work, { selection, background: false, progress: async () => undefined }, tools)
  }
  return transaction(door, call, forManyRows)
}

async function runNow(visit: Visit, bulk: Bulk, work: Work): Promise<Result> {
  const { door, resource, t } = visit
  const keys: string[] = []
  for await (const batch of confirmedKeys(visit, bulk.match)) keys.push(...batch)
  for (const batch of chunks(keys, 5000)) await refuseLocked(door, batch)
  const message = t(doneMessageId(work), { rows: counted(visit, resource, keys.length), label: bulk.label })
  if (!isCallback(door, work)) {
    await changeRows(door, keys, changeOf(door, work), { atomic: true })
    return { message }
  }
  const result = await callInTransaction(visit, work, keys)
  // An action's handler may give its own answer. What `persistBulk` returns is not one.
  if (bulk.link && result) return result as Result
  return { message }
}

async function needsJob({ bulk: { backgroundAbove } }: Resource, { link, match }: Bulk): Promise<boolean> {
  if (link?.action.background === false || backgroundAbove === Infinity) return false
  return (await countOf(match, backgroundAbove + 1)) > backgroundAbove
}

async function runOrQueue(visit: Visit, bulk: Bulk): Promise<Result | ReadyOutcome> {
  const { resource, t } = visit
  const work = await workOf(bulk)
  if (!(await needsJob(resource, bulk))) return runNow(visit, bulk, work)
  const title = t('bulk.title', { label: bulk.label, rows: resource.title })
  return new ReadyOutcome(await startJob(visit, { title, work, holds: true }, confirmedKeys(visit, bulk.match)))
}

export async function runBulk(visit: Post, type: string): Promise<FastifyReply> {
  if (isRevising(visit)) return confirmBulk(visit, type)
  const { resource } = visit
  const action = resource.links.actions.get(type)
  const options = {
    label: action?.label ?? '',
    target: action?.action.target,
    event: removesRows(type) ? ('crud:deleted' as const) : undefined,
  }
  return respond(visit, options, async () => {
    const result = await runOrQueue(visit, await openBulk(visit, type))
    await clearSelection(visit, resource.trashOperations.has(type))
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
  {
    ...bulkOperation(bulkPurge, 'delete', 'delete'),
    path: '/-/bulk-purge',
    optIn: true,
    inTrash: true,
    link: { label: 'action.purge', icon: 'trash', on: ['bulk'] },
  },
]
