// Erases rows that are in the trash. No hook runs, since `beforeDelete` and `afterDelete` did when they were put there.

import type { Mode } from '../../config/options/form.js'
import { Door } from '../core/door.js'
import { isBlockedByRelation } from '../core/errors.js'
import { refuseLocked } from '../core/locks.js'
import { KEY, keyOf } from '../core/row.js'
import { explainWrite } from '../core/write-errors.js'
import { scopeDigest } from '../records/deleted-label.js'
import { eraseHistory } from '../records/erase.js'
import type { RowsToDelete } from '../records/snapshot.js'
import { consequencesOf, cascadedKeys, isBlocked } from './consequences.js'
import { blocked } from './delete-one.js'
import { record } from '../records/history.js'
import { savepoint, forManyRows, transaction } from '../core/transaction.js'
import { releaseAllFiles } from './delete-plan.js'
import { tellOfCascade, lockParents } from './parents.js'
import { deleteRow } from './statements.js'
import { lockedRow } from './stored-row.js'
import { asUnit } from './unit.js'

/** Gives every row that went, this one first. */
async function purgeOne(inside: Door, key: string, mode: Mode): Promise<RowsToDelete[]> {
  await lockParents(inside, [key])
  const row = await lockedRow(inside, 'purge', key, true)
  if (mode !== 'bulk') await refuseLocked(inside, [keyOf(row)])
  const consequences = await consequencesOf(inside, [keyOf(row)], false)
  if (isBlocked(consequences)) throw blocked(inside)
  await tellOfCascade(inside, consequences, { mode, leaving: true })
  await releaseAllFiles(inside, consequences)
  await deleteRow(inside, row)
  return consequences.rowsToDelete
}

/** Erases rows in one transaction. Their history is gone through once, for all of them. */
export class Purge {
  readonly #erased: RowsToDelete[] = []
  readonly #asked: string[] = []

  constructor(
    private readonly inside: Door,
    private readonly mode: Mode,
  ) {
    inside.changeSet.erases = true
  }

  /** Gives the keys of the rows of its own model that went with it. A row that fails leaves the others as they are. */
  async add(key: string): Promise<string[]> {
    const { inside, mode } = this
    const rowsToDelete = await savepoint(inside, (within) => asUnit(within, (door) => purgeOne(door, key, mode))).catch(
      (error: unknown) => {
        throw isBlockedByRelation(error) ? blocked(inside) : explainWrite(inside, error, [])
      },
    )
    this.#erased.push(...rowsToDelete)
    this.#asked.push(key)
    return cascadedKeys({ rowsToDelete })
  }

  /** Takes the rows out of history, and records only who erased them, and when. */
  async finish(): Promise<void> {
    const { inside, mode } = this
    await eraseHistory(inside, this.#erased)
    if (!inside.records) return
    // A key that someone typed, such as an email address, is a value like any other.
    const isKeyGenerated = inside.resource.model.key.every(({ generator }) => generator !== undefined)
    const rows = this.#asked.map((key) => ({ [KEY]: isKeyGenerated ? key : '' }))
    // The label is empty, and its scope tells the audit log whose row it was.
    const more = { label: { text: '', scope: await scopeDigest(inside, undefined) } }
    await record(inside, ...rows.map((before) => ({ action: 'delete' as const, mode, before, after: undefined, more })))
  }
}

export function purge(door: Door, key: string): Promise<void> {
  async function work(inside: Door): Promise<void> {
    const erasing = new Purge(inside, 'form')
    await erasing.add(key)
    await erasing.finish()
  }
  return transaction(door, work, forManyRows)
}
