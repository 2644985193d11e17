import type { AnyRow } from '../../access/context.js'
import { wholeRow } from '../../config/model/needs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import type { Door } from '../core/door.js'
import { keyOf, type Row } from '../core/row.js'
import { transaction } from '../core/transaction.js'
import { loadByKeys } from '../read/load.js'
import { blankThoughRequired } from './applicable.js'
import { checkTrash } from './checks.js'
import { commit, withoutVirtual } from './commit.js'
import { complete, hasConditions } from './complete.js'
import { refuseIfAny, type Draft, type Saved } from './draft.js'
import { prepare } from './prepare.js'
import { toData } from './to-data.js'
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

/**
 * Takes the steps of a save that neither write nor call a hook, and throws what they would. `previous` is the unmasked
 * row, and `chosen` has related rows that are known to be on offer.
 */
export async function checkSave(
  door: Door,
  draft: Draft,
  previous: Row | undefined,
  chosen?: ReadonlyMap<Field, ReadonlyMap<string, AnyRow>>,
): Promise<void> {
  const { hooks } = door.resource
  const prepared = await prepare(door, draft)
  const completed = await complete(door, prepared, { previous })
  const data = await toData(door, withoutVirtual(completed.given), prepared.assigned, previous, chosen)
  const mayBeChangedByHook = hooks.beforeSave ?? hooks.persist
  if (mayBeChangedByHook) return
  refuseIfAny(blankThoughRequired(door, completed))
  await checkTrash(door, data, previous)
}

/** By key, the `previous` for `checkSave` of those of these rows that the user may update. */
export async function rowsToCheck(door: Door, keys: readonly string[]): Promise<Map<string, Row>> {
  const where = await door.permit('update')
  const rows = await loadByKeys(door, keys, { where, unmasked: true }, wholeRow(door.resource))
  return new Map(rows.map((row) => [keyOf(row), row]))
}

/** Whether a view checks a row as a whole, and not only each value by itself. */
export const hasChecksOfRow = (resource: Resource): boolean =>
  Boolean(resource.form.schema) || hasConditions(resource) || resource.form.children.some(({ min }) => min > 0)
