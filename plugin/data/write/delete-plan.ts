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
  /** Why undo would fall short. `rule` is that this user may not undo. */
  losses: Set<Loss | 'rule'>
}

export async function planDelete(door: Door, keys: readonly string[]): Promise<DeletePlan> {
  const consequences = await consequencesOf(door, keys)
  if (!door.records || isBlocked(consequences)) return { ...consequences, recorded: [], losses: new Set() }
  const { rows, losses } = await snapshotOf(door, consequences.doomed)
  const mayUndo =
    door.resource.softDelete ||
    (await among(door, keys, (await door.offers('undo')) && (await door.rule('undo')))).size === keys.length
  return { ...consequences, recorded: rows, losses: mayUndo ? losses : new Set([...losses, 'rule' as const]) }
}

/** The limits hold for each row by itself, so several that pass one together are looked at in halves. */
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
  const plan: DeletePlan = { ...consequences, recorded: [], losses: new Set() }
  if (!door.records || door.resource.softDelete || isBlocked(consequences)) return plan
  if (count > limits.checkedDeletes) return { ...plan, losses: new Set(['size']) }
  for await (const keys of batches()) for (const loss of await lossesOf(door, keys)) plan.losses.add(loss)
  return plan
}

/** Once the delete is committed, the stored files of all rows that it took are deleted too. */
export async function releaseAllFiles(inside: Door, { doomed }: Consequences): Promise<void> {
  for (const { resource, keys } of doomed) {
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
  if (!door.records || isBlocked(counted)) return { ...counted, recorded: [], losses: new Set() }
  return counted.touched > limits.recordedRows
    ? { ...counted, recorded: [], losses: new Set(['size']) }
    : planDelete(door, [key])
}
