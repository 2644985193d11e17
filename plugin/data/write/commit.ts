// Writes a prepared draft and its children, in the transaction and the unit that its door is in.

import type { AnyRow } from '../../access/context.js'
import { allOf, type Condition } from '../../access/where.js'
import { unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import type { Field, RelationField, Resource } from '../../config/model/resource.js'
import type { Mode, Saving } from '../../config/options/form.js'
import { same } from '../../fields/index.js'
import { foreignKeyTo } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { among, existing, identify } from '../core/keys.js'
import { refuseLocked } from '../core/locks.js'
import { forbidden } from '../core/refusals.js'
import { keyOf, type Row } from '../core/row.js'
import { callOnce } from '../core/transaction.js'
import type { UnitRow } from '../core/unit.js'
import { explainWrite } from '../core/write-errors.js'
import { linkedTo } from '../read/links.js'
import { requireUnrestricted } from '../read/restrictions.js'
import { linkFields, linksOf, record } from '../records/history.js'
import { checkAcyclic, checkRequired, checkTrash } from './checks.js'
import { cleanTexts } from './clean.js'
import { complete, type Completed, type DraftContext } from './complete.js'
import { deleteOne } from './delete-one.js'
import { refuseIfAny, underPath, type Prepared, type PreparedChildren, type Saved } from './draft.js'
import { releaseFiles } from './files.js'
import { deriveInto } from './formulas.js'
import { currentUnit, lockNewParents, lockParents, tellParents, type Parents } from './parents.js'
import { notePlanned } from './planned.js'
import { placeLast } from './positions.js'
import { childDoor } from './prepare.js'
import { write } from './statements.js'
import { lockedRow, storedRow } from './stored-row.js'
import { withRoomToSwap } from './swap.js'
import { toData } from './to-data.js'
import { revalidate } from './validate.js'
import { valuesOf } from './values.js'

async function lockPrevious(
  inside: Door,
  { draft, operation, writable, staleRelations }: Prepared,
): Promise<Row | undefined> {
  if (draft.key === undefined) return undefined
  if (staleRelations) {
    // This is a parent that follows a child's write, which has asked the parent's rule and locked it.
    await requireUnrestricted(inside, 'update', draft.key)
    return storedRow(inside, draft.key)
  }
  const previous = await lockedRow(inside, operation, draft.key)
  if ((await among(inside, [keyOf(previous)], writable)).size === 0) throw forbidden(inside)
  // Whatever changes a row is an update, but for taking it out of the trash.
  if (operation !== inside.resource.trashOperation) await requireUnrestricted(inside, 'update', keyOf(previous))
  // A bulk change has looked for jobs' locks on all of its rows at once.
  if (draft.mode !== 'bulk') await refuseLocked(inside, [keyOf(previous)])
  return previous
}

/** Whether anything is left to do for a row once its unit has been written. */
const needsFinishing = ({ hooks, form, formulas }: Resource): boolean =>
  hooks.beforeCommit !== undefined || form.children.length > 0 || formulas.some(({ children }) => children.length > 0)

function openInUnit(inside: Door, key: string, { draft, path }: Prepared): UnitRow | undefined {
  if (!needsFinishing(inside.resource)) return undefined
  const row = currentUnit(inside).open(inside.resource, key, draft.mode)
  row.isAuthorised = true
  row.path ??= path
  return row
}

export const withoutVirtual = (given: ReadonlyMap<Field, unknown>): Map<Field, unknown> =>
  new Map([...given].filter(([field]) => !field.virtual))

/** Puts the derived values into `data`, from the columns that it holds now. */
async function addDerived(
  inside: Door,
  prepared: Prepared,
  completed: Completed,
  data: AnyRow,
  previous: Row | undefined,
) {
  const { formulas } = inside.resource
  const isRecreated = prepared.draft.restoring !== undefined && !previous
  if (formulas.length === 0 || isRecreated) return
  for (const { field, type } of formulas) if (type === 'derive') delete data[field.name]
  const values = { ...(await valuesOf(inside, { ...previous, ...data })) }
  for (const name of completed.paths.keys()) values[name] = completed.values[name]
  const change = { before: completed.before, stale: prepared.staleRelations }
  Object.assign(data, await deriveInto(inside, values, change, prepared.results))
}

/** What the hooks of a save are given. Its `data` is what is to be written. */
async function assemble(
  inside: Door,
  prepared: Prepared,
  completed: Completed,
  { previous, foreignKey }: DraftContext,
): Promise<Saving> {
  const { mode, restoring, goesLast } = prepared.draft
  const { given, values } = completed
  const data = await toData(inside, withoutVirtual(given), { ...prepared.assigned, ...foreignKey }, previous)
  await lockNewParents(inside, data, previous)
  if (!restoring) await placeLast(inside, data, { previous, given, goesLast })
  await addDerived(inside, prepared, completed, data, previous)

  const virtualValues = [...given].filter(([field]) => field.virtual)
  const virtual = Object.fromEntries(virtualValues.map(([field, value]) => [field.name, value]))
  const saving = { data, mode, virtual, values, dryRun: inside.isDryRun }
  const { beforeSave } = inside.resource.hooks
  if (!beforeSave) return saving
  const planned = { ...data }
  Object.assign(data, await callOnce(inside, beforeSave, { ...inside.context, ...saving, row: previous }))
  if (restoring) Object.assign(data, planned)
  await lockNewParents(inside, data, previous)
  await addDerived(inside, prepared, completed, data, previous)
  return saving
}

async function reread(door: Door, written: AnyRow, bounds: Condition): Promise<Row> {
  const { resource, language } = door
  if (resource.model.key.some((column) => written[column.name] === undefined))
    throw new Error(`hooks.persist of ${resource.model.name} must return the row that it created`)
  const row = await storedRow(door, identify(resource, written), bounds)
  if (!row) throw new Invalid(language.t('invalid.outOfScope', { name: resource.name.one }))
  return row
}

/** The callback must not keep the transaction's door in memory, since an import makes one for each row. */
function afterCommit(resource: Resource, saved: Saved, saving: Saving, root: Saved) {
  return async (outside: Door): Promise<void> => {
    const { row, previous } = saved
    try {
      await resource.hooks.afterSave?.({ ...saving, ...(await outside.to(resource)).context, row, previous })
    } catch (error) {
      outside.log.error({ err: error }, `afterSave of ${resource.model.name} failed`)
      root.hookFailed = true
    }
  }
}

function actionOf({ trashOperation }: Resource, { operation, draft }: Prepared): 'create' | 'update' | 'restore' {
  if (operation === trashOperation) return 'restore'
  return draft.key === undefined ? 'create' : 'update'
}

export const changedColumns = ({ fields }: Resource, before: AnyRow, after: AnyRow): string[] =>
  [...fields.values()]
    .filter(({ name, column, kind }) => column && !same(kind, before[name], after[name]))
    .map(({ name }) => name)

const involvesChildren = ({ children, staleRelations }: Prepared): boolean =>
  children.length > 0 || staleRelations !== undefined

/** Tells a saved row's parents of it, unless nothing changed. Gives the parent that owns it. */
async function tellParentsOfSave(
  inside: Door,
  prepared: Prepared,
  { row, previous }: Saved,
  before: Parents,
  data: AnyRow,
) {
  const { resource } = inside
  if (resource.parents.length === 0) return undefined
  const changed = previous ? unique([...Object.keys(data), ...changedColumns(resource, previous, row)]) : []
  if (previous && changed.length === 0 && !involvesChildren(prepared)) return undefined

  function unlessTrashed(version: Row | undefined, parents: Parents): Parents {
    const isTrashed = resource.softDelete && version?.[resource.softDelete.name]
    return isTrashed ? new Map() : parents
  }
  const mayHaveMoved =
    !previous || resource.parents.some(({ back }) => back.from.some(({ name }) => changed.includes(name)))
  const after = mayHaveMoved ? await lockParents(inside, [keyOf(row)]) : before
  const { mode } = prepared.draft
  return tellParents(inside, {
    mode,
    before: unlessTrashed(previous, before),
    after: unlessTrashed(row, after),
    changed,
  })
}

/** The links that a save is about to change, as they are. */
async function linksBefore(
  inside: Door,
  data: AnyRow,
  previous: Row | undefined,
): Promise<Map<RelationField, string[]>> {
  if (!inside.records) return new Map()
  const changing = linkFields(inside).filter(({ name }) => data[name] !== undefined)
  return previous ? linksOf(inside, previous, changing) : new Map(changing.map((field) => [field, []]))
}

/** Writes the row, or has the `persist` hook do so. Gives at least its key. */
async function persistRow(inside: Door, saving: Saving, previous: Row | undefined) {
  const { persist } = inside.resource.hooks
  if (persist) return callOnce(inside, persist, { ...inside.context, ...saving, row: previous })
  return write(inside, saving.data, previous, saving.mode === 'undo')
}

/** The rows that a row must be among once it is written. */
async function boundsAfterWrite(inside: Door, prepared: Prepared, previous: Row | undefined): Promise<Condition> {
  // A new row must also be one that the rules would have let this user make.
  if (!previous) return allOf(prepared.permitted, prepared.writable)
  if (prepared.staleRelations) return true
  return inside.scope()
}

async function writeRow(
  inside: Door,
  prepared: Prepared,
  foreignKey: AnyRow | undefined,
  root: Saved | undefined,
): Promise<Saved> {
  const { resource } = inside
  const { draft } = prepared
  const { key, mode, restoring, isFromCallback } = draft
  const parents: Parents = key === undefined ? new Map() : await lockParents(inside, [key])
  const previous = await lockPrevious(inside, prepared)
  if (previous) openInUnit(inside, keyOf(previous), prepared)
  const withChildren = involvesChildren(prepared) || undefined
  if (withChildren) currentUnit(inside).involveChildren()
  await draft.verify?.(inside, previous)
  for (const field of draft.values.keys()) inside.transaction.trace.written.add(field)

  const completed = await complete(inside, prepared, { previous, foreignKey })
  const { given } = completed
  await revalidate(inside, prepared, completed, previous)
  const saving = await assemble(inside, prepared, completed, { previous, foreignKey })
  const { data } = saving
  // An undo puts back exactly what was stored.
  if (mode !== 'undo') cleanTexts(inside, data, previous)
  if (!restoring) await checkRequired(inside, { data, given, previous, isFromCallback })
  await checkTrash(inside, data, previous)

  const links = await linksBefore(inside, data, previous)
  const written = await persistRow(inside, saving, previous)
  const restored = await restoring?.afterWrite?.(inside)
  const bounds = await boundsAfterWrite(inside, prepared, previous)
  const row = await reread(inside, { ...previous, ...data, ...written }, bounds)
  await checkAcyclic(inside, data, row)

  const saved: Saved = { row, previous, hookFailed: false }
  const action = actionOf(resource, prepared)
  const parent = await tellParentsOfSave(inside, prepared, saved, parents, data)
  const happened = { action, mode, before: previous, after: row, data, links, given: [...draft.values.keys()] }
  if (inside.records) await record(inside, { ...happened, more: { ...restored, parent, withChildren } })
  await notePlanned(inside, { ...happened, given })
  if (previous) releaseFiles(inside, previous, row)
  if (resource.hooks.afterSave) inside.transaction.commit.push(afterCommit(resource, saved, saving, root ?? saved))
  return saved
}

async function commitChildren(
  outer: Door,
  { plan, rows, removals }: PreparedChildren,
  { row: parent }: Saved,
  mode: Mode,
  root: Saved,
) {
  const inside = await childDoor(outer, plan, keyOf(parent))
  const edits = rows.flatMap(({ draft: { key }, path, values }) => (key === undefined ? [] : { key, path, values }))
  const named = [...removals, ...edits]
  const belonging = allOf(await inside.permit('list'), linkedTo(outer.resource, plan.field, keyOf(parent)))
  const found = await existing(
    inside,
    named.map(({ key }) => key),
    belonging,
  )
  // The message for a form offers to add the missing child again, which code cannot do.
  const isFromCode = mode === 'store' || mode === 'action'
  const message = inside.language.t(isFromCode ? 'error.notFound' : 'form.childGone', { name: plan.resource.name.one })
  refuseIfAny(Object.fromEntries(named.filter(({ key }) => !found.has(key)).map(({ path }) => [path, message])))

  for (const { key, path } of removals) await underPath(path, () => deleteOne(inside, key, mode, 'delete'))
  const foreignKey = foreignKeyTo(plan.back, parent)
  const changing = new Map(edits.map(({ key, values }) => [key, [...values.keys()].map(({ name }) => name)]))
  await withRoomToSwap(inside, changing, async () => {
    for (const row of rows) await underPath(row.path, () => commit(inside, row, foreignKey, root))
  })
}

/** Leaves to the unit what can be known only once all children are written. */
function leaveToUnit(inside: Door, prepared: Prepared, saved: Saved): void {
  const { form, formulas } = inside.resource
  const row = openInUnit(inside, keyOf(saved.row), prepared)
  if (!row) return
  row.saves.push(saved)
  if (prepared.isNew) {
    // A new row has to reach each `min`, just as one that lost children.
    for (const plan of form.children) row.shrunk.add(plan)
  } else if (!saved.previous) {
    // An undo has recreated the row, and its children after it.
    for (const { field } of formulas.flatMap(({ children }) => children)) row.stale.add(field)
  }
  for (const { plan, rows, removals } of prepared.children) {
    if (removals.length > 0) row.shrunk.add(plan)
    if (rows.some(({ isNew }) => isNew)) row.grown.add(plan)
  }
}

/** For a child, `foreignKey` names its parent, and `root` is the outermost save that it is a part of. */
export async function commit(inside: Door, prepared: Prepared, foreignKey?: AnyRow, root?: Saved): Promise<Saved> {
  const saved = await writeRow(inside, prepared, foreignKey, root).catch(async (error: unknown) => {
    throw await explainWrite(inside, error, [...prepared.draft.values.keys()])
  })
  leaveToUnit(inside, prepared, saved)
  for (const children of prepared.children)
    await commitChildren(inside, children, saved, prepared.draft.mode, root ?? saved)
  return saved
}
