// Works out what a draft leaves open: its suggested and derived values, which of its fields apply, and its children as
// they would be saved. It writes nothing, so it serves both the check before the transaction and the write inside it.

import type { AnyRow } from '../../access/context.js'
import { cached, groupBy } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import { isGivenIn, storedIn } from '../../config/model/inputs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import type { Children } from '../../config/screens/children.js'
import { foreignKeyTo } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { keyOf, type Row } from '../core/row.js'
import { findInapplicable, startingValues } from './applicable.js'
import { checkChosenSources } from './chosen-sources.js'
import { refuseIfAny, underPath, type Prepared, type PreparedChildren } from './draft.js'
import { isDue, resultOf } from './formulas.js'
import { asRelationValue, linkValues, setValue, storedChildren, valuesOf } from './values.js'

export interface Completed {
  /** The draft's values that apply, and those that were suggested. */
  given: Map<Field, unknown>
  /** The row as it would be saved, and as it is. Both are empty where nothing would read them. */
  values: AnyRow
  before: AnyRow | undefined
  /** By relation, the path of each child in `values`. One that the draft does not change has none. */
  paths: Map<string, (string | undefined)[]>
}

/** The stored row that a draft changes and, for a child, the foreign key that names its parent. */
export interface DraftContext {
  previous: Row | undefined
  foreignKey?: AnyRow
}

/** Whether the app's own code is given the whole row. */
const showsWholeRow = ({ form, hooks }: Resource): boolean =>
  Boolean(form.schema ?? hooks.beforeSave ?? hooks.persist ?? hooks.afterSave)

const conditional = new WeakMap<Resource, boolean>()

export const hasConditions = (resource: Resource): boolean =>
  cached(conditional, resource, () =>
    [...resource.fields.values(), ...resource.form.virtual.values()].some(({ settings }) => settings.visibleWhen),
  )

export const needsValues = (resource: Resource): boolean =>
  showsWholeRow(resource) || resource.formulas.length > 0 || hasConditions(resource)

/** The children that go into `values`, each with how many are read at most. A formula must have all of them. */
export function childrenInValues(resource: Resource, wholeRow: boolean): { children: Children; most?: number }[] {
  const ofFormulas = resource.formulas.flatMap(({ children }) => children)
  const ofForm = wholeRow ? resource.form.children : []
  return [...groupBy([...ofFormulas, ...ofForm], ({ field }) => field).values()].map(([children]) => ({
    children,
    most: ofFormulas.some(({ field }) => field === children.field) ? undefined : limits.childValues,
  }))
}

/** A stored row's values with its children. */
export async function storedValues(door: Door, row: Row, wholeRow: boolean): Promise<AnyRow> {
  const values = await valuesOf(door, row)
  for (const { children, most } of childrenInValues(door.resource, wholeRow)) {
    const projected = await projectChildren(door, children, undefined, row, most)
    if (projected) values[children.field.name] = projected.after
  }
  return values
}

/** The children of one relation as they are and as they would be. Undefined where there are more than `most`. */
async function projectChildren(
  door: Door,
  children: Children,
  changes: PreparedChildren | undefined,
  parent: Row | undefined,
  most: number | undefined,
) {
  const stored = parent ? await storedChildren(door, children, parent, most && most + 1) : []
  if (most && stored.length > most) return undefined
  const childDoor = await door.to(children.resource)
  const removed = new Set(changes?.removals.map(({ key }) => key))
  const edits = new Map(changes?.rows.map((row) => [row.draft.key, row]))
  const foreignKey = parent && foreignKeyTo(children.back, parent)
  const before: AnyRow[] = []
  const after: { values: AnyRow; path?: string }[] = []

  async function add(prepared: PreparedChildren['rows'][0], previous: Row | undefined): Promise<void> {
    const { path } = prepared
    const { values } = await underPath(path, () => project(childDoor, prepared, { previous, foreignKey }))
    after.push({ values, path })
  }

  for (const row of stored) {
    const values = await valuesOf(childDoor, row)
    const edit = edits.get(keyOf(row))
    before.push(values)
    if (edit) await add(edit, row)
    else if (!removed.has(keyOf(row))) after.push({ values })
  }
  for (const row of changes?.rows ?? []) if (row.isNew) await add(row, undefined)
  const order = changes?.plan.order
  if (order) sortByPosition(after, order, changes)
  return {
    before: asRelationValue(children, before),
    after: asRelationValue(
      children,
      after.map(({ values }) => values),
    ),
    paths: after.map(({ path }) => path),
  }
}

/** New children that were given no position are numbered on from the last, as they will be when they are written. */
function sortByPosition(children: { values: AnyRow; path?: string }[], order: Field, changes: PreparedChildren): void {
  const unplaced = new Set(changes.rows.filter((row) => row.isNew && !row.values.has(order)).map(({ path }) => path))
  let last = 0
  for (const { values, path = '' } of children) {
    if (unplaced.has(path)) values[order.name] = last + 1
    last = Math.max(last, Number(values[order.name]))
  }
  children.sort((a, b) => a.values[order.name] - b.values[order.name])
}

/** Runs the formulas that are due, in their order. Suggestions go into `given`. */
async function runFormulas(door: Door, prepared: Prepared, completed: Completed, leftOut: ReadonlySet<Field>) {
  const { given, values, before } = completed
  for (const formula of door.resource.formulas) {
    const { field, type } = formula
    const isTaken = storedIn(field).some(({ name }) => [...given.keys()].some((each) => each.name === name))
    if (given.has(field) || isTaken || leftOut.has(field)) continue
    if (type === 'suggest' && prepared.isNew && isGivenIn(field, prepared.assigned)) continue
    const isAskedFor = prepared.draft.suggestAnew?.has(field)
    if (!isAskedFor && !isDue(formula, values, { before, stale: prepared.staleRelations })) continue
    const value = await resultOf(door, formula, values, prepared.results)
    if (value === undefined) continue
    setValue(values, field, value)
    if (type === 'suggest') given.set(field, value)
  }
}

/** By relation, a row's children as they are and as they would be saved. */
async function projectAllChildren(door: Door, prepared: Prepared, previous: Row | undefined, wholeRow: boolean) {
  const before: AnyRow = {}
  const after: AnyRow = {}
  const paths: Completed['paths'] = new Map()
  for (const { children, most } of childrenInValues(door.resource, wholeRow)) {
    const changes = prepared.children.find(({ plan }) => plan.field === children.field)
    const projected = await projectChildren(door, children, changes, previous, most)
    if (!projected) continue
    const { name } = children.field
    before[name] = projected.before
    after[name] = projected.after
    paths.set(name, projected.paths)
  }
  return { before, after, paths }
}

/** What a field would hold if the user had not touched it. */
async function untouchedValues(door: Door, prepared: Prepared, { values, before }: Completed, field: Field) {
  const isFromUser = prepared.values.has(field) && !prepared.initial.has(field)
  if (!isFromUser) return [values[field.name]]
  if (before && !field.virtual) return [before[field.name]]
  return startingValues(door, field)
}

async function project(door: Door, prepared: Prepared, { previous, foreignKey }: DraftContext): Promise<Completed> {
  const { draft, assigned } = prepared
  const wholeRow = showsWholeRow(door.resource)
  const stored = previous && (await valuesOf(door, previous))
  const links = wholeRow ? await linkValues(door, prepared.values, previous) : {}
  // A row that an undo recreates has its children only once it is written, so no formula can run yet.
  const isRecreated = draft.restoring !== undefined && !previous
  if (!isRecreated) await checkChosenSources(door, prepared, previous)
  const children = await projectAllChildren(door, prepared, previous, wholeRow)
  const before = stored && { ...stored, ...children.before }

  // Leaving a value out may change what is derived, and so which other fields apply.
  const leftOut = new Set<Field>()
  for (;;) {
    const given = new Map([...prepared.values].filter(([field]) => !leftOut.has(field)))
    const columns = await valuesOf(door, { ...previous, ...assigned, ...foreignKey }, given)
    const values = { ...columns, ...links, ...children.after }
    const completed = { given, values, before, paths: children.paths }
    if (!isRecreated) await runFormulas(door, prepared, completed, leftOut)
    if (draft.restoring || draft.isFromCallback) return completed

    const usualOf = (field: Field) => untouchedValues(door, prepared, completed, field)
    const { dropped, errors } = await findInapplicable(door, given, { values, usualOf })
    if (dropped.length === 0) {
      refuseIfAny(errors)
      return completed
    }
    for (const field of dropped) leftOut.add(field)
  }
}

/** Throws `Invalid` where a value is given to a field that does not apply, or a formula's result does not fit. */
export async function complete(door: Door, prepared: Prepared, context: DraftContext): Promise<Completed> {
  if (needsValues(door.resource)) return project(door, prepared, context)
  return { given: prepared.values, values: {}, before: undefined, paths: new Map() }
}
