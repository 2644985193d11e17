import type { AnyRow } from '../../access/context.js'
import { reachedFrom } from '../../access/where.js'
import { chunks } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import { wholeRow } from '../../config/model/needs.js'
import type { Resource } from '../../config/model/resource.js'
import { kindOf } from '../../fields/index.js'
import { columnsOf, hasDefault, isManyToMany, relationsOf, type Column, type Relation } from '../../schema/model.js'
import { countWhere, findWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { among, havingKeys, identify, keysPerQuery, orderedKeys, selecting } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'
import { valuesBySql, type Sql } from '../core/sql.js'
import { followsDate, isOdd } from '../core/stored/index.js'
import { unseenColumns } from '../core/unseen-columns.js'
import { loadByKeys } from '../read/load.js'

/** The keys of the rows that stay and lose their link: those that the user could see, and the others. */
export interface RemovedLinks {
  seen: string[]
  unseen: string[]
}

/** A row as it was when it was deleted. It is stored to bring the row back, and is never shown. */
export interface RowSnapshot {
  /** The relations that lead to it from the row that the user deleted. They tell its model and its view. */
  via: string[]
  key: string
  /** By column, in its kind's `encode`. */
  values: Record<string, string | null>
  /** By relation. */
  ties: Record<string, RemovedLinks>
  /** Set where something that it cannot be without was not recorded. Only its key is kept then, if that. */
  lost?: true
}

/** Why undo could not bring everything back: a limit, or values that are never recorded. */
export type Loss = 'size' | 'values'

export interface Snapshot {
  rows: RowSnapshot[]
  losses: Set<Loss>
}

/** Rows of one view that a delete takes. */
export interface RowsToDelete {
  resource: Resource
  via: string[]
  keys: readonly string[]
}

/** The rows at the other end stay, and lose their link. */
export const isUnlinkedByDelete = (relation: Relation): boolean =>
  !relation.target.isView &&
  (isManyToMany(relation) ||
    (Boolean(relation.opposite?.from.length) && relation.opposite?.onDelete.startsWith('Set') === true))

/** A door to a relation's rows. Where several views could be meant, any of them knows the keys. */
export const anyDoorThrough = (door: Door, relation: Relation): Promise<Door> =>
  door.to(door.resource.candidates(relation)[0] ?? door.resource)

/** Those of these related rows that the user can see, in the trash too. */
export async function seenAmong(door: Door, relation: Relation, keys: readonly string[]): Promise<Set<string>> {
  const target = await anyDoorThrough(door, relation)
  return among(target, keys, door.resource.settles(relation) && (await target.permit('list', 'any')))
}

/** The values of rows, and whether any has something that history never holds. */
async function valuesOf(door: Door, { via, keys }: RowsToDelete): Promise<{ rows: RowSnapshot[]; whole: boolean }> {
  const { resource } = door
  const { model, fields, assign } = resource
  const needs = wholeRow(resource)
  for (const field of needs.columns) if (field.upload) needs.columns.delete(field)
  const stored = columnsOf(model).filter(({ facts }) => facts.generated !== 'expression')
  const kept = stored.filter(({ name }) => [...needs.columns].some((field) => field === fields.get(name)))
  const withheld = stored.filter((column) => !kept.includes(column))
  const rows = await loadByKeys(door, keys, { where: true, unmasked: true, exact: true }, needs)
  const unseen = await unseenColumns(door)
  const readable = unseen.filter((column) => column.readable)
  const names = [...withheld.map(({ dbName }) => dbName), ...readable.map(({ name }) => name)]
  const isSet = names.map((name) => (sql: Sql) => `CASE WHEN ${sql.quote(name)} IS NOT NULL THEN 1 END`)
  const filled = names.length > 0 ? await valuesBySql(door, rows, isSet) : new Map<string, unknown[]>()
  let whole = filled.size === 0 && rows.length === keys.length && readable.length === unseen.length

  function rowSnapshot(row: Row): RowSnapshot {
    const odd = kept.filter(({ name }) => isOdd(row[name]))
    const missing = [...odd, ...withheld.filter((_, i) => (filled.get(keyOf(row))?.[i] ?? null) !== null)]
    whole &&= odd.length === 0
    // Without its foreign key or its tenant, a child would come back as someone else's.
    const isNeeded = (column: Column) =>
      via.length > 0 && (column.foreign || assign.has(column.name))
        ? true
        : model.key.includes(column) ||
          !(column.nullable || column.list || hasDefault(column) || assign.has(column.name))
    const lost = model.unfillable.length > 0 || missing.some(isNeeded)
    const encoded = (column: Column) => (row[column.name] === null ? null : kindOf(column).encode(row[column.name]))
    const referred = (column: Column) => relationsOf(model).some(({ opposite }) => opposite?.to.includes(column))
    const recorded = kept.filter((column) => !odd.includes(column) && (!lost || referred(column)))
    const values = Object.fromEntries(recorded.map((column) => [column.name, encoded(column)]))
    return { via, key: resource.keyed ? keyOf(row) : '', values, ties: {}, ...(lost && { lost }) }
  }
  const snapshots = rows.map(rowSnapshot)
  return { rows: snapshots, whole }
}

/** By row, the keys at the other end of a relation, whoever may see them. */
async function tiedKeys(door: Door, relation: Relation, keys: readonly string[]): Promise<Map<string, string[]>> {
  const { resource } = door
  const target = await anyDoorThrough(door, relation)
  const found = new Map<string, string[]>()
  for (const key of followsDate({ relation }) ? keys : [])
    found.set(key, await orderedKeys(target, reachedFrom(relation, havingKeys(resource, [key])), { orderBy: [] }))
  if (followsDate({ relation })) return found
  const select = { ...selecting(resource.model.key), [relation.name]: { select: selecting(relation.target.key) } }
  for (const row of await findWhere(door, havingKeys(resource, keys), { select })) {
    const others = [(row[relation.name] ?? []) as AnyRow | AnyRow[]].flat()
    found.set(
      identify(resource, row),
      others.map((other) => identify(target.resource, other)),
    )
  }
  return found
}

/** All that would be needed to bring these rows back. Past a limit it has no rows at all. */
export async function snapshotOf(door: Door, groups: readonly RowsToDelete[]): Promise<Snapshot> {
  const snapshot: Snapshot = { rows: [], losses: new Set() }
  const tooLarge = (): Snapshot => ({ rows: [], losses: new Set(['size']) })
  const going = new Set(groups.flatMap(({ resource, keys }) => keys.map((key) => `${resource.model.name} ${key}`)))
  let room = limits.recordedRows - groups.slice(1).reduce((sum, { keys }) => sum + keys.length, 0)
  let bytes = 0
  for (const group of groups) {
    const own = await door.to(group.resource)
    for (const keys of chunks(group.keys, Math.min(keysPerQuery(group.resource), 200))) {
      if (room < 0) return tooLarge()
      const { rows, whole } = await valuesOf(own, { ...group, keys })
      if (!whole) snapshot.losses.add('values')
      for (const relation of relationsOf(group.resource.model).filter(isUnlinkedByDelete)) {
        const target = await anyDoorThrough(own, relation)
        const count = await countWhere(target, reachedFrom(relation, havingKeys(own.resource, keys)), room + 1)
        if (count > room) return tooLarge()
        if (count > 0 && !target.resource.keyed) snapshot.losses.add('values')
        if (count === 0 || !target.resource.keyed) continue
        const tied = await tiedKeys(own, relation, keys)
        const seen = await seenAmong(own, relation, [...tied.values()].flat())
        // A row that goes too has the foreign key among its own values.
        const stays = (key: string) => isManyToMany(relation) || !going.has(`${relation.target.name} ${key}`)
        for (const row of rows) {
          const others = (tied.get(row.key) ?? []).filter(stays).sort()
          room -= others.length
          if (others.length > 0)
            row.ties[relation.name] = {
              seen: others.filter((key) => seen.has(key)),
              unseen: others.filter((key) => !seen.has(key)),
            }
        }
      }
      snapshot.rows.push(...rows)
      bytes += Buffer.byteLength(JSON.stringify(group.via.length > 0 ? rows : rows.map(({ ties }) => ties)))
      if (room < 0 || bytes > limits.recordedBytes) return tooLarge()
    }
  }
  return snapshot
}
