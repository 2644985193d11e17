import type { AnyRow } from '../../access/context.js'
import { listOf } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import type { Field } from '../../config/model/resource.js'
import type { Mode } from '../../config/options/form.js'
import type { Door } from '../core/door.js'
import { explainWrite, isBlockedByRelation } from '../core/errors.js'
import { refuseHeld } from '../core/locks.js'
import { keyOf } from '../core/row.js'
import { callOnce, transaction } from '../core/transaction.js'
import { labelToKeep } from '../records/deleted-label.js'
import { linkFields, linksOf, record, recordedLinks } from '../records/history.js'
import { isBlocked, takenAlongside } from './consequences.js'
import { planDelete, releaseAllFiles } from './delete-plan.js'
import { lockedRow, save, type Saved } from './save.js'
import { deleteRow, storable, updateRow } from './statements.js'

const blocked = ({ language, resource }: Door): Refusal =>
  new Refusal(409, language.t('delete.blocked', { name: resource.name.one }))

/** The one way in which a row is deleted. Gives the keys of the rows of its own model that went with it. */
export async function remove(door: Door, key: string, mode: Mode, operation = 'delete'): Promise<string[]> {
  const { resource } = door
  const { beforeDelete, afterDelete } = resource.hooks
  async function work(inside: Door): Promise<string[]> {
    const row = await lockedRow(inside, operation, key, !resource.softDelete)
    if (mode !== 'bulk') await refuseHeld(inside, [keyOf(row)])
    // The hook goes first, since it may clear away what would block the delete.
    await callOnce(inside, beforeDelete, { ...inside.context, row, mode })
    const plan = await planDelete(inside, [keyOf(row)])
    if (isBlocked(plan)) throw blocked(door)
    if (resource.softDelete) {
      const data = await storable(inside, trashed(resource.softDelete), { previous: row, creating: false })
      await updateRow(inside, row, data)
      if (inside.records) await record(inside, { action: 'trash', mode, before: row, after: { ...row, ...data } })
    } else {
      if (inside.records) {
        const links = await linksOf(inside, row, linkFields(inside), recordedLinks)
        await record(inside, {
          action: 'delete',
          mode,
          before: row,
          after: undefined,
          links,
          more: {
            taken: plan.recorded,
            label: await labelToKeep(inside, keyOf(row)),
            outsideUndoRule: plan.losses.has('rule') || undefined,
          },
        })
      }
      await releaseAllFiles(inside, plan)
      await deleteRow(inside, row)
    }
    inside.transaction.commit.push(async (outside) => {
      try {
        await afterDelete?.({ ...(await outside.to(resource)).context, row, mode })
      } catch (error) {
        door.log.error({ err: error }, `afterDelete of ${resource.model.name} failed`)
      }
    })
    return takenAlongside(plan)
  }
  return transaction(door, (inside) =>
    work(inside).catch((error: unknown) => {
      throw isBlockedByRelation(error) ? blocked(door) : explainWrite(door, error, [])
    }),
  )
}

export const trashed = ({ name, nullable }: Field): AnyRow => ({ [name]: nullable ? new Date() : true })

/** Takes a row out of the trash. */
export function restore(door: Door, key: string, mode: Mode): Promise<Saved> {
  const { softDelete, trashOperation: operation } = door.resource
  const values = new Map(listOf(softDelete).map((field) => [field, field.nullable ? null : false]))
  return save(door, { key, mode, operation, values })
}
