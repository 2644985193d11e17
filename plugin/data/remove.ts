import type { AnyRow } from '../access/context.js'
import { Refusal } from '../base/errors.js'
import type { Mode } from '../config/options/form.js'
import type { Field } from '../config/resource.js'
import { table } from './client.js'
import { consequencesOf, isBlocked } from './consequences.js'
import type { Door } from './door.js'
import { isBlockedByRelation } from './errors.js'
import { releaseFiles } from './files.js'
import { linkFields, linksOf, record, recordedLinks } from './history.js'
import { selecting, uniqueWhere } from './keys.js'
import { refuseHeld } from './locks.js'
import { keyOf } from './row.js'
import { lockedRow, save, type Saved } from './save.js'
import { transaction } from './transaction.js'

const blocked = ({ language, resource }: Door): Refusal =>
  new Refusal(409, language.t('delete.blocked', { name: resource.name.one }))

/** The one way in which a row is deleted. */
export async function remove(door: Door, key: string, mode: Mode, operation = 'delete'): Promise<void> {
  const { resource } = door
  const { beforeDelete, afterDelete } = resource.hooks
  try {
    await transaction(door, async (inside) => {
      const row = await lockedRow(inside, operation, key)
      if (mode !== 'bulk') await refuseHeld(inside, [keyOf(row)])
      // The hook goes first, since it may clear away what would block the delete.
      await beforeDelete?.({ ...inside.context, row, mode })
      if (isBlocked(await consequencesOf(inside, [keyOf(row)]))) throw blocked(door)
      const query = { where: uniqueWhere(resource, keyOf(row)), select: selecting(resource.model.key) }
      if (resource.softDelete) {
        const data = trashed(resource.softDelete)
        await table(inside).update({ ...query, data })
        if (resource.history) await record(inside, { action: 'trash', mode, before: row, after: { ...row, ...data } })
      } else {
        if (resource.history)
          await record(inside, {
            action: 'delete',
            mode,
            before: row,
            after: undefined,
            links: await linksOf(inside, row, linkFields(inside), recordedLinks),
          })
        await table(inside).delete(query)
        releaseFiles(inside, row)
      }
      inside.pending!.commit.push(async (outside) => {
        try {
          await afterDelete?.({ ...(await outside.to(resource)).context, row, mode })
        } catch (error) {
          door.log.error({ err: error }, `afterDelete of ${resource.model.name} failed`)
        }
      })
    })
  } catch (error) {
    throw isBlockedByRelation(error) ? blocked(door) : error
  }
}

export const trashed = ({ name, nullable }: Field): AnyRow => ({ [name]: nullable ? new Date() : true })

/** Takes a row out of the trash. */
export function restore(door: Door, key: string, mode: Mode): Promise<Saved> {
  const field = door.resource.softDelete!
  return save(door, { key, mode, operation: 'restore', values: new Map([[field, field.nullable ? null : false]]) })
}
