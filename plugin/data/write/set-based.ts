import type { AnyRow } from '../../access/context.js'
import { allOf, reachedFrom, type Condition } from '../../access/where.js'
import { cached, chunks } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { columnNeeds } from '../../config/model/needs.js'
import type { Field, RelationField } from '../../config/model/resource.js'
import { same } from '../../fields/index.js'
import { columnsOf, relationsOf } from '../../schema/model.js'
import { countWhere, deleteWhere, findWhere, table, updateWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { existing, havingKeys, identify, keysPerQuery, orderedKeys, selecting, uniqueWhere } from '../core/keys.js'
import { keyOf } from '../core/row.js'
import { lockRows } from '../core/sql.js'
import { dateFormatsOf, hasDateFormats } from '../core/stored/index.js'
import { forManyRows, transaction } from '../core/transaction.js'
import { loadRows } from '../read/load.js'
import { visibleThrough } from '../read/visibility.js'
import { consequencesOf, isBlocked, takenAlongside } from './consequences.js'
import { trashed } from './delete-one.js'
import { releaseAllFiles } from './delete-plan.js'
import { requireUnlinkable, type Links } from './links.js'
import { tellOfCascade } from './parents.js'
import { chosenKeys } from './relations.js'
import { storable, toPrisma } from './statements.js'
import { toData } from './to-data.js'
import { asUnit } from './unit.js'

/** Prisma has no set-based way to link rows, but from the other side one statement links many. */
async function relink(
  door: Door,
  field: RelationField,
  { add, remove: dropped, replace }: Links,
  keys: readonly string[],
): Promise<void> {
  const { opposite: back, target: model } = field.relation
  if (!back) throw new NeedsRows()
  const target = await door.through(field.relation)
  await chosenKeys(door, field, add, new Map())
  const linked = allOf(
    await visibleThrough(door, field.relation),
    reachedFrom(field.relation, havingKeys(door.resource, keys)),
  )
  const removed = replace
    ? await orderedKeys(target, linked, { orderBy: [] })
    : [...(await existing(target, dropped, linked))]
  await requireUnlinkable(
    door,
    field,
    removed.filter((key) => !add.includes(key)),
  )
  const cut = new Set(removed.filter((key) => !add.includes(key)))
  // Each link is cut only from the rows that have it.
  const holders = new Map<string, string[]>()
  const select = { ...selecting(door.resource.model.key), [field.name]: { select: selecting(model.key) } }
  for (const row of cut.size > 0 ? await findWhere(door, havingKeys(door.resource, keys), { select }) : [])
    for (const other of (row[field.name] as AnyRow[]).map((each) => identify(target.resource, each)))
      if (cut.has(other)) cached(holders, other, () => []).push(identify(door.resource, row))
  // Prisma cuts the dates of related keys, which then name no row.
  if (holders.size < cut.size) throw new NeedsRows()
  for (const [verb, changes] of [
    ['disconnect', holders],
    ['connect', add.map((other) => [other, keys] as const)],
  ] as const) {
    for (const [other, own] of changes) {
      for (const some of chunks(own, 200))
        await table(target).update({
          where: uniqueWhere(target.resource, other),
          data: { [back.name]: { [verb]: some.map((key) => uniqueWhere(door.resource, key)) } },
          select: selecting(model.key),
        })
    }
  }
}

/** Those of these rows that have the values already. The database's own equality is loose, so it only narrows. */
async function unchanged(door: Door, where: Condition, data: AnyRow): Promise<Set<string>> {
  const { resource } = door
  const fields = Object.keys(data).flatMap((name) => resource.fields.get(name) ?? [])
  const comparable = fields.filter(({ kind }) => kind.sortable)
  const alike = allOf(where, ...comparable.map(({ name }) => ({ [name]: { equals: data[name] as unknown } })))
  const rows = await loadRows(door, { where: alike, unmasked: true }, columnNeeds(resource, fields))
  return new Set(rows.filter((row) => fields.every(({ name, kind }) => same(kind, row[name], data[name]))).map(keyOf))
}

/** Whether one statement would write what a save of each row would not: a date in another form, or over JSON's null. */
async function differsByRow(door: Door, data: AnyRow): Promise<boolean> {
  const clearsJson = columnsOf(door.resource.model).some(({ name, type }) => type === 'Json' && data[name] === null)
  if (clearsJson && Object.keys(data).length > 1) return true
  for (const column of columnsOf(door.resource.model).filter(hasDateFormats)) {
    const written = data[column.name] instanceof Date || column.generator === 'updatedAt'
    if (written && (await dateFormatsOf(door, column)).length > 1) return true
  }
  return false
}

/** Throws `NeedsRows` where some row needs a closer look. */
async function editSet(door: Door, keys: readonly string[], values: ReadonlyMap<Field, unknown>): Promise<string[]> {
  const { resource } = door
  const fields = [...values.keys()]
  const permitted = allOf(await door.permit('bulkEdit'), await door.writable(...fields))
  const given = await toData(door, new Map([...values].filter(([field]) => !field.relation?.list)), {}, undefined)
  if (await differsByRow(door, given)) throw new NeedsRows()
  const data = toPrisma(door, await storable(door, given, { creating: false }))
  const scope = await door.scope()
  for (const batch of chunks(keys, keysPerQuery(resource))) {
    const named = havingKeys(resource, batch)
    const left = await unchanged(door, allOf(permitted, named), given)
    const changing =
      left.size === 0
        ? named
        : havingKeys(
            resource,
            batch.filter((key) => !left.has(key)),
          )
    if (left.size + (await updateWhere(door, allOf(permitted, changing), data)) !== batch.length) throw new NeedsRows()
    for (const field of fields) if (field.relation?.list) await relink(door, field, values.get(field) as Links, batch)
    if (scope !== true && (await countWhere(door, allOf(scope, named))) < batch.length) throw new NeedsRows()
  }
  return []
}

async function deleteSet(door: Door, keys: readonly string[]): Promise<string[]> {
  const { resource } = door
  const { softDelete, model } = resource
  const permitted = await door.permit('bulkDelete')
  const trash = softDelete && trashed(softDelete)
  if (trash && (await differsByRow(door, trash))) throw new NeedsRows()
  if (!trash && relationsOf(model).some(({ opposite }) => opposite?.from.length)) await lockRows(door, keys, true)
  if ((await existing(door, keys, permitted)).size < keys.length) throw new NeedsRows()
  const consequences = await consequencesOf(door, keys)
  if (isBlocked(consequences)) throw new NeedsRows()
  await tellOfCascade(door, consequences, { mode: 'bulk', leaving: true })
  await releaseAllFiles(door, consequences)
  const data = trash && toPrisma(door, await storable(door, trash, { creating: false }))
  for (const batch of chunks(keys, keysPerQuery(resource))) {
    const named = havingKeys(resource, batch)
    const where = allOf(permitted, named)
    const count = await (data ? updateWhere(door, where, data) : deleteWhere(door, where))
    // A row that the cascade of another took is not counted, and is gone all the same.
    if (count !== batch.length && (data || (await countWhere(door, named, 1)) > 0)) throw new NeedsRows()
  }
  return takenAlongside(consequences)
}

/** Some row needs a closer look than a statement for many gives it. */
export class NeedsRows extends Error {}

/**
 * Gives the keys of the rows of this model that a cascade took besides. Undefined, with nothing written, means that
 * the rows must be taken one by one to learn which fail and why.
 */
export async function trySet(door: Door, keys: readonly string[], change: BulkChange): Promise<string[] | undefined> {
  const work = (inside: Door) =>
    change.type === 'edit' ? editSet(inside, keys, change.values) : asUnit(inside, (within) => deleteSet(within, keys))
  try {
    return await transaction(door, work, forManyRows)
  } catch (error) {
    if (error instanceof NeedsRows || error instanceof Invalid) return undefined
    throw error
  }
}

export type BulkChange = { type: 'edit'; values: ReadonlyMap<Field, unknown> } | { type: 'delete' }
