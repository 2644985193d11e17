import type { AnyRow } from '../../access/context.js'
import { allOf, type Condition } from '../../access/where.js'
import { listOf } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { wholeRow } from '../../config/model/needs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import type { Mode } from '../../config/options/form.js'
import { same } from '../../fields/index.js'
import { hasDefault, relationsOf } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { explainWrite } from '../core/errors.js'
import { among, identify } from '../core/keys.js'
import { refuseHeld } from '../core/locks.js'
import { parentField } from '../core/parent-scope.js'
import { forbidden } from '../core/refusals.js'
import { keyOf, type Row } from '../core/row.js'
import { lockRows } from '../core/sql.js'
import { callOnce, transaction } from '../core/transaction.js'
import { requireRow } from '../read/find.js'
import { loadByKeys } from '../read/load.js'
import { parentValues } from '../read/parent.js'
import { linkFields, linksOf, record, type Recorded } from '../records/history.js'
import { checkAcyclic, checkRequired, checkTrash } from './checks.js'
import { releaseFiles } from './files.js'
import type { Links } from './links.js'
import { write } from './statements.js'
import { toData } from './to-data.js'
import { validate } from './validate.js'

/** One row's create or update, by whichever way it came. */
export interface Change {
  /** Absent on create. */
  key?: string
  /** Parsed values. A relation has the related row's key or null, and a many-to-many has `Links`. */
  values: ReadonlyMap<Field, unknown>
  mode: Mode
  /** The operation whose rule applies. Default: create or update. */
  operation?: string
  /** For a new child: the field that will tie it to the row in whose form it is made. */
  tie?: Field
  /** For an undo. */
  restoring?: Restoring
  /** Runs once the row is locked, and may refuse the change by throwing. */
  verify?(inside: Door, previous: Row | undefined): Promise<void> | void
}

/** What an undo puts back. It was stored before, so it is not validated again, and it wins over `assign` and hooks. */
export interface Restoring {
  columns: AnyRow
  /** Runs once the row is written and before it is checked. It gives more for the history entry. */
  afterWrite?(inside: Door): Promise<Pick<Recorded, 'resumes' | 'brought' | 'derived'>>
}

export interface Saved {
  /** The stored row, whatever its user may read of it. */
  row: Row
  previous: Row | undefined
  /** Whether `afterSave` failed. It is known once the transaction has been committed. */
  hookFailed: boolean
}

/** The part of a save that runs in the transaction. `fixed` are columns that tie a new row to its parent. */
export type Commit = (inside: Door, fixed?: AnyRow) => Promise<Saved>

/** Locks a row, and reads it as it is now. */
export async function lockedRow(door: Door, operation: string, key: string, leaving = false): Promise<Row> {
  await lockRows(door, [key], leaving)
  return requireRow(door, operation, key, wholeRow(door.resource), { unmasked: true })
}

/** The one way in which a row is created or changed. */
export async function save(door: Door, change: Change): Promise<Saved> {
  const commit = await prepareSave(door, change)
  return transaction(door, (inside) => commit(inside))
}

/** Authorises and validates. That may be slow, as a password's hash is, so it comes before the transaction. */
export async function prepareSave(door: Door, change: Change): Promise<Commit> {
  const { resource } = door
  const { key, mode, restoring, operation = key === undefined ? 'create' : 'update' } = change
  const permitted = await door.permit(operation)
  if (permitted === false) throw forbidden(door)
  const fields = [...change.values.keys()]
  let values = new Map(change.values)
  const isNew = key === undefined && !restoring
  const writable = await door.writable(
    ...(isNew ? [...(await withoutBlanks(door, values)), ...listOf(change.tie ?? parentField(door))] : fields),
  )
  if (writable === false) throw forbidden(door)
  const assigned = { ...(key === undefined && (await assignedValues(door))), ...restoring?.columns }

  if (resource.form.schema && !restoring) {
    const row =
      key === undefined ? undefined : await requireRow(door, operation, key, wholeRow(resource), { unmasked: true })
    values = await validate(door, await resource.form.schema({ ...door.context, row }), values, assigned, row)
  }
  const virtual: AnyRow = {}
  for (const [field, value] of values) {
    if (field.virtual && values.delete(field)) virtual[field.name] = value
    else if (field.settings.transform && value !== null && mode !== 'undo')
      values.set(field, await field.settings.transform({ ...door.context, value }))
  }

  async function commit(inside: Door, fixed: AnyRow | undefined): Promise<Saved> {
    const previous = key === undefined ? undefined : await lockedRow(inside, operation, key)
    if (previous && (await among(inside, [keyOf(previous)], writable)).size === 0) throw forbidden(door)
    // A bulk change has asked for all of its rows at once.
    if (previous && mode !== 'bulk') await refuseHeld(inside, [keyOf(previous)])
    await change.verify?.(inside, previous)
    for (const field of fields) inside.transaction.trace.written.add(field)
    const data = await toData(inside, values, { ...assigned, ...fixed }, previous)
    const { beforeSave, persist, afterSave } = resource.hooks
    const saving = { ...inside.context, data, mode, virtual, row: previous }
    const planned = { ...data }
    Object.assign(data, await callOnce(inside, beforeSave, saving), restoring && planned)

    if (isNew && !persist) fillRequired(door, data)
    if (!restoring) checkRequired(inside, data, previous, virtual)
    await checkTrash(inside, data, previous)
    const linking = inside.records ? linkFields(inside).filter(({ name }) => data[name] !== undefined) : []
    const links = previous ? await linksOf(inside, previous, linking) : new Map(linking.map((field) => [field, []]))
    const written = await (persist ? callOnce(inside, persist, saving) : write(inside, data, previous, mode === 'undo'))
    const more = await restoring?.afterWrite?.(inside)
    // A new row must also be one that the rules would have let this user make.
    const bounds = previous ? await inside.scope() : allOf(permitted, writable)
    const saved: Saved = {
      row: await reread(inside, { ...previous, ...data, ...written }, bounds),
      previous,
      hookFailed: false,
    }
    await checkAcyclic(inside, data, saved.row)
    const action = operation === resource.trashOperation ? 'restore' : previous ? 'update' : 'create'
    if (inside.records)
      await record(inside, { action, mode, before: previous, after: saved.row, data, links, given: fields, more })
    if (previous) releaseFiles(inside, previous, saved.row)
    if (afterSave) inside.transaction.commit.push(afterCommit(resource, saved, { data, mode, virtual }))
    return saved
  }

  return (inside, fixed) =>
    commit(inside, fixed).catch((error: unknown) => {
      throw explainWrite(door, error, fields)
    })
}

/** It waits for the commit, so it must hold on to nothing of the transaction: an import has one for each row. */
function afterCommit(resource: Resource, saved: Saved, saving: { data: AnyRow; mode: Mode; virtual: AnyRow }) {
  return async (outside: Door): Promise<void> => {
    const { row, previous } = saved
    try {
      await resource.hooks.afterSave?.({ ...saving, ...(await outside.to(resource)).context, row, previous })
    } catch (error) {
      outside.log.error({ err: error }, `afterSave of ${resource.model.name} failed`)
      saved.hookFailed = true
    }
  }
}

/**
 * The fields that a new row is really given. A guarded one that was left blank or at its default is taken out of
 * `values`, since leaving a field alone needs no rule.
 */
async function withoutBlanks(door: Door, values: Map<Field, unknown>): Promise<Field[]> {
  for (const [field, value] of values) {
    const { column, relation, kind } = field
    const usual = column?.default === undefined ? kind.blank : kind.decode(String(column.default))
    const isBlank = relation?.list
      ? (value as Links).add.length === 0
      : value === null || (usual !== undefined && same(kind, value, usual))
    if (isBlank && (await door.writable(field)) !== true) values.delete(field)
  }
  return [...values.keys()]
}

/** Gives a guarded column that must have a value its blank, and refuses the row where it has none. */
export function fillRequired({ resource, language }: Door, data: AnyRow): void {
  for (const field of resource.fields.values()) {
    const { column, name, kind } = field
    if (!column || column.nullable || column.list || hasDefault(column) || data[name] !== undefined) continue
    const isConnected = relationsOf(resource.model).some((each) => each.from.includes(column) && data[each.name])
    if (!(field.readable ?? field.writable) || isConnected) continue
    if (kind.blank === undefined) throw new Invalid(language.t('invalid.guardedRequired'))
    data[name] = kind.blank
  }
}

export async function assignedValues(door: Door): Promise<AnyRow> {
  const values = await parentValues(door)
  for (const [name, valueFor] of door.resource.assign) {
    if (!valueFor) continue
    values[name] = await valueFor(door.context)
    if (values[name] !== undefined) continue
    door.log.error(`assign.${name} of ${door.resource.model.name} gave undefined, so nothing was created`)
    throw forbidden(door)
  }
  return values
}

async function reread(door: Door, written: AnyRow, bounds: Condition): Promise<Row> {
  const { resource } = door
  if (resource.model.key.some((column) => written[column.name] === undefined)) {
    throw new Error(`hooks.persist of ${resource.model.name} must return the row that it created`)
  }
  const [row] = await loadByKeys(
    door,
    [identify(resource, written)],
    { where: bounds, unmasked: true },
    wholeRow(resource),
  )
  if (!row) throw new Invalid(door.language.t('invalid.outOfScope', { name: resource.name.one }))
  return row
}
