import { localOnly } from '../access/local.js'
import { allow, and, deny, Rule } from '../access/rules.js'
import { own } from '../base/collections.js'
import { misconfigured, noSuch } from '../base/errors.js'
import type { Model } from '../schema/model.js'
import { memberNamed } from './fields.js'
import type { BaseOperation, CrudOptions } from './options/view.js'
import { placeIn } from './resource.js'

export const baseOperations: readonly BaseOperation[] = ['list', 'detail', 'create', 'update', 'delete']

/** A derived operation needs its base operation and that one's rule. */
export const derivedOperations: Readonly<Record<string, BaseOperation>> = { inline: 'update' }

/** Checks the fields that `owner` rules name. */
export function checkRule(model: Model, rule: Rule | undefined, option: string): void {
  for (const path of rule?.paths ?? []) {
    let owner = model
    for (const name of path.split('.')) {
      const member = memberNamed(owner, name, option)
      if (member.is === 'relation') owner = member.target
    }
  }
}

/** Each operation's rule. `fallback` stands in for a missing `access`. */
export function resolveRules(model: Model, { access }: CrudOptions, fallback: Rule = localOnly): Map<string, Rule> {
  const given = access instanceof Rule || !access ? { default: access ?? fallback } : access
  const known = ['default', ...baseOperations, ...Object.keys(derivedOperations)]
  for (const [name, rule] of Object.entries(given)) {
    if (!known.includes(name))
      throw misconfigured(placeIn({ model }, 'access'), noSuch('operation', name, known), 'CRUD_UNKNOWN_OPTION')
    checkRule(model, rule, 'access')
  }
  const rules = new Map<string, Rule>(baseOperations.map((name) => [name, own(given, name) ?? given.default ?? deny]))
  for (const [name, base] of Object.entries(derivedOperations))
    rules.set(name, and(rules.get(base)!, own(given, name) ?? allow))
  return rules
}
