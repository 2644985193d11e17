import { localOnly } from '../../access/local.js'
import { amongKnown, and, deny, or, Rule } from '../../access/rules.js'
import { cached, own } from '../../base/collections.js'
import { misconfigured, noSuch } from '../../base/errors.js'
import type { Model } from '../../schema/model.js'
import { memberNamed } from '../model/fields.js'
import { placeIn, type Declaration } from '../model/resource.js'
import type { CrudOptions } from '../options/view.js'
import { actionName, actionsIn } from './actions.js'
import { operationEntriesIn } from './custom.js'
import { hasOwnRule } from './declaration.js'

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

function checkNames(model: Model, options: CrudOptions, operations: readonly string[], ruled: readonly string[]): void {
  const known = ['default', ...operations]
  if (actionsIn(options).some(({ name, label }) => !name && typeof label === 'function'))
    throw misconfigured(placeIn({ model }, 'name'), 'an action whose "label" is a function needs a "name".')
  for (const name of actionsIn(options).map(actionName)) {
    if (!/^[\p{L}\d][\p{L}\d_-]*$/u.test(name) || known.includes(name))
      throw misconfigured(
        placeIn({ model }, 'name'),
        `"${name}" must be a plain name that no other action or operation has.`,
      )
    known.push(name)
  }
  const stray = ruled.find((name) => !known.includes(name))
  if (stray) throw misconfigured(placeIn({ model }, 'access'), noSuch('operation', stray, known), 'CRUD_UNKNOWN_OPTION')
}

/** The rule of each operation and action. */
export function resolveRules(
  model: Model,
  options: CrudOptions,
  declarations: readonly Declaration[],
): Map<string, Rule> {
  const { access = localOnly } = options
  const given = access instanceof Rule ? { default: access } : access
  const declared = declarations.filter(hasOwnRule)
  const custom = operationEntriesIn(options)
  const operationNames = [...declared, ...custom].map(({ name }) => name)
  checkNames(model, options, operationNames, Object.keys(given))

  const rules = new Map<string, Rule>()
  const ruleOf = (name: string) => rules.get(name) ?? deny
  const usual = (name: string) => own(given, name) ?? given.default ?? deny
  for (const { name, base } of declared) if (!base) rules.set(name, usual(name))
  for (const { name, access: rule } of custom) rules.set(name, rule ?? usual(name))
  for (const action of actionsIn(options))
    rules.set(actionName(action), action.access ?? own(given, actionName(action)) ?? ruleOf('update'))

  // A rule that only picks rows must not reach one that the user can see neither in the list nor on its own page.
  // Operations that share a rule still share one afterwards, so that a request evaluates it once.
  const readRules = [ruleOf('list'), ruleOf('detail')]
  const narrowed = new Map<Rule, Rule>()
  const narrow = (rule: Rule) => cached(narrowed, rule, () => amongKnown(rule, readRules))
  for (const [name, rule] of rules) rules.set(name, narrow(rule))

  // An operation that builds on others, as export does on the list, needs one of their rules beside its own.
  for (const { name, base = [] } of declared) {
    const [first, ...others] = base.map(ruleOf)
    if (!first) continue
    const inherited = others.length > 0 ? or(first, ...others) : first
    const extra = custom.find((each) => each.name === name)?.access ?? own(given, name)
    rules.set(name, extra ? and(inherited, extra) : inherited)
  }
  for (const rule of rules.values()) checkRule(model, rule, 'access')
  return rules
}
