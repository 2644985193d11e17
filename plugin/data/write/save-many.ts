import type { AnyRow } from '../../access/context.js'
import { allOf, type Condition } from '../../access/where.js'
import { chunks, isNullish, jsonText, listOf, unique } from '../../base/collections.js'
import { Invalid, Refusal } from '../../base/errors.js'
import { storedIn } from '../../config/model/inputs.js'
import { noNeeds, wholeRow } from '../../config/model/needs.js'
import type { Field } from '../../config/model/resource.js'
import type { Mode } from '../../config/options/form.js'
import { kindOf } from '../../fields/index.js'
import { isIntercepted } from '../../schema/internals.js'
import { columnsOf, type Column } from '../../schema/model.js'
import { table, updateWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { havingKeys, identify, keysPerQuery, selecting } from '../core/keys.js'
import { keysLockedByJobs } from '../core/locks.js'
import { parentField } from '../core/parent-scope.js'
import type { Row } from '../core/row.js'
import { lockRows } from '../core/sql.js'
import { hasDatedKey } from '../core/stored/index.js'
import { savepoint } from '../core/transaction.js'
import { loadByKeys } from '../read/load.js'
import { isRestricted } from '../read/restrictions.js'
import { record } from '../records/history.js'
import { checkRequired } from './checks.js'
import { complete } from './complete.js'
import type { Draft } from './draft.js'
import { allowsBatch } from './fast-paths.js'
import { changesList, orderFields, placeLast } from './positions.js'
import { addInitialValues, asPrepared, assignedValues } from './prepare.js'
import { chosenRows } from './relations.js'
import { NeedsRows } from './set-based.js'
import { storable, toPrisma } from './statements.js'
import { toData } from './to-data.js'

/** A row's create or update, among many. */
export interface OneOfMany {
  key?: string
  values: ReadonlyMap<Field, unknown>
}

/** Whether rows that set these fields can be saved many at a time, with the same result as one by one. */
export async function canSaveMany(door: Door, fields: readonly Field[], creates: boolean): Promise<boolean> {
  const { resource, context } = door
  const { model } = resource
  // An extension that watches single writes would miss these.
  const isWatched = ['create', 'update'].some((name) => isIntercepted(context.prisma as object, model.delegate, name))
  const isPlain = ({ relation, column }: Field) => (relation ? relation.from.length > 0 : !column.foreign)
  // MySQL does not say which rows it has made, so they could be neither checked nor recorded.
  const cannotReadBack =
    creates &&
    resource.schema.provider === 'mysql' &&
    (door.records || allOf(await door.permit('create'), await door.rule('import')) !== true)
  return (
    !isWatched &&
    !cannotReadBack &&
    !hasDatedKey(model) &&
    fields.every(isPlain) &&
    allowsBatch(door, fields, creates) &&
    (await door.writable(...fields, ...listOf(parentField(door)))) === true
  )
}

type Chosen = Map<Field, Map<string, AnyRow>>

async function chosenIn(door: Door, changes: readonly OneOfMany[]): Promise<Chosen> {
  const chosen: Chosen = new Map()
  for (const field of door.resource.fields.values()) {
    if (!field.relation) continue
    const keys = unique(changes.flatMap(({ values }) => (values.get(field) as string | null) ?? []))
    if (keys.length > 0) chosen.set(field, await chosenRows(door, field, keys, {}))
  }
  return chosen
}

/** The rows as they are now stored. All must be within the bounds. */
async function reread(door: Door, keys: readonly string[], bounds: Condition): Promise<Row[]> {
  const needs = door.records ? wholeRow(door.resource) : noNeeds(door.resource)
  const rows = await loadByKeys(door, keys, { where: bounds, unmasked: true }, needs)
  if (rows.length < keys.length) throw new NeedsRows()
  return rows
}

/** Splits items into runs of neighbours that have the same signature. */
function runsOf<T>(items: readonly T[], signatureOf: (item: T) => string): [T, ...T[]][] {
  const runs: [T, ...T[]][] = []
  let last: string | undefined
  for (const item of items) {
    const signature = signatureOf(item)
    if (signature === last) runs.at(-1)?.push(item)
    else runs.push([item])
    last = signature
  }
  return runs
}

/** Checks new rows as a save does, and gives Prisma's `data` for each. */
async function dataToCreate(door: Door, changes: readonly OneOfMany[], chosen: Chosen, mode: Mode): Promise<AnyRow[]> {
  // A row without a position goes after all that are stored, and those of this batch are not stored yet.
  const isMixed = (field: Field) => new Set(changes.map(({ values }) => isNullish(values.get(field)))).size > 1
  if (orderFields(door).some(isMixed)) throw new NeedsRows()

  const rows: AnyRow[] = []
  const handedOut = new Map<string, number>()
  for (const { values } of changes) {
    const prepared = asPrepared({ values, mode }, await assignedValues(door))
    await addInitialValues(door, prepared)
    const { given } = await complete(door, prepared, { previous: undefined })
    if ([...prepared.initial].some(({ relation }) => relation?.list)) throw new NeedsRows()
    const data = await toData(door, given, prepared.assigned, undefined, chosen)
    await placeLast(door, data, { previous: undefined, given, handedOut })
    await checkRequired(door, { data, given, previous: undefined })
    rows.push(toPrisma(door, await storable(door, data, { creating: true })))
  }
  return rows
}

/** Inserts rows with one statement. They are read back only to check them against `bounds`, or to record them. */
async function insertAll(door: Door, data: AnyRow[], bounds: Condition, mode: Mode): Promise<void> {
  const { resource } = door
  if (bounds === true && !door.records) {
    const { count } = await table(door).createMany({ data })
    if (count !== data.length) throw new NeedsRows()
    return
  }
  const created = await table(door).createManyAndReturn({ data, select: selecting(resource.model.key) })
  if (created.length !== data.length) throw new NeedsRows()
  const keys = created.map((row) => identify(resource, row))
  const rows = await reread(door, keys, bounds)
  if (!door.records) return
  const entries = rows.map((after, i) => ({ action: 'create' as const, mode, before: undefined, after, data: data[i] }))
  await record(door, ...entries)
}

async function createAll(door: Door, changes: readonly OneOfMany[], chosen: Chosen, { mode, rule }: BatchOptions) {
  const bounds = allOf(await door.permit('create'), rule)
  if (bounds === false) throw new NeedsRows()
  const rows = await dataToCreate(door, changes, chosen, mode)
  // For SQLite, Prisma sorts rows by the columns that they set, which would number them out of order.
  const runs = door.resource.schema.provider === 'sqlite' ? runsOf(rows, (row) => Object.keys(row).join()) : [rows]
  for (const data of runs) await insertAll(door, data, bounds, mode)
}

/** Locks rows and reads them. The user must be allowed to change all of them. */
async function lockForUpdate(door: Door, keys: readonly string[], { verify }: BatchOptions): Promise<Row[]> {
  // A batch that also creates rows has been allowed for those.
  if (isRestricted(door.resource, 'update')) throw new NeedsRows()
  await lockRows(door, keys)
  const query = { where: await door.permit('update'), unmasked: true }
  const rows = await loadByKeys(door, keys, query, wholeRow(door.resource))
  const isLockedByJob = (await keysLockedByJobs(door, keys)).size > 0
  if (new Set(keys).size > rows.length || isLockedByJob || !(await verify(door))) throw new NeedsRows()
  return rows
}

interface Update {
  key: string
  stored: AnyRow
  /** The same for two rows that get the same values. */
  signature: string
}

/** Checks a row's change as a save does. Undefined where it changes nothing. */
async function updateFor(door: Door, draft: Draft, previous: Row | undefined, chosen: Chosen) {
  const { model } = door.resource
  const { given } = await complete(door, asPrepared(draft), { previous })
  const data = await toData(door, given, {}, previous, chosen)
  const written = [...given.keys()].filter((field) => storedIn(field).some(({ name }) => name in data))
  if (changesList(door, written)) throw new NeedsRows()
  await checkRequired(door, { data, given, previous })

  const stored = await storable(door, data, { previous, creating: false })
  const columns = columnsOf(model).filter(({ name }) => name in stored)
  if (columns.length === 0) return undefined
  if (columns.some((column) => model.key.includes(column))) throw new NeedsRows()
  const encoded = (column: Column) => (stored[column.name] === null ? null : kindOf(column).encode(stored[column.name]))
  return { stored, signature: jsonText(columns.map((column) => [column.name, encoded(column)])) }
}

async function updateAll(door: Door, changes: readonly OneOfMany[], chosen: Chosen, options: BatchOptions) {
  const { resource } = door
  const { mode } = options
  const keys = changes.map(({ key = '' }) => key)
  const before = await lockForUpdate(door, keys, options)
  const updates: Update[] = []
  for (const [i, { key = '', values }] of changes.entries()) {
    const update = await updateFor(door, { key, values, mode }, before[i], chosen)
    if (update) updates.push({ key, ...update })
  }

  // Only neighbours are written together, since one row may free a unique value for a later one.
  for (const run of runsOf(updates, ({ signature }) => signature)) {
    const data = toPrisma(door, run[0].stored)
    const keysOfRun = run.map(({ key }) => key)
    for (const some of chunks(keysOfRun, keysPerQuery(resource)))
      if ((await updateWhere(door, havingKeys(resource, some), data)) !== some.length) throw new NeedsRows()
  }

  const scope = await door.scope()
  if (scope === true && !door.records) return
  const rows = await reread(door, keys, scope)
  if (!door.records) return
  const given = (i: number) => [...(changes[i]?.values.keys() ?? [])]
  const entries = rows.map((after, i) => ({
    action: 'update' as const,
    mode,
    before: before[i],
    after,
    given: given(i),
  }))
  await record(door, ...entries)
}

interface BatchOptions {
  mode: Mode
  /** What a new row must meet, beside the rule of `create`. */
  rule: Condition
  /** Runs once the stored rows are locked, and says whether all may be changed. */
  verify(inside: Door): Promise<boolean>
}

/**
 * Saves rows in the door's transaction with a few statements, where `canSaveMany`. False, with nothing written, means
 * that they must be taken one by one to learn which fail and why.
 */
export async function trySaveMany(
  inside: Door,
  changes: readonly OneOfMany[],
  options: BatchOptions,
): Promise<boolean> {
  const created = changes.filter(({ key }) => key === undefined)
  const updated = changes.filter(({ key }) => key !== undefined)
  try {
    await savepoint(inside, async (within) => {
      const chosen = await chosenIn(within, changes)
      if (updated.length > 0) await updateAll(within, updated, chosen, options)
      if (created.length > 0) await createAll(within, created, chosen, options)
    })
    return true
  } catch (error) {
    const isRefused = error instanceof Invalid || (error instanceof Refusal && error.statusCode < 500)
    if (error instanceof NeedsRows || isRefused) return false
    throw error
  }
}
