import type { AnyRow } from '../../access/context.js'
import { allOf, type Condition } from '../../access/where.js'
import { chunks, jsonText, listOf, unique } from '../../base/collections.js'
import { Invalid, Refusal } from '../../base/errors.js'
import { storedIn } from '../../config/model/inputs.js'
import { noNeeds, wholeRow } from '../../config/model/needs.js'
import type { Field } from '../../config/model/resource.js'
import type { Mode } from '../../config/options/form.js'
import { kindOf } from '../../fields/index.js'
import { isIntercepted } from '../../schema/internals.js'
import { columnsOf } from '../../schema/model.js'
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
import { record } from '../records/history.js'
import { checkRequired } from './checks.js'
import { complete } from './complete.js'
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
  const isBlind =
    creates &&
    resource.schema.provider === 'mysql' &&
    (door.records || allOf(await door.permit('create'), await door.rule('import')) !== true)
  return (
    !isWatched &&
    !isBlind &&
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
    const keys = field.relation
      ? unique(changes.flatMap(({ values }) => (values.get(field) as string | null) ?? []))
      : []
    if (field.relation && keys.length > 0) chosen.set(field, await chosenRows(door, field, keys, {}))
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

async function createAll(door: Door, changes: readonly OneOfMany[], chosen: Chosen, { mode, rule }: Manner) {
  const { resource } = door
  const { provider } = resource.schema
  const bounds = allOf(await door.permit('create'), rule)
  const needsKeys = bounds !== true || door.records
  if (bounds === false) throw new NeedsRows()
  const runs: AnyRow[][] = []
  let shape: string | undefined
  const handedOut = new Map<string, number>()
  // A row without a position goes after all that are stored, and those of this batch are not stored yet.
  const isMixed = (field: Field) => new Set(changes.map(({ values }) => (values.get(field) ?? null) === null)).size > 1
  if (orderFields(door).some(isMixed)) throw new NeedsRows()
  for (const { values } of changes) {
    const prepared = asPrepared({ values, mode }, await assignedValues(door))
    await addInitialValues(door, prepared)
    const { given } = await complete(door, prepared, { previous: undefined })
    if ([...prepared.initial].some(({ relation }) => relation?.list)) throw new NeedsRows()
    const data = await toData(door, given, prepared.assigned, undefined, chosen)
    await placeLast(door, data, { previous: undefined, given, handedOut })
    await checkRequired(door, { data, given, previous: undefined })
    const row = toPrisma(door, await storable(door, data, { creating: true }))
    // For SQLite, Prisma sorts rows by the columns that they set, which would number them out of order.
    const next = provider === 'sqlite' ? Object.keys(row).join() : ''
    if (next !== shape) runs.push([])
    shape = next
    runs.at(-1)?.push(row)
  }
  for (const data of runs) {
    if (!needsKeys) {
      if ((await table(door).createMany({ data })).count !== data.length) throw new NeedsRows()
      continue
    }
    const made = await table(door).createManyAndReturn({ data, select: selecting(resource.model.key) })
    if (made.length !== data.length) throw new NeedsRows()
    const rows = await reread(
      door,
      made.map((row) => identify(resource, row)),
      bounds,
    )
    const created = rows.map((after, i) => ({
      action: 'create' as const,
      mode,
      before: undefined,
      after,
      data: data[i],
    }))
    if (door.records) await record(door, ...created)
  }
}

async function updateAll(door: Door, changes: readonly OneOfMany[], chosen: Chosen, { mode, verify }: Manner) {
  const { resource } = door
  const keys = changes.map(({ key = '' }) => key)
  await lockRows(door, keys)
  const before = await loadByKeys(
    door,
    keys,
    { where: await door.permit('update'), unmasked: true },
    wholeRow(resource),
  )
  const isFree = (await keysLockedByJobs(door, keys)).size === 0
  if (new Set(keys).size > before.length || !isFree || !(await verify(door))) throw new NeedsRows()
  // Only neighbours are written together, since one row may free a unique value for a later one.
  const runs: { id: string; data: AnyRow; keys: string[] }[] = []
  for (const [i, { key = '', values }] of changes.entries()) {
    const previous = before[i]
    const { given } = await complete(door, asPrepared({ key, values, mode }), { previous })
    const data = await toData(door, given, {}, previous, chosen)
    const written = [...given.keys()].filter((field) => storedIn(field).some(({ name }) => name in data))
    if (changesList(door, written)) throw new NeedsRows()
    await checkRequired(door, { data, given, previous })
    const stored = await storable(door, data, { previous, creating: false })
    const columns = columnsOf(resource.model).filter(({ name }) => name in stored)
    if (columns.some((column) => resource.model.key.includes(column))) throw new NeedsRows()
    const id = jsonText(
      columns.map((each) => [each.name, stored[each.name] === null ? null : kindOf(each).encode(stored[each.name])]),
    )
    if (runs.at(-1)?.id === id) runs.at(-1)?.keys.push(key)
    else if (columns.length > 0) runs.push({ id, data: toPrisma(door, stored), keys: [key] })
  }
  for (const { data, keys: alike } of runs)
    for (const some of chunks(alike, keysPerQuery(resource)))
      if ((await updateWhere(door, havingKeys(resource, some), data)) !== some.length) throw new NeedsRows()
  const scope = await door.scope()
  const after = scope === true && !door.records ? [] : await reread(door, keys, scope)
  const given = (i: number) => [...(changes[i]?.values.keys() ?? [])]
  if (door.records)
    await record(
      door,
      ...after.map((row, i) => ({ action: 'update' as const, mode, before: before[i], after: row, given: given(i) })),
    )
}

interface Manner {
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
export async function trySaveMany(inside: Door, changes: readonly OneOfMany[], manner: Manner): Promise<boolean> {
  const [created, updated] = [
    changes.filter(({ key }) => key === undefined),
    changes.filter(({ key }) => key !== undefined),
  ]
  try {
    await savepoint(inside, async (within) => {
      const chosen = await chosenIn(within, changes)
      if (updated.length > 0) await updateAll(within, updated, chosen, manner)
      if (created.length > 0) await createAll(within, created, chosen, manner)
    })
    return true
  } catch (error) {
    const isRefused = error instanceof Invalid || (error instanceof Refusal && error.statusCode < 500)
    if (error instanceof NeedsRows || isRefused) return false
    throw error
  }
}
