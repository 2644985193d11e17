// An owned child may be changed only by those who may change its parent.

import { negate } from '../../access/negate.js'
import { allOf, anyOf, related, type Condition } from '../../access/where.js'
import { groupBy } from '../../base/collections.js'
import type { ParentLink } from '../../config/model/parents.js'
import type { Door } from './door.js'
import { havingKeys } from './keys.js'

const isFormOf = ({ formParent }: Door, { view, field }: ParentLink): boolean =>
  formParent !== undefined && formParent.view === view.path && formParent.relation === field.name

/** For each relation by which a door's rows are owned, the view that owns them. A parent's own form goes before other views. */
export function ownersOf(door: Door): ParentLink[] {
  const owning = door.resource.parents.filter(({ plan }) => plan?.owned)
  const byRelation = groupBy(owning, ({ back }) => back.name)
  return [...byRelation.values()].map((links) => links.find((link) => isFormOf(door, link)) ?? links[0])
}

/** The parents whose owned children the user may change. */
export async function editableParents(
  door: Door,
  link: ParentLink,
  seen: readonly ParentLink[] = [],
): Promise<Condition> {
  const parent = await door.to(link.view)
  const authorised = havingKeys(link.view, door.pending?.unit?.authorisedKeys(link.view) ?? [])
  const rule = await parent.ownRule('update')
  if (rule === false) return authorised
  const ofAncestors = await underEditableParents(parent, [...seen, link])
  return anyOf(authorised, allOf(await parent.scope(), rule, await parent.writable(link.field), ofAncestors))
}

/** The rows that no owner keeps the user from changing. In its parent's form, a row is under that form's rule already. */
export async function underEditableParents(door: Door, seen: readonly ParentLink[] = []): Promise<Condition> {
  const conditions: Condition[] = []
  for (const link of ownersOf(door)) {
    if (isFormOf(door, link) || seen.includes(link)) continue
    const withoutParent = negate(door.resource.model, related(link.back, true))
    conditions.push(anyOf(withoutParent, related(link.back, await editableParents(door, link, seen))))
  }
  return allOf(...conditions)
}
