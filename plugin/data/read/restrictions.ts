// The rows on which an operation's `visible` or `disabled` rules it out. Those are functions of a row and no `where`, so
// the rows are read and asked one by one. A view without them reads nothing.

import { chunks, unique, own, hasValuesIn } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import type { Restriction, Resource, ParentLink } from '../../config/model/resource.js'
import type { Door } from '../core/door.js'
import { selecting, keysPerQuery, identify } from '../core/key-columns.js'
import { ownersOf } from '../core/owners.js'
import { forbidden } from '../core/refusals.js'
import { keyOf } from '../core/row.js'
import { findWhere, havingKeys } from '../core/stored/index.js'
import { loadByKeys } from './load.js'
import { referenced } from './references.js'

/** By key, why an operation cannot be done on a row. */
export type RefusedRows = Map<string, { reason: string; isHidden: boolean }>

/** The operations that are ways to update or delete a row. */
const goesBy: Record<string, string> = { inline: 'update', bulkEdit: 'update', bulkDelete: 'delete' }

const restrictionOf = ({ restrictions }: Resource, operation: string): Restriction | undefined =>
  restrictions.get(own(goesBy, operation) ?? operation)

export const isRestricted = (resource: Resource, operation: string): boolean =>
  restrictionOf(resource, operation) !== undefined

/** Those of these rows on which an operation is hidden or disabled. `action` is the one that would write them. */
export async function refusedRows(
  door: Door,
  operation: string,
  keys: readonly string[],
  action?: string,
): Promise<RefusedRows> {
  const refused: RefusedRows = new Map()
  const restriction = restrictionOf(door.resource, operation)
  if (!restriction) return refused
  const { visible, disabled, needs } = restriction
  // With a masked row, `row.status === 'SHIPPED'` would let through everyone who may not read the status.
  for (const row of await loadByKeys(door, keys, { where: true, unmasked: true }, needs)) {
    const context = { ...door.context, row, action }
    const isHidden = visible !== undefined && !(await visible(context))
    const reason = isHidden || (await disabled?.(context))
    if (!reason) continue
    refused.set(keyOf(row), { isHidden, reason: typeof reason === 'string' ? reason : forbidden(door).message })
  }
  return refused
}

/** The rows whose owning parent cannot be edited, each with that parent's reason. */
async function refusedByOwner(door: Door, { view, back }: ParentLink, keys: readonly string[]): Promise<RefusedRows> {
  const { resource } = door
  const select = selecting([...resource.model.key, ...back.from])
  const parentKeys = new Map<string, string>()
  for (const some of chunks(keys, keysPerQuery(resource))) {
    for (const row of await findWhere(door, havingKeys(resource, some), { select }))
      if (hasValuesIn(row, back.from)) parentKeys.set(identify(resource, row), identify(view, referenced(back, row)))
  }
  const parents = await refusedRows(await door.to(view), 'update', unique([...parentKeys.values()]))
  const refused: RefusedRows = new Map()
  for (const [key, parentKey] of parentKeys) {
    const refusal = parents.get(parentKey)
    if (refusal) refused.set(key, refusal)
  }
  return refused
}

/** The owners that can keep an operation from a door's rows, and whose keys those rows hold. */
function restrictingOwners(door: Door, operation: string): ParentLink[] {
  const isWrite = ['update', 'delete'].includes(own(goesBy, operation) ?? operation)
  if (!isWrite || door.formParent || door.resource.parents.length === 0) return []
  return ownersOf(door).filter(
    ({ view, back }) => isRestricted(view, 'update') && view.model.key.every((column) => back.to.includes(column)),
  )
}

export const mayBeRefused = (door: Door, operation: string): boolean =>
  isRestricted(door.resource, operation) || restrictingOwners(door, operation).length > 0

/** What a screen need not offer: the refused rows, and the owned children of a parent that cannot be edited. */
export async function unavailableRows(door: Door, operation: string, keys: readonly string[]): Promise<RefusedRows> {
  const refused = await refusedRows(door, operation, keys)
  for (const owner of restrictingOwners(door, operation)) {
    for (const [key, refusal] of await refusedByOwner(door, owner, keys))
      if (!refused.has(key)) refused.set(key, refusal)
  }
  return refused
}

/** Keeps the screen of an operation from a row on which it cannot be done. */
export async function requireAvailable(door: Door, operation: string, key: string): Promise<void> {
  const [refusal] = (await unavailableRows(door, operation, [key])).values()
  if (refusal) throw new Refusal(403, refusal.reason)
}

/** For a write, once its row is locked. What a unit has begun to write, it may finish whatever the row has become. */
export async function requireUnrestricted(inside: Door, operation: 'update' | 'delete', key: string): Promise<void> {
  const { resource, transaction } = inside
  if (!isRestricted(resource, operation)) return
  if (operation === 'update' && transaction.unit?.authorisedKeys(resource).includes(key)) return
  const [refusal] = (await refusedRows(inside, operation, [key], inside.changeSet.action?.name)).values()
  if (refusal) throw new Refusal(403, refusal.reason)
}
