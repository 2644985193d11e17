// Tells the unit of each parent whose children a write changes. A parent is locked before its child, so two people who
// change different children of one parent take turns, and the second derives from what the first has written.

import type { AnyRow } from '../../access/context.js'
import { chunks, hasValuesIn, unique } from '../../base/collections.js'
import { storedIn } from '../../config/model/inputs.js'
import type { ParentLink } from '../../config/model/parents.js'
import type { Resource } from '../../config/model/resource.js'
import type { Mode } from '../../config/options/form.js'
import { findWhere } from '../core/client.js'
import type { Door, FormParent } from '../core/door.js'
import { among, havingKeys, havingValues, identify, keysPerQuery, orderedKeys, selecting } from '../core/keys.js'
import { editableParents, ownersOf } from '../core/owners.js'
import { forbidden } from '../core/refusals.js'
import type { Row } from '../core/row.js'
import { lockRows } from '../core/sql.js'
import type { Unit } from '../core/unit.js'
import { referenced } from '../read/references.js'
import type { Consequences, Orphans } from './consequences.js'

/** By link, the keys of the parents that some rows have. */
export type Parents = Map<ParentLink, string[]>

/** The parents that a change to a door's rows affects: one owner for each relation, and all that derive from them or order them. */
function affectedParents(door: Door): ParentLink[] {
  const owners = ownersOf(door)
  return door.resource.parents.filter((link) => owners.includes(link) || link.derivesFrom || link.plan?.order)
}

async function parentKeys(door: Door, { view, back }: ParentLink, rows: readonly AnyRow[]): Promise<string[]> {
  const linked = rows.filter((row) => hasValuesIn(row, back.from))
  const references = linked.map((row) => referenced(back, row))
  const refersToKey = view.model.key.every((column) => back.to.includes(column))
  if (refersToKey) return unique(references.map((each) => identify(view, each)))
  return orderedKeys(await door.to(view), havingValues(back.to, references), { orderBy: [] })
}

async function lockParentsNamedBy(inside: Door, rows: readonly AnyRow[]): Promise<Parents> {
  const parents: Parents = new Map()
  for (const link of affectedParents(inside)) {
    const keys = await parentKeys(inside, link, rows)
    if (keys.length > 0) await lockRows(await inside.to(link.view), keys)
    parents.set(link, keys)
  }
  return parents
}

/** Locks the parents of stored rows. A view may hide the foreign keys, so they are read here. */
export async function lockParents(inside: Door, keys: readonly string[]): Promise<Parents> {
  const { resource } = inside
  if (resource.parents.length === 0) return new Map()
  const select = selecting(resource.parents.flatMap(({ back }) => back.from))
  return lockParentsNamedBy(inside, await findWhere(inside, havingKeys(resource, keys), { select }))
}

/** Locks the parents that a write gives a row. Taking in an owned child is a change of its parent. */
export async function lockNewParents(inside: Door, data: AnyRow, previous: Row | undefined): Promise<void> {
  const isChanged = ({ back }: ParentLink) => back.from.some(({ name }) => name in data)
  if (!inside.resource.parents.some(isChanged)) return
  const parents = await lockParentsNamedBy(inside, [{ ...previous, ...data }])
  for (const link of ownersOf(inside).filter(isChanged)) {
    const keys = parents.get(link) ?? []
    const allowed = await among(await inside.to(link.view), keys, await editableParents(inside, link))
    if (allowed.size < keys.length) throw forbidden(inside)
  }
}

interface ChildChange {
  mode: Mode
  /** The parents before and after. A row that does not exist, or is in the trash, has none. */
  before: Parents
  after: Parents
  /** The names of the columns that changed. */
  changed?: readonly string[]
}

/** Notes in the unit what a child's change means for its parents. Gives the owner, for the child's history entry. */
export function tellParents(inside: Door, { mode, before, after, changed = [] }: ChildChange): FormParent | undefined {
  const unit = currentUnit(inside)
  const owners = ownersOf(inside)
  let owner: FormParent | undefined
  for (const link of affectedParents(inside)) {
    const { view, field, plan, derivesFrom } = link
    const had = new Set(before.get(link))
    const has = new Set(after.get(link))
    for (const key of new Set([...had, ...has])) {
      const hasMoved = had.has(key) !== has.has(key)
      const isStale = derivesFrom !== undefined && (hasMoved || changed.some((name) => derivesFrom.has(name)))
      if (isStale) unit.open(view, key, mode).stale.add(field)
      if (!plan || !owners.includes(link)) continue
      const row = unit.open(view, key, mode)
      row.hasOwnedChange = true
      if (!has.has(key)) row.shrunk.add(plan)
      if (!had.has(key)) row.grown.add(plan)
      unit.involveChildren()
      owner = { view: view.path ?? '', key, relation: field.name, formerKey: [...had].find((each) => each !== key) }
    }
  }
  return owner
}

export function currentUnit({ transaction: { unit } }: Door): Unit {
  if (!unit) throw new Error('This must run in a unit')
  return unit
}

/** Tells the parents of rows that the database deletes by cascade, or that an undo has brought back. */
async function tellParentsOfMany(
  inside: Door,
  groups: readonly { resource: Resource; keys: readonly string[] }[],
  { mode, leaving }: { mode: Mode; leaving: boolean },
): Promise<void> {
  const nameOf = ({ model }: Resource, key: string) => `${model.name} ${key}`
  const withParents = groups.filter(({ resource }) => resource.parents.length > 0)
  if (withParents.length === 0) return
  const inCascade = new Set(groups.flatMap(({ resource, keys }) => keys.map((key) => nameOf(resource, key))))
  for (const { resource, keys } of withParents) {
    const door = await inside.to(resource)
    for (const some of chunks(keys, keysPerQuery(resource))) {
      const staying: Parents = new Map()
      for (const [link, parentKeys] of await lockParents(door, some)) {
        const others = parentKeys.filter((key) => !inCascade.has(nameOf(link.view, key)))
        staying.set(link, others)
      }
      if (leaving) tellParents(door, { mode, before: staying, after: new Map() })
      else tellParents(door, { mode, before: new Map(), after: staying })
    }
  }
}

/** The database changes the foreign keys of these rows, so what they and their parents derive from those is stale. */
async function tellOrphans(inside: Door, { resource, back, keys }: Orphans, mode: Mode): Promise<void> {
  const changed = back.from.map(({ name }) => name)
  const stale = resource.formulas
    .filter(({ type }) => type === 'derive')
    .flatMap(({ sources }) => sources)
    .filter((field) => storedIn(field).some(({ name }) => changed.includes(name)))
  const isReadByParent = resource.parents.some(
    (link) => link.back !== back && changed.some((name) => link.derivesFrom?.has(name)),
  )
  if (stale.length === 0 && !isReadByParent) return

  const door = await inside.to(resource)
  const unit = currentUnit(inside)
  for (const some of chunks(keys, keysPerQuery(resource))) {
    for (const [{ view, field, derivesFrom }, parents] of await lockParents(door, some)) {
      if (!changed.some((name) => derivesFrom?.has(name))) continue
      for (const key of parents) unit.open(view, key, mode).stale.add(field)
    }
    await lockRows(door, some)
    for (const field of stale) for (const key of some) unit.open(resource, key, mode).stale.add(field)
  }
}

/** Tells the unit of all that follows from a delete, which is `leaving`, or from its undo. */
export async function tellOfCascade(
  inside: Door,
  { rowsToDelete, orphans }: Pick<Consequences, 'rowsToDelete' | 'orphans'>,
  { mode, leaving }: { mode: Mode; leaving: boolean },
): Promise<void> {
  await tellParentsOfMany(inside, rowsToDelete, { mode, leaving })
  for (const each of orphans) await tellOrphans(inside, each, mode)
}
