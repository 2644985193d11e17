import type { AnyRow } from '../../access/context.js'
import { allOf } from '../../access/where.js'
import { unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import type { RelationField } from '../../config/model/resource.js'
import type { Door } from '../core/door.js'
import { among, existing, orderedKeys, uniqueWhere } from '../core/keys.js'
import { keyOf, type Row } from '../core/row.js'
import { lockRows } from '../core/sql.js'
import { choosable, type Situation } from '../query/choices.js'
import { linkedKeys, linkedTo } from '../read/links.js'
import { farSide, visibleThrough } from '../read/visibility.js'
import { notOnOffer } from './relations.js'

/** A change to a many-to-many relation. With `replace`, every other link that the user can see is removed. */
export interface Links {
  add: readonly string[]
  remove: readonly string[]
  replace?: boolean
}

/** The keys of the links that the user would see after a change. */
export async function linksAfter(
  door: Door,
  field: RelationField,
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
  field: RelationField,
  { add, remove, replace }: Links,
  situation: Situation & { row?: Row },
): Promise<AnyRow> {
  const source = door.resource.form.choices(field)
  const target = await door.to(source.target)
  const visible = await visibleThrough(door, field.relation)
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

/** Refuses to remove a link that the rules of the related view do not let the user change. */
export async function requireUnlinkable(door: Door, field: RelationField, keys: readonly string[]): Promise<void> {
  const allowed = await among(await door.through(field.relation), keys, await farSide(door, field.relation, 'writable'))
  if (keys.some((key) => !allowed.has(key))) throw new Invalid({ [field.name]: door.language.t('error.forbidden') })
}

/** Locks those of these rows that the user may list, until the transaction ends. */
export const lockListed = async (inside: Door, keys: readonly string[]): Promise<void> =>
  lockRows(inside, [...(await existing(inside, keys, await inside.permit('list')))])
