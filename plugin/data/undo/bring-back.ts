import type { AnyRow } from '../../access/context.js'
import { allOf, anyOf } from '../../access/where.js'
import { cached, chunks, jsonText } from '../../base/collections.js'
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
import { anyDoorThrough, seenAmong, type RowSnapshot, type RemovedLinks } from '../records/snapshot.js'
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

const fieldGone = ({ language }: Door) => new Invalid(language.t('history.fieldGone'))

/** A recorded value. Throws where its column is of another kind by now. */
export function recordedValue(door: Door, column: Column, text: string | null): unknown {
  const value = text === null ? (column.nullable ? null : undefined) : kindOf(column).decode(text)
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
    for (const { opposite } of relationsOf(model))
      if (opposite?.to.length)
        named.set(
          nameOf(
            model,
            opposite.to,
            opposite.to.map(({ name }) => snapshot.values[name]),
          ),
          row,
        )
  }
  for (const row of rows) {
    for (const relation of relationsOf(row.door.resource.model)) {
      const texts = relation.from.map(({ name }) => row.snapshot.values[name] ?? null)
      const other = texts.length > 0 && !texts.includes(null) && named.get(nameOf(relation.target, relation.to, texts))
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
  return (await wouldRefuse(door, (within) => write(within, valuesForNow(row), undefined, true))) ? missing : []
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

/** Inserts a row that went with the first. One that a later delete would have taken along stays away. */
async function insert(row: Returning): Promise<void> {
  const gone = await goneReferences(row)
  const canStand = gone.every((relation) => relation.onDelete !== 'Cascade' && unlink(row, relation))
  if (canStand) await write(row.door, valuesForNow(row), undefined, true)
  row.state = canStand ? 'back' : 'lost'
}

/** Inserts each row after those that it refers to. A circle is cut at an optional reference, which is set at the end. */
async function insertInOrder(first: Returning, rows: readonly Returning[]): Promise<void> {
  const postponed = new Map([[first, unmet(first)]])
  first.state = 'back'
  const mustWait = ({ relation }: Returning['needs'][number]) => relation.from.every(({ nullable }) => !nullable)
  const isOrphan = (row: Returning) =>
    row.needs.some((need) => need.other.state === 'lost' && (mustWait(need) || need.relation.onDelete === 'Cascade'))
  for (let waiting; (waiting = rows.filter(({ state }) => state === 'waiting')).length > 0;) {
    const orphans = waiting.filter(isOrphan)
    for (const row of orphans) row.state = 'lost'
    if (orphans.length > 0) continue
    const ready = waiting.filter((row) => unmet(row).length === 0)
    for (const row of ready.length > 0
      ? ready
      : [...waiting.filter((each) => !unmet(each).some(mustWait)), ...waiting].slice(0, 1)) {
      const later = unmet(row)
      await insert(row)
      if (row.state === 'back') postponed.set(row, later)
    }
  }
  for (const [{ door, values, snapshot }, needs] of postponed) {
    const columns = optionalColumns(needs.filter(({ other }) => other.state === 'back'))
    const stamps = columnsOf(door.resource.model).filter(({ generator }) => generator === 'updatedAt')
    const data = Object.fromEntries([...columns, ...stamps].map(({ name }) => [name, values[name]]))
    if (columns.length > 0) await updateRow(door, { ...values, [KEY]: snapshot.key } as Row, data)
  }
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
  const stamps = columnsOf(resource.model).filter(({ generator }) => generator === 'updatedAt')
  let reached = 0
  for (const some of chunks(keys, keysPerQuery(resource))) {
    const where = allOf(cleared, havingKeys(resource, some))
    const rows =
      stamps.length > 0
        ? await findWhere(child, where, { select: selecting([...resource.model.key, ...stamps]) })
        : [{}]
    for (const row of rows as AnyRow[]) {
      const data = { ...Object.fromEntries(stamps.map(({ name }) => [name, row[name]])), ...values }
      const own = stamps.length === 0 || havingKeys(resource, [identify(resource, row)])
      reached += await updateWhere(
        child,
        allOf(where, own),
        toPrisma(child, await storable(child, data, { creating: false })),
      )
    }
  }
  return reached
}

/** Gives whether every link came back. A key that the user could see then, and cannot now, may be another row's. */
async function retie(
  { door, values, snapshot }: Returning,
  name: string,
  { seen, unseen }: RemovedLinks,
): Promise<boolean> {
  const relation = door.resource.model.members.get(name)
  if (relation?.is !== 'relation' || !relation.opposite) throw fieldGone(door)
  const target = await anyDoorThrough(door, relation)
  let keys = [...(await existing(target, [...seen, ...unseen], true))]
  let reached: number
  const row = { ...values, [KEY]: snapshot.key } as Row
  const isOwn = async () => {
    const visible = await seenAmong(door, relation, keys)
    const hidden = new Set(unseen)
    return keys.filter((key) => visible.has(key) || hidden.has(key))
  }
  if (isManyToMany(relation)) {
    const named = (some: readonly string[]) => some.map((key) => uniqueWhere(target.resource, key))
    await write(door, { [name]: { connect: named(keys) } }, row)
    // They are judged once they are linked, since the link itself may be what lets the user see them.
    const own = new Set(await isOwn())
    await write(door, { [name]: { disconnect: named(keys.filter((key) => !own.has(key))) } }, row)
    reached = own.size
  } else {
    if (!(await dependsOn(target, relation.opposite))) keys = await isOwn()
    reached = await repoint(target, relation.opposite, values, keys)
  }
  return reached === seen.length + unseen.length
}

/** Whether the rows that the user can see hang on this very relation, so that rows without it cannot be judged. */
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
  let whole = back.length === others.length + 1 && !back.some(({ isUnlinked }) => isUnlinked)
  for (const row of back)
    for (const [name, ties] of Object.entries(row.snapshot.ties)) whole = (await retie(row, name, ties)) && whole
  const byDoor = new Map<Door, string[]>()
  for (const { door, snapshot } of back.slice(1)) cached(byDoor, door, () => []).push(snapshot.key)
  for (const [door, keys] of byDoor) await resumeHistories(door, keys, entry)
  return whole
}
