import { allOf, type Condition } from '../../access/where.js'
import { isWorkedOut } from '../../config/model/inputs.js'
import { wholeRow } from '../../config/model/needs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import type { Door } from '../core/door.js'
import { among } from '../core/keys.js'
import { loadByKeys } from '../read/load.js'
import { refusedRows } from '../read/restrictions.js'
import { newestEntriesIn } from '../records/history-entries.js'
import { isRecorded, ownerOf, type Entry } from '../records/history.js'
import { actionRule, hasInputsFor, isDerived, isOnlyDerived, operationToUndo } from './rights.js'
import { routeOf, type Route } from './route.js'

/*
 * Undo is not offered where the user's rights, or what was recorded, rule it out. It is offered where a later change
 * stands in its way, since that may be undone first.
 */

/** The fields that undoing an edit writes by the user's own right. Undefined where it could write nothing. */
function fieldsToRevert(door: Door, entry: Entry): Field[] | undefined {
  const names = [...Object.keys(entry.fields), ...Object.keys(entry.links)]
  // A field that has left the schema is no matter of rights, and the undo itself explains it.
  const known = names.filter((name) => door.resource.model.members.has(name))
  const fields = known
    .flatMap((name) => door.resource.fields.get(name) ?? [])
    .filter((field) => isRecorded(field) || field.relation?.list)
  const isEmpty = (names.length === 0 && !entry.withChildren) || isOnlyDerived(door.resource, entry)
  if (entry.odd || isEmpty || fields.length < known.length) return undefined
  return fields.filter((field) => !isWorkedOut(field) && !isDerived(door, entry, field))
}

async function editRule(door: Door, entry: Entry): Promise<Condition> {
  const fields = fieldsToRevert(door, entry)
  if (!fields) return false
  if (door.resource.form.varies && entry.owner !== ownerOf(door)) {
    const query = { where: await door.scope(), unmasked: true }
    const [row] = await loadByKeys(door, [entry.key], query, wholeRow(door.resource))
    if (!row || !(await hasInputsFor(door, row, fields))) return false
  }
  return door.writable(...fields)
}

/** A deleted row cannot be checked against a rule, so its entry says whether it passed the rule of undo. */
async function mayBringBack(door: Door, entry: Entry): Promise<boolean> {
  if (entry.owner !== ownerOf(door) || entry.taken?.[0]?.lost) return false
  const undo = await door.rule('undo')
  if ((await door.rule('delete')) === false) return false
  return entry.outsideUndoRule ? undo === true : undo !== false
}

/** The rows on which the user may take back a change like this one. */
async function undoRule(door: Door, entry: Entry, { resource, form }: Route): Promise<Condition> {
  const { action } = entry
  if (action === 'delete') return mayBringBack(door, entry)
  const operations = form?.children.operations ?? resource.operations
  if (!operations.has(operationToUndo(entry))) return false
  const undo = await door.rule('undo')
  if (action === 'update') return undo && allOf(undo, await editRule(door, entry))
  return allOf(undo, await door.rule(action === 'trash' ? resource.trashOperation : 'delete'))
}

/** Whether `visible` or `disabled` stands in the way. Neither keeps a deleted row from coming back. */
async function isRefusedNow(door: Door, key: string, operation: string, { action, by }: Entry): Promise<boolean> {
  const bringsBack = operation === 'delete' && (action === 'delete' || action === 'trash')
  return !bringsBack && (await refusedRows(door, operation, [key], by?.name)).size > 0
}

/** With `onItsRow` off, it is enough that the user may undo such a change on some row. */
export async function mayUndo(door: Door, views: readonly Resource[], entry: Entry, onItsRow = true): Promise<boolean> {
  const passes = async (at: Door, key: string, rule: Condition) =>
    rule !== false && (!onItsRow || (await among(at, [key], rule)).size > 0)
  const route = routeOf(door, views, entry)
  if (!route || entry.erasure) return false
  const { resource, form } = route
  const own = await door.to(resource)
  const home = await door.to(form?.parent ?? resource)
  if (!(await home.offers('undo'))) return false
  if (form) {
    const mayEditParent = allOf(await home.rule('undo'), await home.writable(form.children.field))
    if (!(await passes(home, form.key, mayEditParent))) return false
  }
  // An action's rule may hold of its row only once the undo is done, so the row is not asked.
  if ((await actionRule(door, views, entry)).rule === false) return false
  if (onItsRow && (await isRefusedNow(own, entry.key, operationToUndo(entry), entry))) return false
  if (onItsRow && form && (await isRefusedNow(home, form.key, 'update', entry))) return false
  return passes(own, entry.key, await undoRule(own, entry, route))
}

const sampleSize = 20

/** Whether the user may undo at least a part of a change set. A large one is judged by a sample, without its rows. */
export async function mayUndoSome(door: Door, views: readonly Resource[], changeSet: string): Promise<boolean> {
  const entries = await newestEntriesIn(door, changeSet, sampleSize)
  for (const entry of entries) if (await mayUndo(door, views, entry, entries.length < sampleSize)) return true
  return false
}
