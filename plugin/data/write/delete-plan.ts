import { chunks } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import { columnNeeds } from '../../config/model/needs.js'
import type { Door } from '../core/door.js'
import { among } from '../core/keys.js'
import { loadByKeys } from '../read/load.js'
import { snapshotOf, type Loss, type RowSnapshot } from '../records/snapshot.js'
import { consequencesOf, consequencesOfMany, countConsequences, isBlocked, type Consequences } from './consequences.js'
import { releaseFiles } from './files.js'

/** All that a delete touches. Its confirmation, its history entry and so its undo all come from this. */
export interface DeletePlan extends Consequences {
  /** What history keeps of it. Empty without history, and past its limits. */
  recorded: RowSnapshot[]
  /** Why an undo would not bring everything back. `rule` means that this user may not undo. */
  losses: Set<Loss | 'rule'>
}

const unrecorded = (consequences: Consequences, ...losses: Loss[]): DeletePlan => ({
  ...consequences,
  recorded: [],
  losses: new Set(losses),
})

async function mayUndoDelete(door: Door, keys: readonly string[]): Promise<boolean> {
  if (door.resource.softDelete) return true
  const rule = (await door.offers('undo')) && (await door.rule('undo'))
  return (await among(door, keys, rule)).size === keys.length
}

export async function planDelete(door: Door, keys: readonly string[]): Promise<DeletePlan> {
  const consequences = await consequencesOf(door, keys)
  if (!door.records || isBlocked(consequences)) return unrecorded(consequences)
  const { rows, losses } = await snapshotOf(door, consequences.rowsToDelete)
  const plan: DeletePlan = { ...consequences, recorded: rows, losses: new Set(losses) }
  if (!(await mayUndoDelete(door, keys))) plan.losses.add('rule')
  return plan
}

/** History's size limits apply to each deleted row by itself, so rows that exceed them together are checked in halves. */
async function lossesOf(door: Door, keys: readonly string[]): Promise<DeletePlan['losses']> {
  const { losses } = await planDelete(door, keys)
  if (keys.length === 1 || !losses.has('size')) return losses
  const [first = [], second = []] = chunks(keys, Math.ceil(keys.length / 2))
  const found = await lossesOf(door, first)
  return found.has('size') ? found : new Set([...found, ...(await lossesOf(door, second))])
}

/** The plan of a bulk delete, to be confirmed. `batches` gives its keys anew each time. */
export async function planDeleteOfMany(
  door: Door,
  batches: () => AsyncIterable<string[]>,
  count: number,
): Promise<DeletePlan> {
  const consequences = await consequencesOfMany(door, batches())
  const plan = unrecorded(consequences)
  if (!door.records || door.resource.softDelete || isBlocked(consequences)) return plan
  if (count > limits.checkedDeletes) return unrecorded(consequences, 'size')
  for await (const keys of batches()) for (const loss of await lossesOf(door, keys)) plan.losses.add(loss)
  return plan
}

/** Once the delete is committed, the stored files of all rows that it took are deleted too. */
export async function releaseAllFiles(inside: Door, { rowsToDelete }: Consequences): Promise<void> {
  for (const { resource, keys } of rowsToDelete) {
    const files = [...resource.fields.values()].filter((field) => field.upload?.storage)
    if (files.length === 0) continue
    const door = await inside.to(resource)
    for (const some of chunks(keys, 5000))
      for (const row of await loadByKeys(door, some, { where: true, unmasked: true }, columnNeeds(resource, files)))
        releaseFiles(door, row)
  }
}

/** The plan of one row's delete, to be confirmed. Rows too many for history to keep are only counted. */
export async function previewDelete(door: Door, key: string): Promise<DeletePlan> {
  const counted = door.resource.softDelete ? undefined : await countConsequences(door, key)
  if (!counted) return planDelete(door, [key])
  if (!door.records || isBlocked(counted)) return unrecorded(counted)
  if (counted.touched > limits.recordedRows) return unrecorded(counted, 'size')
  return planDelete(door, [key])
}

/** What erasing one row would take with it. */
export async function previewPurge(door: Door, key: string): Promise<DeletePlan> {
  return unrecorded((await countConsequences(door, key)) ?? (await consequencesOf(door, [key], false)))
}

export async function previewPurgeOfMany(door: Door, batches: AsyncIterable<string[]>): Promise<DeletePlan> {
  return unrecorded(await consequencesOfMany(door, batches, false))
}
