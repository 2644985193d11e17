import type { AnyRow } from '../../access/context.js'
import { allOf, anyOf, type Condition } from '../../access/where.js'
import { cached, chunks, jsonText, listOf } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { kindOf } from '../../fields/index.js'
import {
  columnsOf,
  foreignKeyTo,
  isManyToMany,
  relationsOf,
  type Column,
  type Model,
  type Relation,
} from '../../schema/model.js'
import { findWhere, updateWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { existing, havingKeys, identify, keysPerQuery, selecting, uniqueWhere } from '../core/keys.js'
import { KEY, type Row } from '../core/row.js'
import { resumeHistories } from '../records/history-entries.js'
import { anyDoorThrough, seenAmong, type RemovedLinks, type RowSnapshot } from '../records/snapshot.js'
import { storable, toPrisma, updateRow, write } from '../write/statements.js'
import { notFoundAmong, referencesOf, wouldRefuse } from './gone-references.js'

/** A deleted row on its way back. */
export interface Returning {
  door: Door
  snapshot: RowSnapshot
  values: AnyRow
  /** The foreign keys that name other rows of the same delete. */
  needs: { relation: Relation; other: Returning }[]
  state: 'waiting' | 'back' | 'lost'
  /** Set where it comes back without a reference, because the row that it named is gone. */
  isUnlinked?: true
}

export const fieldGone = ({ language }: Door): Invalid => new Invalid(language.t('history.fieldGone'))

/** A recorded value. Throws where its column is of another kind by now. */
export function recordedValue(door: Door, column: Column, text: string | null): unknown {
  if (text === null) {
    if (!column.nullable) throw fieldGone(door)
    return null
  }
  const value = kindOf(column).decode(text)
  if (value === undefined) throw fieldGone(door)
  return value
}

async function doorAlong(root: Door, via: readonly string[]): Promise<Door> {
  let door = root
  for (const name of via) {
    const relation = door.resource.model.members.get(name)
    if (relation?.is !== 'relation') throw fieldGone(root)
    door = await door.through(relation)
  }
  return door
}

const nameOf = (model: Model, columns: readonly Column[], texts: readonly unknown[]): string =>
  JSON.stringify([model.name, columns.map(({ name }) => name), texts])

/** The rows of a delete, each with those among them that it refers to. The first is the one that the user deleted. */
export async function returningRows(root: Door, snapshots: readonly RowSnapshot[]): Promise<Returning[]> {
  const rows: Returning[] = []
  const named = new Map<string, Returning>()
  for (const snapshot of snapshots) {
    const door = await doorAlong(root, snapshot.via)
    const { model } = door.resource
    const columns = columnsOf(model).filter(({ name }) => Object.hasOwn(snapshot.values, name))
    const values = Object.fromEntries(
      columns.map((each) => [each.name, recordedValue(door, each, snapshot.values[each.name] ?? null)]),
    )
    const row: Returning = { door, snapshot, values, needs: [], state: snapshot.lost ? 'lost' : 'waiting' }
    rows.push(row)
    for (const { opposite } of relationsOf(model)) {
      if (!opposite?.to.length) continue
      const texts = opposite.to.map(({ name }) => snapshot.values[name])
      named.set(nameOf(model, opposite.to, texts), row)
    }
  }
  for (const row of rows) {
    for (const relation of relationsOf(row.door.resource.model)) {
      const texts = relation.from.map(({ name }) => row.snapshot.values[name] ?? null)
      if (texts.length === 0 || texts.includes(null)) continue
      const other = named.get(nameOf(relation.target, relation.to, texts))
      if (other && other !== row) row.needs.push({ relation, other })
    }
  }
  return rows
}

const unmet = ({ needs }: Returning) => needs.filter(({ other }) => other.state !== 'back')

const optionalColumns = (needs: Returning['needs']): Column[] =>
  needs.flatMap(({ relation }) => relation.from.filter(({ nullable }) => nullable))

/** A row's values, without its optional references to rows that are not back yet. */
export const valuesForNow = (row: Returning): AnyRow => ({
  ...row.values,
  ...Object.fromEntries(optionalColumns(unmet(row)).map(({ name }) => [name, null])),
})

/** The relations by which a row names rows that were not part of its delete, and have been deleted since. */
export async function goneReferences(row: Returning): Promise<Relation[]> {
  const { door, values, needs, snapshot } = row
  const namesItself = ({ target, from, to }: Relation) =>
    target === door.resource.model &&
    from.every(({ name }, i) => snapshot.values[name] === snapshot.values[to[i]?.name ?? ''])
  const outside = referencesOf(door, values).filter(
    (relation) => !needs.some((need) => need.relation === relation) && !namesItself(relation),
  )
  const missing = await notFoundAmong(door, outside, values)
  if (missing.length === 0) return []
  const isRefused = await wouldRefuse(door, (within) => write(within, valuesForNow(row), undefined, true))
  return isRefused ? missing : []
}

/** Clears a reference, as the database would have. Gives false where the row cannot be without it. */
export function unlink(row: Returning, { from, onDelete }: Relation): boolean {
  // A tenant's column may be part of the foreign key, and stays.
  const own = from.filter(({ name }) => !row.door.resource.assign.has(name))
  const cleared = own.filter((column) => column.nullable || (onDelete === 'SetDefault' && column.default !== undefined))
  for (const column of cleared) row.values[column.name] = onDelete === 'SetDefault' ? (column.default ?? null) : null
  if (cleared.length > 0) row.isUnlinked = true
  return cleared.length > 0
}

/** Inserts a row that was deleted by cascade, unless a later delete would have cascaded to it too. */
async function insert(row: Returning): Promise<void> {
  const gone = await goneReferences(row)
  const canStand = gone.every((relation) => relation.onDelete !== 'Cascade' && unlink(row, relation))
  if (canStand) await write(row.door, valuesForNow(row), undefined, true)
  row.state = canStand ? 'back' : 'lost'
}

const isRequired = ({ relation }: Returning['needs'][number]): boolean =>
  relation.from.every(({ nullable }) => !nullable)

/** Whether a row cannot come back, because one that it depends on does not. */
const isOrphan = (row: Returning): boolean =>
  row.needs.some((need) => need.other.state === 'lost' && (isRequired(need) || need.relation.onDelete === 'Cascade'))

/** The rows whose references are all back. In a cycle none is, so one goes first, at best with only optional ones open. */
function nextToInsert(waiting: readonly Returning[]): Returning[] {
  const ready = waiting.filter((row) => unmet(row).length === 0)
  if (ready.length > 0) return ready
  return listOf(waiting.find((row) => !unmet(row).some(isRequired)) ?? waiting[0])
}

const updatedAtColumns = ({ resource }: Door): Column[] =>
  columnsOf(resource.model).filter(({ generator }) => generator === 'updatedAt')

const asRow = ({ values, snapshot }: Returning): Row => ({ ...values, [KEY]: snapshot.key }) as Row

/** Sets the optional references that a row was inserted without, where their rows are back by now. */
async function setPostponed(row: Returning, needs: Returning['needs']): Promise<void> {
  const { door, values } = row
  const columns = optionalColumns(needs.filter(({ other }) => other.state === 'back'))
  if (columns.length === 0) return
  const data = Object.fromEntries([...columns, ...updatedAtColumns(door)].map(({ name }) => [name, values[name]]))
  await updateRow(door, asRow(row), data)
}

/** Inserts each row after those that it refers to. A cycle is broken at an optional reference, which is set at the end. */
async function insertInOrder(first: Returning, rows: readonly Returning[]): Promise<void> {
  const postponed = new Map([[first, unmet(first)]])
  first.state = 'back'
  for (;;) {
    const waiting = rows.filter(({ state }) => state === 'waiting')
    if (waiting.length === 0) break
    const orphans = waiting.filter(isOrphan)
    for (const row of orphans) row.state = 'lost'
    if (orphans.length > 0) continue
    for (const row of nextToInsert(waiting)) {
      const later = unmet(row)
      await insert(row)
      if (row.state === 'back') postponed.set(row, later)
    }
  }
  for (const [row, needs] of postponed) await setPostponed(row, needs)
}

/** Points rows at their parent again, unless they have been given another since. Gives how many it reached. */
async function repoint(child: Door, relation: Relation, parent: AnyRow, keys: readonly string[]): Promise<number> {
  const { resource } = child
  const { from } = relation
  const values = foreignKeyTo(relation, parent)
  const cleared = anyOf(
    ...from.map(({ name, nullable }) => nullable && { [name]: { equals: null } }),
    allOf(...from.map((column) => column.default !== undefined && { [column.name]: { equals: column.default } })),
  )
  // The database changed these rows without a new `@updatedAt`, and so does changing them back.
  const timestamps = updatedAtColumns(child)
  const update = async (where: Condition, data: AnyRow) =>
    updateWhere(child, where, toPrisma(child, await storable(child, data, { creating: false })))

  let reached = 0
  for (const some of chunks(keys, keysPerQuery(resource))) {
    const where = allOf(cleared, havingKeys(resource, some))
    if (timestamps.length === 0) {
      reached += await update(where, values)
      continue
    }
    for (const row of await findWhere(child, where, { select: selecting([...resource.model.key, ...timestamps]) })) {
      const kept = Object.fromEntries(timestamps.map(({ name }) => [name, row[name]]))
      reached += await update(allOf(where, havingKeys(resource, [identify(resource, row)])), { ...kept, ...values })
    }
  }
  return reached
}

/** Gives whether every link came back. */
async function restoreLinks(row: Returning, name: string, { seen, unseen }: RemovedLinks): Promise<boolean> {
  const { door, values } = row
  const relation = door.resource.model.members.get(name)
  if (relation?.is !== 'relation' || !relation.opposite) throw fieldGone(door)
  const target = await anyDoorThrough(door, relation)
  const keys = [...(await existing(target, [...seen, ...unseen], true))]
  const total = seen.length + unseen.length

  // A key that the user could see then, and cannot now, may have gone to another tenant's row.
  const trustedKeys = async () => {
    const visible = await seenAmong(door, relation, keys)
    const hidden = new Set(unseen)
    return keys.filter((key) => visible.has(key) || hidden.has(key))
  }
  if (!isManyToMany(relation)) {
    const children = (await dependsOn(target, relation.opposite)) ? keys : await trustedKeys()
    return (await repoint(target, relation.opposite, values, children)) === total
  }

  const named = (some: readonly string[]) => some.map((key) => uniqueWhere(target.resource, key))
  await write(door, { [name]: { connect: named(keys) } }, asRow(row))
  // They are checked once they are linked, since the link itself may be what lets the user see them.
  const trusted = new Set(await trustedKeys())
  await write(door, { [name]: { disconnect: named(keys.filter((key) => !trusted.has(key))) } }, asRow(row))
  return trusted.size === total
}

/** Whether the user's scope or rule names this relation. A row that has lost it is then hidden, whoever's it is. */
async function dependsOn(door: Door, { name, from }: Relation): Promise<boolean> {
  const text = jsonText(await door.permit('list', 'any'))
  return [name, ...from.map((column) => column.name)].some((each) => text.includes(`"${each}":`))
}

/**
 * Brings back all that went with the first row, which is back itself. No hook runs for the others, as none did when
 * the database deleted them. Gives whether that was everything.
 */
export async function bringBack([first, ...others]: readonly Returning[], entry: number): Promise<boolean> {
  if (!first) return true
  await insertInOrder(first, others)
  const back = [first, ...others].filter(({ state }) => state === 'back')
  let isComplete = back.length === others.length + 1 && !back.some(({ isUnlinked }) => isUnlinked)
  for (const row of back)
    for (const [name, links] of Object.entries(row.snapshot.ties))
      if (!(await restoreLinks(row, name, links))) isComplete = false
  const byDoor = new Map<Door, string[]>()
  for (const { door, snapshot } of back.slice(1)) cached(byDoor, door, () => []).push(snapshot.key)
  for (const [door, keys] of byDoor) await resumeHistories(door, keys, entry)
  return isComplete
}
