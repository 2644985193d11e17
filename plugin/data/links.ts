import type { AnyRow } from '../access/context.js'
import { allOf, related, type Condition } from '../access/where.js'
import { unique } from '../base/collections.js'
import { Invalid } from '../base/errors.js'
import type { Field, Resource } from '../config/resource.js'
import { choosable, type Situation } from './choices.js'
import type { Door } from './door.js'
import { among, existing, havingKeys, orderedKeys, uniqueWhere } from './keys.js'
import { notOnOffer } from './relations.js'
import { keyOf, type Row } from './row.js'
import { farSide, visibleThrough } from './visibility.js'

/** A change to a many-to-many relation. With `replace`, every other link that the user can see is removed. */
export interface Links {
  add: readonly string[]
  remove: readonly string[]
  replace?: boolean
}

/** The keys of the links that the user would see after a change. */
export async function linksAfter(
  door: Door,
  field: Field,
  { add, remove, replace }: Links,
  row: Row | undefined,
): Promise<string[]> {
  const linked = row && !replace ? await linkedKeys(door, field, row) : []
  const removed = new Set(remove)
  return unique([...linked.filter((key) => !removed.has(key)), ...add])
}

/** The `connect` and `disconnect` of a change to links. Links to rows that the user cannot see are left alone. */
export async function linkChanges(
  door: Door,
  field: Field,
  { add, remove, replace }: Links,
  situation: Situation & { row?: Row },
): Promise<AnyRow> {
  const source = door.resource.form.choices(field)
  const target = await door.to(source.target)
  const visible = await visibleThrough(door, field.relation!)
  const linked = situation.row ? allOf(visible, linkedTo(door.resource, field, keyOf(situation.row))) : false
  const kept = await among(target, add, linked)
  const added = add.filter((key) => !kept.has(key))
  const offered = allOf(visible, await choosable(door, source, situation))
  const found = await existing(target, added, offered)
  if (added.some((key) => !found.has(key))) throw notOnOffer(door, field)
  const removed = replace
    ? (await orderedKeys(target, linked, { orderBy: [] })).filter((key) => !kept.has(key))
    : [...(await among(target, remove, linked))]
  await requireUnlinkable(door, field, removed)
  const named = (keys: string[]) => keys.map((key) => uniqueWhere(source.target, key))
  return { connect: named(added), disconnect: named(removed) }
}

/** Refuses to cut a link that the rules of its other side keep. */
export async function requireUnlinkable(door: Door, field: Field, keys: readonly string[]): Promise<void> {
  const allowed = await among(
    await door.through(field.relation!),
    keys,
    await farSide(door, field.relation!, 'writable'),
  )
  if (keys.some((key) => !allowed.has(key))) throw new Invalid({ [field.name]: door.language.t('error.forbidden') })
}

/** The rows that a relation leads to from one row, as far as the link's rules let the user know. */
export const readablyLinked = async (door: Door, field: Field, key: string): Promise<Condition> =>
  allOf(linkedTo(door.resource, field, key), await farSide(door, field.relation!, 'readable'))

/** The rows that a relation to many rows leads to from one row. */
export const linkedTo = (owner: Resource, field: Field, key: string): Condition =>
  related(field.relation!.opposite!, havingKeys(owner, [key]))

/** The keys of those linked rows that the user can see. */
export async function linkedKeys(door: Door, field: Field, row: Row, take?: number): Promise<string[]> {
  const target = await door.through(field.relation!)
  const where = allOf(await target.permit('list'), await readablyLinked(door, field, keyOf(row)))
  return orderedKeys(target, where, { orderBy: [], take })
}
