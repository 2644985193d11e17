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
  const others = entries.flatMap((entry) => {
    const route = known.has(entry) || entry.action === 'delete' ? undefined : routeOf(door, views, entry)
    return route ? { entry, resource: route.form?.parent ?? route.resource, key: route.form?.key ?? entry.key } : []
  })
  for (const resource of new Set(others.map((each) => each.resource))) {
    const [other, own] = [await door.to(resource), others.filter((each) => each.resource === resource)]
    const visible = await existing(
      other,
      own.map(({ key }) => key),
      await knowable(other),
    )
    for (const { entry, key } of own) if (visible.has(key)) known.add(entry)
  }
  return entries.filter((entry) => known.has(entry))
}

async function undo(
  inside: Door,
  views: readonly Resource[],
  entry: Entry,
  { resource, form }: Route,
): Promise<boolean> {
  if (isOnlyDerived(resource, entry)) return true
  let door = await inside.to(resource)
  if (form && entry.parent) {
    const parent = await inside.to(form.parent)
    const allowed = allOf(await parent.permit('undo'), await parent.writable(form.children.field))
    if (!(await parent.offers('undo')) || (await existing(parent, [form.key], allowed)).size === 0)
      throw forbidden(door)
    door = door.asChildOf(entry.parent)
  } else if (!(await door.offers('undo'))) throw forbidden(door)
  const belongs = async () =>
    !form || (await existing(door, [entry.key], linkedTo(form.parent, form.children.field, form.key))).size > 0
  if (entry.action !== 'delete' && !(await belongs())) throw notFound(door)

  // An action's rule may hold of a row only before the action has run, or only after.
  const { home, rule } = await actionRule(inside, views, entry)
  async function mayAct(): Promise<boolean> {
    if (home.resource.model.name !== entry.model) return rule !== false
    return (await among(home, [entry.key], rule)).size > 0
  }
  const couldAct = await mayAct()
  inside.changeSet.action = entry.by
  const whole = await undoEntry(door, entry, form?.children.operations ?? resource.operations)
  if (!couldAct && !(await mayAct())) throw forbidden(door)
  return whole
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

/** Undoes entries in one transaction. With `atomic`, one failure rolls all back and throws. */
export function undoAll(
  door: Door,
  views: readonly Resource[],
  entries: readonly Entry[],
  atomic: boolean,
): Promise<Undone> {
  async function work(inside: Door): Promise<Undone> {
    const { failures, partial }: Undone = { failures: [], partial: [] }
    const failed: number[] = []
    let conflict = false
    const changes = byChange(entries)
    for (const change of changes) {
      let [entry] = change

      async function undoChange(within: Door): Promise<Entry[]> {
        if (entry.unit) currentUnit(within).involveChildren()
        const incomplete: Entry[] = []
        for (entry of change) {
          const route = routeOf(door, views, entry)
          if (!route) throw notFound(door)
          if (!(await undo(within, views, entry, route))) incomplete.push(entry)
        }
        return incomplete
      }

      try {
        partial.push(...(await savepoint(inside, (within) => asUnit(within, undoChange))))
      } catch (error) {
        const reason = reasonOf(await door.to(routeOf(door, views, entry)?.resource ?? door.resource), error)
        if (atomic && changes.length === 1) throw error instanceof Invalid ? new Invalid(reason) : error
        conflict ||= (error as Refusal).statusCode === 409
        const labels = await entryLabels(inside, views, change)
        failed.push(...change.map(({ id }) => id))
        // A job counts entries, so each of them is named there.
        for (const each of atomic ? [entry] : change) failures.push({ key: each.key, reason, name: labels.get(each) })
      }
    }
    if (atomic && failures.length > 0) throw new UndoFailed(door, failures, conflict, failed)
    return { failures, partial }
  }
  // Rows that swapped unique values can only swap back together.
  const updates = entries.filter(({ action }) => action === 'update')
  const byView = [...groupBy(updates, (entry) => routeOf(door, views, entry)?.resource)]
  async function withRoom(inside: Door, [first, ...rest]: typeof byView): Promise<Undone> {
    if (!first) return work(inside)
    const [resource = door.resource, alike] = first
    const changing = new Map(alike.map(({ key, fields }) => [key, Object.keys(fields)]))
    return withRoomToSwap(await inside.to(resource), changing, () => withRoom(inside, rest))
  }
  return transaction(
    door,
    (inside) =>
      withRoom(
        inside,
        byView.filter(([resource]) => resource),
      ),
    forManyRows,
  )
}

/** Whether an entry changed a unique value, which its row may have traded with another. */
export function changesUnique(door: Door, views: readonly Resource[], entry: Entry): boolean {
  const indexes = routeOf(door, views, entry)?.resource.model.indexes ?? []
  const isChanged = ({ name }: Column) => Object.hasOwn(entry.fields, name)
  return entry.action === 'update' && indexes.some(({ unique, columns }) => unique && columns.some(isChanged))
}
