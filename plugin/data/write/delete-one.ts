// Deletes one row, or puts it in the trash, in the transaction and the unit that its door is in.

import type { AnyRow } from '../../access/context.js'
import { Refusal } from '../../base/errors.js'
import type { Field } from '../../config/model/resource.js'
import type { Mode } from '../../config/options/form.js'
import type { Door, FormParent } from '../core/door.js'
import { isBlockedByRelation } from '../core/errors.js'
import { refuseLocked } from '../core/locks.js'
import { keyOf, type Row } from '../core/row.js'
import { callOnce } from '../core/transaction.js'
import { explainWrite } from '../core/write-errors.js'
import { requireUnrestricted } from '../read/restrictions.js'
import { labelToKeep } from '../records/deleted-label.js'
import { linkFields, linksOf, record, recordedLinks } from '../records/history.js'
import { isBlocked, cascadedKeys } from './consequences.js'
import { planDelete, releaseAllFiles, type DeletePlan } from './delete-plan.js'
import { lockParents, tellOfCascade, tellParents } from './parents.js'
import { notePlanned } from './planned.js'
import { deleteRow, storable, updateRow } from './statements.js'
import { lockedRow } from './stored-row.js'

export const blocked = ({ language, resource }: Door): Refusal =>
  new Refusal(409, language.t('delete.blocked', { name: resource.name.one }))

export const trashed = ({ name, nullable }: Field): AnyRow => ({ [name]: nullable ? new Date() : true })

interface Deleting {
  row: Row
  mode: Mode
  /** The owner that its history entry belongs to. */
  parent: FormParent | undefined
}

async function putInTrash(inside: Door, softDelete: Field, { row, mode, parent }: Deleting): Promise<void> {
  const data = await storable(inside, trashed(softDelete), { previous: row, creating: false })
  const change = { action: 'trash' as const, mode, before: row, after: { ...row, ...data } }
  await notePlanned(inside, { ...change, given: new Map() })
  await updateRow(inside, row, data)
  if (inside.records) await record(inside, { ...change, more: { parent } })
}

async function destroy(inside: Door, plan: DeletePlan, { row, mode, parent }: Deleting): Promise<void> {
  const change = { action: 'delete' as const, mode, before: row, after: undefined }
  if (inside.records) {
    const links = await linksOf(inside, row, linkFields(inside), recordedLinks)
    const label = await labelToKeep(inside, keyOf(row))
    const outsideUndoRule = plan.losses.has('rule') || undefined
    await record(inside, { ...change, links, more: { taken: plan.recorded, label, outsideUndoRule, parent } })
  }
  await notePlanned(inside, { ...change, consequences: plan })
  await tellOfCascade(inside, plan, { mode, leaving: true })
  await releaseAllFiles(inside, plan)
  await deleteRow(inside, row)
}

function afterCommit({ resource }: Door, row: Row, mode: Mode) {
  return async (outside: Door): Promise<void> => {
    try {
      await resource.hooks.afterDelete?.({ ...(await outside.to(resource)).context, row, mode })
    } catch (error) {
      outside.log.error({ err: error }, `afterDelete of ${resource.model.name} failed`)
    }
  }
}

async function lockAndDelete(inside: Door, key: string, mode: Mode, operation: string): Promise<string[]> {
  const { softDelete, hooks } = inside.resource
  const parents = await lockParents(inside, [key])
  const row = await lockedRow(inside, operation, key, !softDelete)
  await requireUnrestricted(inside, 'delete', keyOf(row))
  if (mode !== 'bulk') await refuseLocked(inside, [keyOf(row)])
  // The hook goes first, since it may clear away what would block the delete.
  await callOnce(inside, hooks.beforeDelete, { ...inside.context, row, mode, dryRun: inside.isDryRun })
  const plan = await planDelete(inside, [keyOf(row)])
  if (isBlocked(plan)) throw blocked(inside)
  const deleting = { row, mode, parent: tellParents(inside, { mode, before: parents, after: new Map() }) }
  if (softDelete) await putInTrash(inside, softDelete, deleting)
  else await destroy(inside, plan, deleting)
  if (hooks.afterDelete) inside.transaction.commit.push(afterCommit(inside, row, mode))
  return cascadedKeys(plan)
}

/** Gives the keys of the rows of its own model that went with it. */
export function deleteOne(inside: Door, key: string, mode: Mode, operation: string): Promise<string[]> {
  return lockAndDelete(inside, key, mode, operation).catch(async (error: unknown) => {
    throw isBlockedByRelation(error) ? blocked(inside) : await explainWrite(inside, error, [])
  })
}
