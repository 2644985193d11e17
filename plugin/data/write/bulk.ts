import { Refusal } from '../../base/errors.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../core/door.js'
import { reasonOf, RowsFailed, type Failure } from '../core/failures.js'
import { forManyRows, savepoint, transaction } from '../core/transaction.js'
import { isSetBased } from './fast-paths.js'
import { Purge } from './purge.js'
import { remove } from './remove.js'
import { prepareSave, type Commit } from './save.js'
import { trySet, type BulkChange } from './set-based.js'

interface BulkOptions {
  /** Whether one failure rolls all back and throws. Otherwise the rest are kept. */
  atomic: boolean
  /** The rows that earlier deletes of the same job removed by cascade. This call adds its own to them. */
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
  { atomic, taken = new Set() }: BulkOptions,
): Promise<Failure[]> {
  const keys = asked.filter((key) => !taken.has(key))
  const { failures, cascaded } = await applyChange(door, keys, change, atomic)
  for (const key of cascaded) taken.add(key)
  return failures
}

interface Applied {
  failures: Failure[]
  /** The keys of other rows of the same model that were deleted by cascade. */
  cascaded: Iterable<string>
}

async function applyChange(door: Door, keys: readonly string[], change: BulkChange, atomic: boolean): Promise<Applied> {
  if (isSetBased(door, change)) {
    const cascaded = await trySet(door, keys, change)
    if (cascaded) return { failures: [], cascaded }
  }
  const applyToEach = change.type === 'edit' ? await prepareEdits(door, keys, change.values) : removeEach(change, keys)
  async function work(inside: Door): Promise<Applied> {
    const applied = await applyToEach(inside)
    const { failures } = applied
    if (atomic && failures.length > 0)
      throw new RowsFailed(door.language.t('bulk.failed', { count: failures.length }), failures)
    return applied
  }
  return transaction(door, work, forManyRows)
}

/** Validates each row's edit before the transaction, and gives the part that runs in it. */
async function prepareEdits(door: Door, keys: readonly string[], values: ReadonlyMap<Field, unknown>) {
  const invalid: Failure[] = []
  const commits = new Map<string, Commit>()
  for (const key of keys) {
    try {
      commits.set(key, await prepareSave(door, { key, values, mode: 'bulk', operation: 'bulkEdit' }))
    } catch (error) {
      invalid.push(failureOf(door, key, error))
    }
  }

  return async (inside: Door): Promise<Applied> => {
    const failures = [...invalid]
    for (const [key, commit] of commits) {
      try {
        await savepoint(inside, commit)
      } catch (error) {
        failures.push(failureOf(door, key, error))
      }
    }
    return { failures, cascaded: [] }
  }
}

/** `removeOne` gives the keys of the other rows that went with one. Those are skipped. */
async function removeInTurn(
  door: Door,
  keys: readonly string[],
  removeOne: (key: string) => Promise<string[]>,
): Promise<Applied> {
  const failures: Failure[] = []
  const cascaded = new Set<string>()
  for (const key of keys) {
    if (cascaded.has(key)) continue
    try {
      for (const other of await removeOne(key)) cascaded.add(other)
    } catch (error) {
      failures.push(failureOf(door, key, error))
    }
  }
  return { failures, cascaded }
}

function removeEach({ type }: BulkChange, keys: readonly string[]) {
  return async (inside: Door): Promise<Applied> => {
    if (type === 'delete')
      return removeInTurn(inside, keys, (key) =>
        savepoint(inside, (within) => remove(within, key, 'bulk', 'bulkDelete')),
      )
    const erasing = new Purge(inside, 'bulk')
    const applied = await removeInTurn(inside, keys, (key) => erasing.add(key))
    await erasing.finish()
    return applied
  }
}
