import { Refusal } from '../base/errors.js'
import type { Door } from './door.js'
import { reasonOf, RowsFailed, type Failure } from './failures.js'
import { remove } from './remove.js'
import { prepareSave, type Commit } from './save.js'
import { isSetBased, trySet, type BulkChange } from './set-based.js'
import { bulkTimeout, savepoint, transaction } from './transaction.js'

/** Changes rows in one transaction. With `atomic`, one failure rolls all back and throws; otherwise the rest are kept. */
export async function changeRows(
  door: Door,
  keys: readonly string[],
  change: BulkChange,
  atomic: boolean,
): Promise<Failure[]> {
  if (isSetBased(door, change) && (await trySet(door, keys, change))) return []
  const failures: Failure[] = []
  const attempt = (key: string, work: () => Promise<unknown>) =>
    work().catch((error: unknown) => failures.push({ key, reason: reasonOf(door, error) }))
  const commits = new Map<string, Commit>()
  if (change.type === 'edit') {
    const edit = { values: change.values, mode: 'bulk', operation: 'bulkEdit' } as const
    for (const key of keys) await attempt(key, async () => commits.set(key, await prepareSave(door, { key, ...edit })))
  }
  await transaction(
    door,
    async (inside) => {
      for (const [key, commit] of commits) await attempt(key, () => savepoint(inside, (within) => commit(within)))
      for (const key of change.type === 'delete' ? keys : []) {
        // A cascade from an earlier row, or an earlier run of this job, may have taken it.
        const unlessGone = (error: unknown) =>
          (error as Refusal).statusCode === 404 ? undefined : Promise.reject(error as Error)
        await attempt(key, () =>
          savepoint(inside, (within) => remove(within, key, 'bulk', 'bulkDelete')).catch(unlessGone),
        )
      }
      if (atomic && failures.length > 0)
        throw new RowsFailed(door.language.t('bulk.failed', { count: failures.length }), failures)
    },
    bulkTimeout,
  )
  return failures
}
