import type { AnyRow } from '../../access/context.js'
import { reachedFrom } from '../../access/where.js'
import { chunks, isNullish } from '../../base/collections.js'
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
  /** By relation, the links that the delete removed. The name is part of the stored format. */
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

/** Whether a delete leaves the rows at the other end, and only removes their link. */
export function isUnlinkedByDelete(relation: Relation): boolean {
  if (relation.target.isView) return false
  if (isManyToMany(relation)) return true
  const { opposite } = relation
  return opposite !== undefined && opposite.from.length > 0 && opposite.onDelete.startsWith('Set')
}

/** Whether a row cannot be created without being given a value for this column. */
export const needsValue = ({ assign }: Resource, column: Column): boolean =>
  !column.nullable && !column.list && !hasDefault(column) && !assign.has(column.name)

/** A door to a relation's rows. Where several views could be meant, any of them knows the keys. */
export const anyDoorThrough = (door: Door, relation: Relation): Promise<Door> =>
  door.to(door.resource.candidates(relation)[0] ?? door.resource)

/** Those of these related rows that the user can see, in the trash too. */
export async function seenAmong(door: Door, relation: Relation, keys: readonly string[]): Promise<Set<string>> {
  const target = await anyDoorThrough(door, relation)
  return among(target, keys, door.resource.hasOneView(relation) && (await target.permit('list', 'any')))
}

/** Whether a row cannot come back without its value in this column. */
function isEssential({ resource, via }: RowsToDelete, column: Column): boolean {
  // Without its foreign key or its tenant, a child would come back as someone else's.
  const namesOwner = via.length > 0 && (column.foreign || resource.assign.has(column.name))
  return namesOwner || resource.model.key.includes(column) || needsValue(resource, column)
}

/** `missing` are the columns in which the row has a value that cannot be recorded. */
function rowSnapshot(group: RowsToDelete, row: Row, kept: readonly Column[], missing: readonly Column[]): RowSnapshot {
  const { resource, via } = group
  const { model } = resource
  const lost = model.unfillable.length > 0 || missing.some((column) => isEssential(group, column))
  const isReferredTo = (column: Column) => relationsOf(model).some(({ opposite }) => opposite?.to.includes(column))
  const recorded = kept.filter((column) => !missing.includes(column) && (!lost || isReferredTo(column)))
  const encoded = (column: Column) => (row[column.name] === null ? null : kindOf(column).encode(row[column.name]))
  const values = Object.fromEntries(recorded.map((column) => [column.name, encoded(column)]))
  return { via, key: resource.keyed ? keyOf(row) : '', values, ties: {}, ...(lost && { lost }) }
}

/** The values of rows. They are not complete where one has something that history never holds, such as a secret. */
async function valuesOf(door: Door, group: RowsToDelete): Promise<{ rows: RowSnapshot[]; isComplete: boolean }> {
  const { resource } = door
  const needs = wholeRow(resource)
  for (const field of needs.columns) if (field.upload) needs.columns.delete(field)
  const stored = columnsOf(resource.model).filter(({ facts }) => facts.generated !== 'expression')
  const kept = stored.filter(({ name }) => [...needs.columns].some((field) => field === resource.fields.get(name)))
  const withheld = stored.filter((column) => !kept.includes(column))
  const rows = await loadByKeys(door, group.keys, { where: true, unmasked: true, exact: true }, needs)

  // Of the columns that are not recorded, we ask only whether they hold anything.
  const unseen = await unseenColumns(door)
  const readable = unseen.filter((column) => column.readable)
  const names = [...withheld.map(({ dbName }) => dbName), ...readable.map(({ name }) => name)]
  const isSet = names.map((name) => (sql: Sql) => `CASE WHEN ${sql.quote(name)} IS NOT NULL THEN 1 END`)
  const filled = names.length > 0 ? await valuesBySql(door, rows, isSet) : new Map<string, unknown[]>()

  let isComplete = filled.size === 0 && rows.length === group.keys.length && readable.length === unseen.length
  const snapshots: RowSnapshot[] = []
  for (const row of rows) {
    const odd = kept.filter(({ name }) => isOdd(row[name]))
    if (odd.length > 0) isComplete = false
    const unrecorded = withheld.filter((_, i) => !isNullish(filled.get(keyOf(row))?.[i]))
    snapshots.push(rowSnapshot(group, row, kept, [...odd, ...unrecorded]))
  }
  return { rows: snapshots, isComplete }
}

/** By row, the keys at the other end of a relation, whoever may see them. */
async function relatedKeys(door: Door, relation: Relation, keys: readonly string[]): Promise<Map<string, string[]>> {
  const { resource } = door
  const target = await anyDoorThrough(door, relation)
  const found = new Map<string, string[]>()
  // Prisma cannot pair rows by a date whose microseconds it drops, so each row gets a query of its own.
  if (followsDate({ relation })) {
    for (const key of keys)
      found.set(key, await orderedKeys(target, reachedFrom(relation, havingKeys(resource, [key])), { orderBy: [] }))
    return found
  }
  const select = { ...selecting(resource.model.key), [relation.name]: { select: selecting(relation.target.key) } }
  for (const row of await findWhere(door, havingKeys(resource, keys), { select })) {
    const others = [(row[relation.name] ?? []) as AnyRow | AnyRow[]].flat()
    const otherKeys = others.map((other) => identify(target.resource, other))
    found.set(identify(resource, row), otherKeys)
  }
  return found
}

/** A snapshot that is being taken. */
interface Recording extends Snapshot {
  /** Every row that the delete takes, as its model's name and its key. */
  deleted: ReadonlySet<string>
  /** How many more rows and links the limit allows. */
  room: number
}

/** Adds to these rows the links that their delete removes. Gives false where those are too many. */
async function addLinks(door: Door, recording: Recording, keys: readonly string[], rows: readonly RowSnapshot[]) {
  for (const relation of relationsOf(door.resource.model).filter(isUnlinkedByDelete)) {
    const target = await anyDoorThrough(door, relation)
    const count = await countWhere(target, reachedFrom(relation, havingKeys(door.resource, keys)), recording.room + 1)
    if (count > recording.room) return false
    if (count === 0) continue
    if (!target.resource.keyed) {
      recording.losses.add('values')
      continue
    }

    const related = await relatedKeys(door, relation, keys)
    const seen = await seenAmong(door, relation, [...related.values()].flat())
    // A row that is deleted too has the foreign key among its own values.
    const stays = (key: string) => isManyToMany(relation) || !recording.deleted.has(`${relation.target.name} ${key}`)
    for (const row of rows) {
      const others = (related.get(row.key) ?? []).filter(stays).sort()
      if (others.length === 0) continue
      recording.room -= others.length
      row.ties[relation.name] = {
        seen: others.filter((key) => seen.has(key)),
        unseen: others.filter((key) => !seen.has(key)),
      }
    }
  }
  return true
}

/** All that would be needed to bring these rows back. Past a limit it has no rows at all. */
export async function snapshotOf(door: Door, groups: readonly RowsToDelete[]): Promise<Snapshot> {
  const tooLarge: Snapshot = { rows: [], losses: new Set(['size']) }
  const cascaded = groups.slice(1).reduce((sum, { keys }) => sum + keys.length, 0)
  const recording: Recording = {
    rows: [],
    losses: new Set(),
    deleted: new Set(groups.flatMap(({ resource, keys }) => keys.map((key) => `${resource.model.name} ${key}`))),
    room: limits.recordedRows - cascaded,
  }
  let bytes = 0
  for (const group of groups) {
    const own = await door.to(group.resource)
    for (const keys of chunks(group.keys, Math.min(keysPerQuery(group.resource), 200))) {
      if (recording.room < 0) return tooLarge
      const { rows, isComplete } = await valuesOf(own, { ...group, keys })
      if (!isComplete) recording.losses.add('values')
      if (!(await addLinks(own, recording, keys, rows))) return tooLarge
      recording.rows.push(...rows)
      // The limit is on what goes with the deleted row, so that row's own values do not count.
      bytes += Buffer.byteLength(JSON.stringify(group.via.length > 0 ? rows : rows.map(({ ties }) => ties)))
      if (recording.room < 0 || bytes > limits.recordedBytes) return tooLarge
    }
  }
  return { rows: recording.rows, losses: recording.losses }
}
