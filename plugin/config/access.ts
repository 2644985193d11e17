import { localOnly } from '../access/local.js'
import { allow, amongKnown, and, deny, or, Rule } from '../access/rules.js'
import { own, remembered } from '../base/collections.js'
import { misconfigured, noSuch } from '../base/errors.js'
import type { Model } from '../schema/model.js'
import { actionName, actionsIn } from './actions.js'
import { memberNamed } from './fields.js'
import type { BaseOperation, CrudOptions } from './options/view.js'
import { placeIn } from './resource.js'

export const baseOperations: readonly BaseOperation[] = ['list', 'detail', 'create', 'update', 'delete']

/** A derived operation needs its base operation and that one's rule. */
export const derivedOperations: Readonly<Record<string, BaseOperation>> = {
  inline: 'update',
  restore: 'delete',
  selection: 'list',
  jobs: 'list',
  export: 'list',
  savedViews: 'list',
  history: 'detail',
  undo: 'update',
  bulkEdit: 'update',
  bulkDelete: 'delete',
}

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

/** The rule of each operation and action. */
export function resolveRules(model: Model, options: CrudOptions): Map<string, Rule> {
  const { access = localOnly } = options
  const given = access instanceof Rule ? { default: access } : access
  const custom = (options.operations ?? []).filter((each) => typeof each !== 'string')
  const actions = actionsIn(options).map((each) => ({ name: actionName(each), access: each.access }))
  const known = [
    'default',
    'import',
    ...baseOperations,
    ...Object.keys(derivedOperations),
    ...custom.map(({ name }) => name),
  ]
  for (const { name } of actions) {
    if (!/^[\p{L}\d][\p{L}\d_-]*$/u.test(name) || known.includes(name))
      throw misconfigured(
        placeIn({ model }, 'name'),
        `"${name}" must be a plain name that no other action or operation has.`,
      )
    known.push(name)
  }
  for (const name of Object.keys(given)) {
    if (!known.includes(name))
      throw misconfigured(placeIn({ model }, 'access'), noSuch('operation', name, known), 'CRUD_UNKNOWN_OPTION')
  }

  const rules = new Map<string, Rule>(baseOperations.map((name) => [name, own(given, name) ?? given.default ?? deny]))
  for (const { name, access: rule } of custom) rules.set(name, rule ?? own(given, name) ?? given.default ?? deny)
  for (const { name, access: rule } of actions) rules.set(name, rule ?? own(given, name) ?? rules.get('update')!)
  const knowing = [...rules].flatMap(([name, rule]) => (name === 'list' || name === 'detail' ? rule : []))
  const bounded = new Map<Rule, Rule>()
  for (const [name, rule] of rules)
    rules.set(
      name,
      remembered(bounded, rule, () => amongKnown(rule, knowing)),
    )
  for (const [name, base] of Object.entries(derivedOperations)) {
    const extra = own(given, name)
    rules.set(name, extra ? and(rules.get(base)!, extra) : rules.get(base)!)
  }
  // Each row of a file needs `create` or `update` besides.
  rules.set('import', and(or(rules.get('create')!, rules.get('update')!), own(given, 'import') ?? allow))
  for (const rule of rules.values()) checkRule(model, rule, 'access')
  return rules
}
