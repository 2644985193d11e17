import { Refusal } from '../../base/errors.js'
import type { Door } from '../core/door.js'
import { reasonOf, RowsFailed, type Failure } from '../core/failures.js'
import { forManyRows, savepoint, transaction } from '../core/transaction.js'
import { isSetBased } from './fast-paths.js'
import { remove } from './remove.js'
import { prepareSave, type Commit } from './save.js'
import { trySet, type BulkChange } from './set-based.js'

interface Manner {
  /** Whether one failure rolls all back and throws. Otherwise the rest are kept. */
  atomic: boolean
  /** The rows that earlier deletes of the same job took with them. It gains those that this one takes. */
  taken?: Set<string>
}

function failureOf(door: Door, key: string, error: unknown): Failure {
  const gone = error instanceof Refusal && error.statusCode === 404
  return { key, reason: gone ? door.language.t('job.rowGone') : reasonOf(door, error) }
}

/** Changes rows in one transaction. Every row is either changed, or among the failures that it gives. */
export async function changeRows(
  door: Door,
  asked: readonly string[],
  change: BulkChange,
  { atomic, taken = new Set() }: Manner,
): Promise<Failure[]> {
  const keys = asked.filter((key) => !taken.has(key))
  const cascaded = isSetBased(door, change) ? await trySet(door, keys, change) : undefined
  const { failures, gone } = cascaded ? { failures: [], gone: cascaded } : await rowByRow(door, keys, change, atomic)
  for (const key of gone) taken.add(key)
  return failures
}

async function rowByRow(door: Door, keys: readonly string[], change: BulkChange, atomic: boolean) {
  const unprepared: Failure[] = []
  const commits = new Map<string, Commit>()
  const { values } = change.type === 'edit' ? change : {}
  for (const key of keys) {
    if (!values) break
    await prepareSave(door, { key, values, mode: 'bulk', operation: 'bulkEdit' }).then(
      (commit) => commits.set(key, commit),
      (error: unknown) => unprepared.push(failureOf(door, key, error)),
    )
  }

  async function work(inside: Door): Promise<{ failures: Failure[]; gone: Iterable<string> }> {
    const [failures, gone] = [[...unprepared], new Set<string>()]
    const attempt = <T>(key: string, step: (within: Door) => Promise<T>) =>
      savepoint(inside, step).catch((error: unknown) => void failures.push(failureOf(door, key, error)))
    for (const [key, commit] of commits) await attempt(key, (within) => commit(within))
    for (const key of change.type === 'delete' ? keys : []) {
      if (gone.has(key)) continue
      for (const other of (await attempt(key, (within) => remove(within, key, 'bulk', 'bulkDelete'))) ?? [])
        gone.add(other)
    }
    if (atomic && failures.length > 0)
      throw new RowsFailed(door.language.t('bulk.failed', { count: failures.length }), failures)
    return { failures, gone }
  }
  return transaction(door, work, forManyRows)
}
