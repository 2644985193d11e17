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
import { consequencesOf, isBlocked, cascadedKeys } from './consequences.js'
import { trashed } from './delete-one.js'
import { releaseAllFiles } from './delete-plan.js'
import { requireUnlinkable, type Links } from './links.js'
import { tellOfCascade } from './parents.js'
import { chosenKeys } from './relations.js'
import { storable, toPrisma } from './statements.js'
import { toData } from './to-data.js'
import { asUnit } from './unit.js'

export type BulkChange = { type: 'edit'; values: ReadonlyMap<Field, unknown> } | { type: 'delete' | 'purge' }

/** Ends a fast path, so that its rows are saved one by one. That finds out which of them fail, and why. */
export class NeedsRows extends Error {}

/** The keys of the related rows whose links a change removes. Throws where the user may not remove one. */
async function keysToUnlink(door: Door, field: RelationField, links: Links, keys: readonly string[]) {
  const target = await door.through(field.relation)
  const visible = await visibleThrough(door, field.relation)
  const linked = allOf(visible, reachedFrom(field.relation, havingKeys(door.resource, keys)))
  const found = links.replace
    ? await orderedKeys(target, linked, { orderBy: [] })
    : [...(await existing(target, links.remove, linked))]
  const removed = found.filter((key) => !links.add.includes(key))
  await requireUnlinkable(door, field, removed)
  return new Set(removed)
}

/** For each of the `related` rows, those of these rows that are linked to it. */
async function linkedRows(door: Door, field: RelationField, related: ReadonlySet<string>, keys: readonly string[]) {
  const byRelated = new Map<string, string[]>()
  if (related.size === 0) return byRelated
  const { resource } = door
  const target = await door.through(field.relation)
  const select = { ...selecting(resource.model.key), [field.name]: { select: selecting(field.relation.target.key) } }
  for (const row of await findWhere(door, havingKeys(resource, keys), { select })) {
    for (const other of row[field.name] as AnyRow[]) {
      const otherKey = identify(target.resource, other)
      if (related.has(otherKey)) cached(byRelated, otherKey, () => []).push(identify(resource, row))
    }
  }
  // Prisma drops the microseconds of a date in a related row's key, which then names no row.
  if (byRelated.size < related.size) throw new NeedsRows()
  return byRelated
}

/** Prisma has no set-based way to link rows, but from the other side one statement links many. */
async function relink(door: Door, field: RelationField, links: Links, keys: readonly string[]): Promise<void> {
  const { opposite, target: model } = field.relation
  if (!opposite) throw new NeedsRows()
  const target = await door.through(field.relation)
  await chosenKeys(door, field, links.add, new Map())
  const removed = await keysToUnlink(door, field, links, keys)

  const change = async (verb: 'connect' | 'disconnect', relatedKey: string, ownKeys: readonly string[]) => {
    for (const some of chunks(ownKeys, 200))
      await table(target).update({
        where: uniqueWhere(target.resource, relatedKey),
        data: { [opposite.name]: { [verb]: some.map((key) => uniqueWhere(door.resource, key)) } },
        select: selecting(model.key),
      })
  }
  for (const [relatedKey, ownKeys] of await linkedRows(door, field, removed, keys))
    await change('disconnect', relatedKey, ownKeys)
  for (const relatedKey of links.add) await change('connect', relatedKey, keys)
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

/** Whether one statement would differ from a save of each row, which keeps its own date format and its JSON `null`. */
async function differsByRow(door: Door, data: AnyRow): Promise<boolean> {
  const clearsJson = columnsOf(door.resource.model).some(({ name, type }) => type === 'Json' && data[name] === null)
  if (clearsJson && Object.keys(data).length > 1) return true
  for (const column of columnsOf(door.resource.model).filter(hasDateFormats)) {
    const written = data[column.name] instanceof Date || column.generator === 'updatedAt'
    if (written && (await dateFormatsOf(door, column)).length > 1) return true
  }
  return false
}

/** Throws `NeedsRows` where some row cannot be changed in this way. */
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
    const skipped = await unchanged(door, allOf(permitted, named), given)
    const changing = batch.filter((key) => !skipped.has(key))
    const count = await updateWhere(door, allOf(permitted, havingKeys(resource, changing)), data)
    if (count !== batch.length - skipped.size) throw new NeedsRows()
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
    if (data) {
      if ((await updateWhere(door, where, data)) !== batch.length) throw new NeedsRows()
      continue
    }
    const count = await deleteWhere(door, where)
    // A row that another's cascade has deleted is not counted, and is gone all the same.
    if (count !== batch.length && (await countWhere(door, named, 1)) > 0) throw new NeedsRows()
  }
  return cascadedKeys(consequences)
}

/**
 * Gives the keys of the rows of this model that a cascade took besides. Undefined, with nothing written, means that
 * the rows must be taken one by one to learn which fail and why.
 */
export async function trySet(door: Door, keys: readonly string[], change: BulkChange): Promise<string[] | undefined> {
  function work(inside: Door): Promise<string[]> {
    if (change.type === 'edit') return editSet(inside, keys, change.values)
    return asUnit(inside, (within) => deleteSet(within, keys))
  }
  try {
    return await transaction(door, work, forManyRows)
  } catch (error) {
    if (error instanceof NeedsRows || error instanceof Invalid) return undefined
    throw error
  }
}
