import type { AnyRow } from '../../access/context.js'
import { chunks, isPlainObject } from '../../base/collections.js'
import { kindOf } from '../../fields/index.js'
import { columnsOf, type Column } from '../../schema/model.js'
import { deleteWhere, findWhere, table, updateWhere } from '../core/client.js'
import type { Door } from '../core/door.js'
import { isMissingValue, NotCarriedOut } from '../core/errors.js'
import { havingKeys, identify, isExactKey, selecting, uniqueWhere } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'
import { Sql } from '../core/sql.js'
import {
  hasDateFormats,
  inColumnFormat,
  isExactDate,
  isOdd,
  losesMicroseconds,
  noteDateFormat,
  sendable,
} from '../core/stored/index.js'

/** Prisma links rows one statement at a time, and SQLite takes only so many parameters. */
const linksPerQuery = 200

/** The `@updatedAt` and `now()` dates that Prisma would fill in, perhaps in a format that is not the column's. */
function timestamps(door: Door, data: AnyRow, creating: boolean): AnyRow {
  const due = ({ name, generator }: Column) =>
    data[name] === undefined && (generator === 'updatedAt' || (creating && generator === 'now'))
  const columns = columnsOf(door.resource.model).filter((column) => hasDateFormats(column) && due(column))
  return Object.fromEntries(columns.map(({ name }) => [name, new Date()]))
}

interface Writing {
  previous?: AnyRow
  creating: boolean
  /** Whether its dates were stored before, and go back exactly as they were. */
  restoring?: boolean
}

function validDate(value: unknown): Date | undefined {
  const date = typeof value === 'string' ? new Date(value) : value
  return date instanceof Date && !Number.isNaN(+date) ? date : undefined
}

/** Values as they are to be stored. What the database computes, and what could not be read, is left out. */
export async function storable(door: Door, data: AnyRow, { previous, creating, restoring }: Writing): Promise<AnyRow> {
  const { members, key } = door.resource.model
  const isSkipped = ([name, value]: [string, unknown]) =>
    value === undefined || isOdd(value) || (members.get(name) as Column | undefined)?.facts?.generated
  const values = Object.fromEntries(Object.entries(data).filter((entry) => !isSkipped(entry)))
  const automatic = creating || Object.keys(values).length > 0 ? timestamps(door, values, creating) : {}
  for (const [name, given] of Object.entries({ ...values, ...automatic })) {
    const column = members.get(name)
    if (column?.is !== 'column' || !hasDateFormats(column)) continue
    const date = validDate(given)
    if (!date) continue
    const isAutomatic = name in automatic
    const keepsFormat = column.foreign || (restoring && !isAutomatic)
    const value = keepsFormat ? date : await inColumnFormat(door, column, date, previous?.[name], isAutomatic)
    if (isExactDate(value) && key.includes(column)) await noteDateFormat(door, column, value)
    // A timestamp in Prisma's own format is left for Prisma to fill in.
    if (isExactDate(value) || !isAutomatic) values[name] = value
  }
  return values
}

function prismaValue(column: Column, value: unknown): unknown {
  const kind = kindOf(column)
  if (kind.toPrisma) return kind.toPrisma(value)
  return isExactDate(value) ? sendable(column, value) : value
}

/** Storable values as Prisma's `data`. */
export function toPrisma({ resource }: Door, values: AnyRow): AnyRow {
  const data = { ...values }
  for (const [name, value] of Object.entries(values)) {
    const column = resource.model.members.get(name)
    if (column?.is === 'column') data[name] = prismaValue(column, value)
  }
  return data
}

/** A relation's nested writes, as one `data` for each statement. */
function linkWrites(name: string, nested: AnyRow): AnyRow[] {
  return Object.entries(nested).flatMap(([verb, rows]) => {
    const canSplit = Array.isArray(rows) && (verb === 'connect' || verb === 'disconnect')
    const parts: unknown[] = canSplit ? chunks(rows, linksPerQuery) : [rows]
    return parts.map((part) => ({ [name]: { [verb]: part } }))
  })
}

/** The statements of a save. Returns the row's key, which they may have made or changed. */
export async function write(door: Door, data: AnyRow, previous: Row | undefined, restoring = false): Promise<AnyRow> {
  const { resource } = door
  const { members, key } = resource.model
  const own: AnyRow = {}
  const links: AnyRow[] = []
  for (const [name, value] of Object.entries(data)) {
    const member = members.get(name)
    if (member?.is === 'relation' && member.list && isPlainObject(value)) links.push(...linkWrites(name, value))
    else own[name] = value
  }
  const values = await storable(door, own, { previous, creating: !previous, restoring })
  let row = previous ? await update(door, previous, values) : await insert(door, values)
  if (!previous && restoring) row = await restoreIdentities(door, row, own)
  for (const each of links)
    await table(door).update({
      where: uniqueWhere(resource, identify(resource, row)),
      data: each,
      select: selecting(key),
    })
  return row
}

async function update(door: Door, previous: Row, values: AnyRow): Promise<AnyRow> {
  const { resource } = door
  const { key } = resource.model
  const data = toPrisma(door, values)
  const known = Object.fromEntries(key.map(({ name }) => [name, values[name] ?? previous[name]]))
  if (Object.keys(values).length === 0) return known
  if (!isExactKey(resource, keyOf(previous)) && !Object.values(known).some(isExactDate))
    return table(door).update({ where: uniqueWhere(resource, keyOf(previous)), data, select: selecting(key) })
  if ((await updateWhere(door, havingKeys(resource, [keyOf(previous)]), data)) !== 1) throw new NotCarriedOut()
  return known
}

/** Changes columns of one row, with none of the steps of a save. */
export async function updateRow(door: Door, row: Row, data: AnyRow): Promise<void> {
  await update(door, row, await storable(door, data, { previous: row, creating: false }))
}

export async function deleteRow(door: Door, row: Row): Promise<void> {
  const { resource } = door
  if (!isExactKey(resource, keyOf(row)))
    await table(door).delete({ where: uniqueWhere(resource, keyOf(row)), select: selecting(resource.model.key) })
  else if ((await deleteWhere(door, havingKeys(resource, [keyOf(row)]))) !== 1) throw new NotCarriedOut()
}

async function insert(door: Door, values: AnyRow): Promise<AnyRow> {
  const { key } = door.resource.model
  const made = await create(door, toPrisma(door, values))
  for (const { name } of key) if (isExactDate(values[name])) made[name] = values[name]
  const defaulted = key.filter(
    (column) => losesMicroseconds(column) && !hasDateFormats(column) && values[column.name] === undefined,
  )
  if (defaulted.length === 0) return made
  // The database chose a date of the key, and Prisma has told us only its millisecond.
  const near = (column: Column, value: Date) =>
    defaulted.includes(column) ? { gte: value, lt: new Date(+value + 1) } : { equals: value }
  const where = Object.fromEntries(key.map((column) => [column.name, near(column, made[column.name])]))
  const [row, another] = await findWhere(door, where, { select: selecting(key) })
  if (another) throw new NotCarriedOut('The new row cannot be told from another')
  return row ?? made
}

async function create(door: Door, data: AnyRow): Promise<AnyRow> {
  const { key } = door.resource.model
  const select = selecting(key)
  try {
    return await table(door).create({ data, select })
  } catch (error) {
    // On SQLite, Prisma's BigInt key does not count up by itself. SQLite has one writer, so we can safely count for it.
    const { name = '', type, provider, generator } = key[0] ?? {}
    const hasUncountedKey = provider === 'sqlite' && type === 'BigInt' && generator === 'autoincrement'
    if (!isMissingValue(error) || !hasUncountedKey) throw error
    const { _max: last } = await table(door).aggregate({ _max: { [name]: true } })
    return table(door).create({ data: { ...data, [name]: ((last[name] as bigint | null) ?? 0n) + 1n }, select })
  }
}

/**
 * Gives a row that was brought back its old numbers. PostgreSQL takes a value for an identity column only in an INSERT
 * that says so, which Prisma cannot. The row is made by Prisma first, so that its extensions and defaults apply.
 */
async function restoreIdentities(door: Door, made: AnyRow, data: AnyRow): Promise<AnyRow> {
  const { model } = door.resource
  const identities = columnsOf(model).filter(({ name, facts }) => facts.generated === 'identity' && name in data)
  if (identities.length === 0) return made
  const listing = new Sql(door)
  const names = await listing.query(
    `SELECT attname::text AS name FROM pg_attribute
      WHERE attrelid = ${listing.value(listing.table)}::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = ''`,
  )
  const sql = new Sql(door)
  const named = sql.having(model.key, [made])
  const values = names.map(({ name }) => {
    const identity = identities.find(({ dbName }) => dbName === name)
    return identity ? `${sql.value(String(data[identity.name]))}::bigint` : sql.quote(name)
  })
  await sql.query(
    `WITH made AS (DELETE FROM ${sql.table} WHERE ${named} RETURNING *)
      INSERT INTO ${sql.table} (${names.map(({ name }) => sql.quote(name)).join(', ')}) OVERRIDING SYSTEM VALUE
      SELECT ${values.join(', ')} FROM made RETURNING 1 AS done`,
  )
  return { ...made, ...Object.fromEntries(identities.map(({ name }) => [name, data[name]])) }
}
