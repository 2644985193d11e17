import { listOf } from '../../base/collections.js'
import type { Mode } from '../../config/options/form.js'
import type { Door } from '../core/door.js'
import { transaction } from '../core/transaction.js'
import { deleteOne } from './delete-one.js'
import type { Saved } from './draft.js'
import { save } from './save.js'
import { asUnit } from './unit.js'

/** The one way in which a row is deleted. Gives the keys of the rows of its own model that went with it. */
export function remove(door: Door, key: string, mode: Mode, operation = 'delete'): Promise<string[]> {
  return transaction(door, (inside) => asUnit(inside, (within) => deleteOne(within, key, mode, operation)))
}

/** Takes a row out of the trash. */
export function restore(door: Door, key: string, mode: Mode): Promise<Saved> {
  const { softDelete, trashOperation: operation } = door.resource
  const values = new Map(listOf(softDelete).map((field) => [field, field.nullable ? null : false]))
  return save(door, { key, mode, operation, values })
}
