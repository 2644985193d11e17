import type { Resource } from '../../config/model/resource.js'
import type { Door } from '../core/door.js'
import type { Row } from '../core/row.js'
import { transaction } from '../core/transaction.js'
import { blankThoughRequired } from './applicable.js'
import { commit } from './commit.js'
import { complete, hasConditions } from './complete.js'
import { refuseIfAny, type Draft, type Saved } from './draft.js'
import { prepare } from './prepare.js'
import { asUnit } from './unit.js'

/** The part of a save that runs in the transaction. */
export type Commit = (inside: Door) => Promise<Saved>

/** The one way in which a row is created or changed. */
export async function save(door: Door, draft: Draft): Promise<Saved> {
  return transaction(door, await prepareSave(door, draft))
}

/** The same in two steps, for a caller that has a transaction of its own. */
export async function prepareSave(door: Door, draft: Draft): Promise<Commit> {
  const prepared = await prepare(door, draft)
  return (inside) => asUnit(inside, (within) => commit(within, prepared))
}

/** Throws what a save would, as far as that is known without writing or calling a hook. */
export async function checkSave(door: Door, draft: Draft, previous: Row | undefined): Promise<void> {
  const { resource } = door
  const prepared = await prepare(door, draft)
  // With a schema, preparing has completed it already.
  if (resource.form.schema && !hasConditions(resource)) return
  const completed = await complete(door, prepared, { previous })
  const mayBeFilledByHook = resource.hooks.beforeSave ?? resource.hooks.persist
  if (!mayBeFilledByHook) refuseIfAny(blankThoughRequired(door, completed))
}

/** Whether `checkSave` can find what reading each value by itself does not. */
export const hasChecksOfRow = (resource: Resource): boolean =>
  Boolean(resource.form.schema) || hasConditions(resource) || resource.form.children.some(({ min }) => min > 0)
