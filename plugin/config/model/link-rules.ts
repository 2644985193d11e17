import { negate } from '../../access/negate.js'
import { Rule } from '../../access/rules.js'
import { anyOf, related } from '../../access/where.js'
import { isManyToMany, type Relation } from '../../schema/model.js'
import type { Resource, Use } from './resource.js'

export type { Use } from './resource.js'

/* A rule on a relation belongs to the link, so each side also obeys the rules that the other side's view gives it. */

/** The rule that the view on the other side of a relation gives to it. Undefined where several views could be meant. */
export function farRule(near: Resource, relation: Relation, use: Use): { view: Resource; rule: Rule } | undefined {
  const [view, other] = near.candidates(relation)
  if (!view || other || !relation.opposite) return undefined
  const rule = view.fields.get(relation.opposite.name)?.ownRules[use]
  return rule && { view, rule }
}

/**
 * The other side's rule as a rule about this side's rows. Where it passes only some of many related rows, the field
 * stays, and `farSide` leaves out the rest.
 */
export function mirroredRule(near: Resource, relation: Relation, use: Use): Rule | undefined {
  // Editing a child does not change its link to the parent, so that rule is checked only when a child is added.
  const isChildren = relation.from.length === 0 && !isManyToMany(relation)
  if (use === 'writable' && isChildren) return undefined
  const far = farRule(near, relation, use)
  if (!far) return undefined
  return new Rule(async ({ ask, model }) => {
    const passing = await ask(far.rule, far.view)
    if (typeof passing === 'boolean' || relation.list) return passing !== false
    return anyOf(negate(model, related(relation, true)), related(relation, passing))
  })
}
