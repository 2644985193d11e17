import type { AnyRow } from '../access/context.js'
import { allOf, type Condition } from '../access/where.js'
import { chunks, isPlainObject } from '../base/collections.js'
import { Invalid } from '../base/errors.js'
import { wholeRow } from '../config/needs.js'
import type { Mode } from '../config/options/form.js'
import type { Field } from '../config/resource.js'
import { kindOf, same } from '../fields/index.js'
import { table } from './client.js'
import type { Door } from './door.js'
import { explainWrite, isMissingValue } from './errors.js'
import { forbidden, requireRow } from './find.js'
import { among, identify, selecting, uniqueWhere } from './keys.js'
import { loadByKeys } from './load.js'
import { checkReferences, dependencyValue, linkChanges, setReference, storedKey, type Links } from './relations.js'
import { keyOf, type Row } from './row.js'
import { lockRows } from './sql.js'
import { transaction } from './transaction.js'

/** One row's create or update, by whichever way it came. */
export interface Change {
  /** Absent on create. */
  key?: string
  /** Parsed values. A relation has the related row's key or null, and a many-to-many has `Links`. */
  values: ReadonlyMap<Field, unknown>
  mode: Mode
  /** The operation whose rule applies. Default: create or update. */
  operation?: string
  /** Runs once the row is locked, and may refuse the change by throwing. */
  verify?(inside: Door): Promise<void>
}

export interface Saved {
  /** The stored row, whatever its user may read of it. */
  row: Row
  /** Whether `afterSave` failed. It is known once the transaction has been committed. */
  hookFailed: boolean
}

/** Prisma links rows one statement at a time, and SQLite takes only so many parameters. */
const linksPerQuery = 200

/** Locks a row, and reads it as it is now. */
export async function lockedRow(door: Door, operation: string, key: string): Promise<Row> {
  await lockRows(door, [key])
  return requireRow(door, operation, key, wholeRow(door.resource), { unmasked: true })
}

/** The one way in which a row is created or changed. */
export async function save(door: Door, change: Change): Promise<Saved> {
  const { key, mode, operation = key === undefined ? 'create' : 'update' } = change
  const permitted = await door.permit(operation)
  if (permitted === false) throw forbidden(door)
  const fields = [...change.values.keys()]
  const writable = allOf(...(await Promise.all(fields.map((field) => door.writable(field)))))
  if (writable === false) throw forbidden(door)
  const values = await transformed(door, change.values)
  const assigned = key === undefined ? await assignedValues(door) : {}

  try {
    return await transaction(door, async (inside) => {
      const previous = key === undefined ? undefined : await lockedRow(inside, operation, key)
      if (previous && (await among(inside, [keyOf(previous)], writable)).size === 0) throw forbidden(door)
      await change.verify?.(inside)
      const data = await toData(inside, values, assigned, previous)
      const { beforeSave, persist, afterSave } = door.resource.hooks
      Object.assign(data, await beforeSave?.({ ...inside.context, data, mode, row: previous }))

      const written = persist
        ? await persist({ ...inside.context, data, mode, row: previous })
        : await write(inside, data, previous)
      // A new row must also be one that the rules would have let this user make.
      const bounds = previous ? await inside.scope() : allOf(permitted, writable)
      const saved: Saved = {
        row: await reread(inside, { ...previous, ...data, ...written }, bounds),
        hookFailed: false,
      }
      inside.afterCommit!.push(async (outside) => {
        try {
          await afterSave?.({ ...(await outside.to(door.resource)).context, data, mode, row: saved.row, previous })
        } catch (error) {
          door.log.error({ err: error }, `afterSave of ${door.resource.model.name} failed`)
          saved.hookFailed = true
        }
      })
      return saved
    })
  } catch (error) {
    throw explainWrite(door, error, fields)
  }
}

/** A transform may be slow, as a password's hash is, so it runs before the transaction. */
async function transformed(door: Door, values: Change['values']): Promise<Map<Field, unknown>> {
  const result = new Map(values)
  for (const [field, value] of values) {
    if (field.settings.transform && value !== null)
      result.set(field, await field.settings.transform({ ...door.context, value }))
  }
  return result
}

async function assignedValues(door: Door): Promise<AnyRow> {
  const values: AnyRow = {}
  for (const [name, valueFor] of door.resource.assign) {
    values[name] = await valueFor(door.context)
    if (values[name] !== undefined) continue
    door.log.error(`assign.${name} of ${door.resource.model.name} gave undefined, so nothing was created`)
    throw forbidden(door)
  }
  return values
}

async function toData(door: Door, values: Change['values'], assigned: AnyRow, row: Row | undefined): Promise<AnyRow> {
  const data: AnyRow = {}
  const errors: Record<string, string> = {}
  const columns = [...values.keys()].filter((field) => field.column)
  for (const field of columns) data[field.name] = values.get(field)
  Object.assign(data, assigned)

  for (const [field, value] of values) {
    if (!field.relation) continue
    const situation = { row, values: {} as AnyRow }
    for (const other of door.resource.form.choices(field).dependsOn) {
      const stored = async () =>
        other.relation
          ? storedKey(door, other.relation, { ...row, ...data })
          : ({ ...row, ...data }[other.name] as unknown)
      situation.values[other.name] = values.has(other) ? dependencyValue(other, values.get(other)) : await stored()
    }
    try {
      if (field.relation.list) data[field.name] = await linkChanges(door, field, value as Links, situation)
      else await setReference(door, field, value as string | null, data, situation)
    } catch (error) {
      if (!(error instanceof Invalid)) throw error
      Object.assign(errors, error.errors)
    }
  }
  if (Object.keys(errors).length > 0) throw new Invalid(errors)
  await checkReferences(door, columns, { ...row, ...data })

  for (const [name, value] of row ? Object.entries(data) : []) {
    const field = door.resource.fields.get(name)
    if (field?.column && row![name] !== undefined && same(field.kind, row![name], value)) delete data[name]
  }
  return data
}

/** Returns the row's key, which the write may have made or changed. */
async function write(door: Door, data: AnyRow, previous: Row | undefined): Promise<AnyRow> {
  const { resource } = door
  const { members, key } = resource.model
  const select = selecting(key)
  const own: AnyRow = {}
  const links: AnyRow[] = []
  for (const [name, value] of Object.entries(data)) {
    const member = members.get(name)
    if (member?.is === 'relation' && member.list && isPlainObject(value)) {
      for (const [verb, rows] of Object.entries(value)) {
        const many = Array.isArray(rows) && (verb === 'connect' || verb === 'disconnect')
        links.push(...(many ? chunks(rows, linksPerQuery) : [rows]).map((part) => ({ [name]: { [verb]: part } })))
      }
    } else if (value !== undefined) {
      const kind = member?.is === 'column' ? kindOf(member) : undefined
      own[name] = kind?.toPrisma ? kind.toPrisma(value) : value
    }
  }
  let row: AnyRow | undefined = previous
  if (!previous) row = await insert(door, own)
  else if (Object.keys(own).length > 0)
    row = await table(door).update({ where: uniqueWhere(resource, keyOf(previous)), data: own, select })
  for (const each of links)
    await table(door).update({ where: uniqueWhere(resource, identify(resource, row!)), data: each, select })
  return row!
}

async function insert(door: Door, data: AnyRow): Promise<AnyRow> {
  const { key } = door.resource.model
  const select = selecting(key)
  try {
    return await table(door).create({ data, select })
  } catch (error) {
    // Prisma makes SQLite a BigInt key that does not count up by itself. There is one writer, so we can count for it.
    const { name, type, provider, generator } = key[0]!
    if (!isMissingValue(error) || provider !== 'sqlite' || type !== 'BigInt' || generator !== 'autoincrement')
      throw error
    const { _max: last } = await table(door).aggregate({ _max: { [name]: true } })
    return table(door).create({ data: { ...data, [name]: ((last[name] as bigint | null) ?? 0n) + 1n }, select })
  }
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
