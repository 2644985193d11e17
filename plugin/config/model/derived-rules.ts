// A derived value reveals its sources, so only a user who may read all of them may read it.

import { isDeepStrictEqual } from 'node:util'
import { negate } from '../../access/negate.js'
import { deny, Rule } from '../../access/rules.js'
import { related } from '../../access/where.js'
import { listOf, unique } from '../../base/collections.js'
import { isDerivedField } from './formulas.js'
import { farRule } from './link-rules.js'
import { pathRuleGuards, resolvePath } from './path.js'
import type { Children, ChildSource, Field, Resource } from './resource.js'

/** A rule that passes a parent row where all of its children pass `rule`. */
function ofEveryChild(parent: Resource, source: Children, rule: Rule, parentsOwn?: Rule): Rule {
  const { field, resource, back } = source
  return new Rule(async ({ ask }) => {
    const passing = await ask(rule, resource)
    if (typeof passing === 'boolean') return passing
    // Where the children's condition is the parent's own, as with a tenant's scope, they all pass. Answering `true`
    // keeps the derived value free of a row condition, so that it can still be sorted and summed.
    const ofParent = parentsOwn && (await ask(parentsOwn, parent))
    if (ofParent && [ofParent, related(back, ofParent)].some((each) => isDeepStrictEqual(each, passing))) return true
    return negate(parent.model, related(field.relation, negate(resource.model, passing)))
  })
}

function rulesOfSource(view: Resource, field: Field, seen: Set<Field>): Rule[] {
  if (!isDerivedField(field)) return listOf(field.readable)
  return [...listOf(field.ownRules.readable), ...sourceRules(view, field, seen)]
}

/** Rules that pass the rows of which the user may see all children. */
export function seesEveryChild(view: Resource, children: Children): Rule[] {
  const { field, resource } = children
  const ofLink = farRule(view, field.relation, 'readable')?.rule
  const byRoles = resource.guard && new Rule(({ mayList }) => mayList(resource))
  return [
    ...listOf(byRoles),
    ofEveryChild(view, children, resource.rules.get('list') ?? deny, view.rules.get('list')),
    ...listOf(resource.scope).map((scope) => ofEveryChild(view, children, scope, view.scope)),
    ...listOf(ofLink).map((rule) => ofEveryChild(view, children, rule)),
  ]
}

function rulesOfChildren(view: Resource, source: ChildSource, seen: Set<Field>): Rule[] {
  const { field, resource, fields } = source
  const paths = fields.map(({ name }) => resolvePath(view, `${field.name}.${name}`, 'derive.from'))
  const ofPaths = paths.flatMap(pathRuleGuards).filter(({ owner }) => owner === view)
  const ofFields = fields.flatMap((each) => rulesOfSource(resource, each, seen))
  return [
    ...listOf(field.readable),
    ...ofPaths.map(({ rule }) => rule),
    ...seesEveryChild(view, source),
    ...ofFields.map((rule) => ofEveryChild(view, source, rule)),
  ]
}

/** The `readable` rules of all that a field is derived from, as rules about its own row. */
export function sourceRules(view: Resource, field: Field, seen = new Set<Field>()): Rule[] {
  const formula = view.formulas.find((each) => each.field === field)
  if (!formula || seen.has(field)) return []
  const further = new Set([...seen, field])
  return unique([
    ...formula.sources.flatMap((source) => rulesOfSource(view, source, further)),
    ...formula.children.flatMap((source) => rulesOfChildren(view, source, further)),
  ])
}
