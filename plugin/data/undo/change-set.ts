import { allOf } from '../../access/where.js'
import { groupBy } from '../../base/collections.js'
import { Invalid, type Refusal } from '../../base/errors.js'
import type { Resource } from '../../config/model/resource.js'
import type { ChildForm } from '../../config/screens/children.js'
import type { Door } from '../core/door.js'
import { reasonOf, RowsFailed, type Failure } from '../core/failures.js'
import { among, existing } from '../core/keys.js'
import { knowable } from '../core/parent-scope.js'
import { forbidden, notFound } from '../core/refusals.js'
import { forManyRows, savepoint, transaction } from '../core/transaction.js'
import { linkedTo } from '../read/links.js'
import { ownerOf, type Entry } from '../records/history.js'
import { withRoomToSwap } from '../write/parking.js'
import { undoEntry } from './entry.js'

/** Where an entry is undone. A child without history of its own goes through its parent's form. */
interface Route {
  resource: Resource
  form?: { parent: Resource; key: string; children: ChildForm }
}

/** This view where the entry is of its model, and otherwise the one that it was made in. */
export function routeOf(door: Door, views: readonly Resource[], { model, view, parent }: Entry): Route | undefined {
  if (model === door.resource.model.name) return { resource: door.resource }
  const own = views.find((each) => each.path === view && each.model.name === model)
  const home = parent && views.find(({ path }) => path === parent.view)
  const children = home?.form.children.find(
    ({ field, resource }) => field.name === parent?.relation && resource.model.name === model,
  )
  if (own?.history || !parent || !home || !children) return own && { resource: own }
  return { resource: children.resource, form: { parent: home, key: parent.key, children } }
}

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

/** A test of the rules of the actions that may have made a change. Format 1 does not say which action it was. */
async function actionTest(door: Door, views: readonly Resource[], entry: Entry): Promise<() => Promise<boolean>> {
  const { by, version, mode, view, model, key } = entry
  const isOwn = entry.owner === ownerOf(door)
  if (!by && (version > 1 || mode !== 'action' || isOwn)) return async () => true
  const resource = views.find(({ path }) => path === (by?.view ?? view))
  if (!resource || (by && !resource.rules.has(by.name))) return async () => isOwn
  const names = by ? [by.name] : [...resource.links.actions.keys(), ...resource.custom.map(({ name }) => name)]
  const home = await door.to(resource)
  const rule = allOf(...(await Promise.all(names.map((name) => home.rule(name)))))
  return async () => (resource.model.name === model ? (await among(home, [key], rule)).size > 0 : rule !== false)
}

async function undo(
  inside: Door,
  views: readonly Resource[],
  entry: Entry,
  { resource, form }: Route,
): Promise<boolean> {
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
  const mayAct = await actionTest(inside, views, entry)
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

/** Undoes entries in one transaction. With `atomic`, one failure rolls all back and throws. */
export function undoAll(
  door: Door,
  views: readonly Resource[],
  entries: readonly Entry[],
  atomic: boolean,
): Promise<Undone> {
  async function work(inside: Door): Promise<Undone> {
    const { failures, partial }: Undone = { failures: [], partial: [] }
    let conflict = false
    for (const entry of entries) {
      const route = routeOf(door, views, entry)
      try {
        if (!route) throw notFound(door)
        if (!(await savepoint(inside, (within) => undo(within, views, entry, route)))) partial.push(entry)
      } catch (error) {
        const reason = reasonOf(await door.to(route?.resource ?? door.resource), error)
        if (atomic && entries.length === 1) throw error instanceof Invalid ? new Invalid(reason) : error
        conflict ||= (error as Refusal).statusCode === 409
        const name = route?.resource === door.resource ? undefined : `${entry.model} ${entry.key}`
        failures.push({ key: entry.key, reason, name })
      }
    }
    if (atomic && failures.length > 0)
      throw new RowsFailed(door.language.t('bulk.failed', { count: failures.length }), failures, conflict)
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
