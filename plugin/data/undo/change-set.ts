// This folder takes back the changes that history has recorded. This file undoes a change set, `entry.ts` one of its
// entries, and `delete.ts` with `bring-back.ts` a delete. `offer.ts` says whether to show the button.

import { allOf } from '../../access/where.js'
import { groupBy } from '../../base/collections.js'
import { Invalid, type Refusal } from '../../base/errors.js'
import type { Resource } from '../../config/model/resource.js'
import type { Column } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { reasonOf, RowsFailed, type Failure } from '../core/failures.js'
import { among, existing } from '../core/keys.js'
import { knowable } from '../core/parent-scope.js'
import { forbidden, notFound } from '../core/refusals.js'
import { forManyRows, savepoint, transaction } from '../core/transaction.js'
import { linkedTo } from '../read/links.js'
import { byChange } from '../records/history-entries.js'
import { ownerOf, type Entry } from '../records/history.js'
import { currentUnit } from '../write/parents.js'
import { withRoomToSwap } from '../write/swap.js'
import { asUnit } from '../write/unit.js'
import { undoEntry } from './entry.js'
import { entryLabels } from './labels.js'
import { actionRule, isOnlyDerived } from './rights.js'
import { routeOf, type Route } from './route.js'

/** Those of these entries that the user made here, or whose rows they can see. */
export async function knownEntries(
  door: Door,
  views: readonly Resource[],
  entries: readonly Entry[],
): Promise<Entry[]> {
  const owner = ownerOf(door)
  const known = new Set(entries.filter((entry) => entry.owner === owner))
  const others: { entry: Entry; resource: Resource; key: string }[] = []
  for (const entry of entries) {
    if (known.has(entry) || entry.action === 'delete') continue
    const route = routeOf(door, views, entry)
    if (route) others.push({ entry, resource: route.form?.parent ?? route.resource, key: route.form?.key ?? entry.key })
  }
  for (const [resource, ofView] of groupBy(others, (each) => each.resource)) {
    const other = await door.to(resource)
    const keys = ofView.map(({ key }) => key)
    const visible = await existing(other, keys, await knowable(other))
    for (const { entry, key } of ofView) if (visible.has(key)) known.add(entry)
  }
  return entries.filter((entry) => known.has(entry))
}

/** The door through which an entry is undone. Throws where the user may not undo there. */
async function doorForUndo(inside: Door, entry: Entry, { resource, form }: Route): Promise<Door> {
  const door = await inside.to(resource)
  if (!form || !entry.parent) {
    if (!(await door.offers('undo'))) throw forbidden(door)
    return door
  }
  const parent = await inside.to(form.parent)
  const allowed = allOf(await parent.permit('undo'), await parent.writable(form.children.field))
  if (!(await parent.offers('undo'))) throw forbidden(door)
  if ((await existing(parent, [form.key], allowed)).size === 0) throw forbidden(door)
  return door.asChildOf(entry.parent)
}

/** Gives whether all of the entry came back. */
async function undo(inside: Door, views: readonly Resource[], entry: Entry, route: Route): Promise<boolean> {
  const { resource, form } = route
  if (entry.erasure) throw new Invalid(inside.language.t('history.notRecorded'))
  if (isOnlyDerived(resource, entry)) return true
  const door = await doorForUndo(inside, entry, route)
  if (form && entry.action !== 'delete') {
    const ofParent = linkedTo(form.parent, form.children.field, form.key)
    if ((await existing(door, [entry.key], ofParent)).size === 0) throw notFound(door)
  }

  // An action's rule may hold of a row only before the action has run, or only after.
  const { home, rule } = await actionRule(inside, views, entry)
  async function mayAct(): Promise<boolean> {
    if (home.resource.model.name !== entry.model) return rule !== false
    return (await among(home, [entry.key], rule)).size > 0
  }
  const couldAct = await mayAct()
  inside.changeSet.action = entry.by
  const isComplete = await undoEntry(door, entry, form?.children.operations ?? resource.operations)
  if (!couldAct && !(await mayAct())) throw forbidden(door)
  return isComplete
}

export interface Undone {
  failures: Failure[]
  /** The entries of which something could not come back, because it was not recorded or has changed since. */
  partial: Entry[]
}

/** Entries that could not be undone, where all must be or none. */
export class UndoFailed extends RowsFailed {
  constructor(
    { language }: Door,
    failures: readonly Failure[],
    conflict: boolean,
    /** Their ids. */
    readonly entries: readonly number[],
  ) {
    super(language.t('bulk.failed', { count: failures.length }), failures, conflict)
  }
}

/** What came of undoing one change: the entries that came back in part, or the entry that failed. */
type Attempt = { partial: Entry[] } | { failed: Entry; error: unknown }

/** Undoes the entries of one change, such as a row with its children: all of them or none. */
async function undoChange(inside: Door, views: readonly Resource[], change: [Entry, ...Entry[]]): Promise<Attempt> {
  let [current] = change
  async function work(within: Door): Promise<Entry[]> {
    if (current.unit) currentUnit(within).involveChildren()
    const partial: Entry[] = []
    for (const entry of change) {
      current = entry
      const route = routeOf(inside, views, entry)
      if (!route) throw notFound(inside)
      if (!(await undo(within, views, entry, route))) partial.push(entry)
    }
    return partial
  }
  try {
    return { partial: await savepoint(inside, (within) => asUnit(within, work)) }
  } catch (error) {
    return { failed: current, error }
  }
}

/** Rows that swapped unique values can only swap back together, so each view's get temporary values around `work`. */
function withRoomToSwapBack(
  inside: Door,
  views: readonly Resource[],
  entries: readonly Entry[],
  work: () => Promise<Undone>,
): Promise<Undone> {
  const updates = entries.filter(({ action }) => action === 'update')
  const byView = groupBy(updates, (entry) => routeOf(inside, views, entry)?.resource)
  let wrapped = work
  for (const [resource, ofView] of [...byView].reverse()) {
    if (!resource) continue
    const changing = new Map(ofView.map(({ key, fields }) => [key, Object.keys(fields)]))
    const inner = wrapped
    wrapped = async () => withRoomToSwap(await inside.to(resource), changing, inner)
  }
  return wrapped()
}

/** Undoes entries in one transaction. With `atomic`, one failure rolls all back and throws. */
export function undoAll(
  door: Door,
  views: readonly Resource[],
  entries: readonly Entry[],
  atomic: boolean,
): Promise<Undone> {
  async function work(inside: Door): Promise<Undone> {
    const { failures, partial }: Undone = { failures: [], partial: [] }
    const failedIds: number[] = []
    let conflict = false
    const changes = byChange(entries)
    for (const change of changes) {
      const attempt = await undoChange(inside, views, change)
      if ('partial' in attempt) {
        partial.push(...attempt.partial)
        continue
      }
      const { failed, error } = attempt
      const reason = reasonOf(await door.to(routeOf(door, views, failed)?.resource ?? door.resource), error)
      if (atomic && changes.length === 1) throw error instanceof Invalid ? new Invalid(reason) : error
      conflict ||= (error as Refusal).statusCode === 409
      const labels = await entryLabels(inside, views, change)
      failedIds.push(...change.map(({ id }) => id))
      // A job counts entries, so each of them is named there.
      const named = atomic ? [failed] : change
      for (const entry of named) failures.push({ key: entry.key, reason, name: labels.get(entry) })
    }
    if (atomic && failures.length > 0) throw new UndoFailed(door, failures, conflict, failedIds)
    return { failures, partial }
  }
  return transaction(door, (inside) => withRoomToSwapBack(inside, views, entries, () => work(inside)), forManyRows)
}

/** Whether an entry changed a unique value, which its row may have traded with another. */
export function changesUnique(door: Door, views: readonly Resource[], entry: Entry): boolean {
  const indexes = routeOf(door, views, entry)?.resource.model.indexes ?? []
  const isChanged = ({ name }: Column) => Object.hasOwn(entry.fields, name)
  return entry.action === 'update' && indexes.some(({ unique, columns }) => unique && columns.some(isChanged))
}
