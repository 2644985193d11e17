import type { AnyRow } from '../access/context.js'
import { allOf, related } from '../access/where.js'
import { chunks } from '../base/collections.js'
import { Invalid } from '../base/errors.js'
import type { Field } from '../config/resource.js'
import { countWhere, table, whereOf } from './client.js'
import { consequencesOf, isBlocked } from './consequences.js'
import type { Door } from './door.js'
import { explainWrite, isBlockedByRelation } from './errors.js'
import { existing, havingKeys, keysPerQuery, orderedKeys, selecting, uniqueWhere } from './keys.js'
import type { Links } from './links.js'
import { chosenKeys } from './relations.js'
import { trashed } from './remove.js'
import { toData } from './to-data.js'
import { bulkTimeout, transaction } from './transaction.js'

/** Whether a change needs nothing of each row, so that a few statements make it for many. */
export function isSetBased({ resource }: Door, change: BulkChange): boolean {
  const { hooks, form, fields, model, assign } = resource
  if (resource.history) return false
  if (change.type === 'delete')
    return !hooks.beforeDelete && !hooks.afterDelete && ![...fields.values()].some((field) => field.upload?.storage)
  if (hooks.beforeSave || hooks.persist || hooks.afterSave || form.schema) return false
  const changed = [...change.values.keys()]
  const needsRow = ({ relation, settings: { options, transform } }: Field) =>
    transform ||
    (typeof options === 'object' && typeof options.where === 'function') ||
    relation?.from.some((column) => model.key.includes(column) || assign.has(column.name))
  const depends = [...fields.values()].some(
    ({ settings: { options } }) =>
      typeof options === 'object' && changed.some(({ name }) => options.dependsOn?.includes(name)),
  )
  return !depends && !changed.some(needsRow)
}

/** Prisma has no set-based way to link rows, but from the other side one statement links many. */
async function relink(
  door: Door,
  field: Field,
  { add, remove: dropped, replace }: Links,
  keys: readonly string[],
): Promise<void> {
  const { opposite: back, target: model } = field.relation!
  const target = await door.through(field.relation!)
  await chosenKeys(door, field, add, new Map())
  const linked = allOf(await target.permit('list'), related(back!, havingKeys(door.resource, keys)))
  const removed = replace
    ? await orderedKeys(target, linked, { orderBy: [] })
    : [...(await existing(target, dropped, linked))]
  const rows = chunks(
    keys.map((key) => uniqueWhere(door.resource, key)),
    200,
  )
  for (const [verb, others] of [
    ['disconnect', removed.filter((key) => !add.includes(key))],
    ['connect', add],
  ] as const) {
    for (const other of others) {
      for (const some of rows)
        await table(target).update({
          where: uniqueWhere(target.resource, other),
          data: { [back!.name]: { [verb]: some } },
          select: selecting(model.key),
        })
    }
  }
}

/** Gives false where some row needs a closer look. */
async function editSet(door: Door, keys: readonly string[], values: ReadonlyMap<Field, unknown>): Promise<boolean> {
  const { resource } = door
  const fields = [...values.keys()]
  const permitted = allOf(await door.permit('bulkEdit'), await door.writable(...fields))
  const data = await toData(door, new Map([...values].filter(([field]) => !field.relation?.list)), {}, undefined)
  const stored = Object.entries(data).map(([name, value]) => [
    name,
    resource.fields.get(name)?.kind.toPrisma?.(value) ?? value,
  ])
  const scope = await door.scope()
  for (const batch of chunks(keys, keysPerQuery(resource))) {
    const named = havingKeys(resource, batch)
    const where = allOf(permitted, named)
    if (where === false) return false
    const count =
      stored.length > 0
        ? (await table(door).updateMany({ where: whereOf(where), data: Object.fromEntries(stored) as AnyRow })).count
        : await countWhere(door, where)
    if (count < batch.length) return false
    for (const field of fields) if (field.relation?.list) await relink(door, field, values.get(field) as Links, batch)
    if (scope !== true && (await countWhere(door, allOf(scope, named))) < batch.length) return false
  }
  return true
}

async function deleteSet(door: Door, keys: readonly string[]): Promise<boolean> {
  const { resource } = door
  const permitted = await door.permit('bulkDelete')
  if ((await existing(door, keys, permitted)).size < keys.length) return false
  if (isBlocked(await consequencesOf(door, keys))) return false
  for (const batch of chunks(keys, keysPerQuery(resource))) {
    const where = allOf(permitted, havingKeys(resource, batch))
    if (resource.softDelete) await table(door).updateMany({ where, data: trashed(resource.softDelete) })
    else await table(door).deleteMany({ where })
  }
  return true
}

class NeedsRows extends Error {}

/** Gives false, with nothing written, where the rows must be taken one by one to learn which fail and why. */
export async function trySet(door: Door, keys: readonly string[], change: BulkChange): Promise<boolean> {
  try {
    await transaction(
      door,
      async (inside) => {
        if (!(await (change.type === 'edit' ? editSet(inside, keys, change.values) : deleteSet(inside, keys))))
          throw new NeedsRows()
      },
      bulkTimeout,
    )
    return true
  } catch (error) {
    if (error instanceof NeedsRows || isBlockedByRelation(error) || explainWrite(door, error, []) instanceof Invalid)
      return false
    throw error
  }
}

export type BulkChange = { type: 'edit'; values: ReadonlyMap<Field, unknown> } | { type: 'delete' }
