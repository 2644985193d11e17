import { Rule } from '../../access/rules.js'
import { own } from '../../base/collections.js'
import type { Declaration, Resource } from '../model/resource.js'
import type { CrudOptions } from '../options/view.js'
import { actionName, actionsIn } from './actions.js'
import { operationEntriesIn } from './custom.js'
import { hasOwnRule, ruleName } from './declaration.js'

/** Whether the options ask for an operation, or for the one that it builds on or is part of. */
function isWanted(
  declaration: Declaration,
  { operations, declarations, custom }: Resource,
  options: CrudOptions,
): boolean {
  const { name, base } = declaration
  const named = (options.operations ?? ['...']).map((each) => (typeof each === 'string' ? each : each.name))
  if (hasOwnRule(declaration)) {
    if (base) return base.some((each) => operations.has(each))
    return named.includes(name) || named.includes('...')
  }
  // This is a further route of an operation, as `list.columns` is of `list`.
  const main = declarations.find((each) => each.name === ruleName(declaration))
  if (!main) return true
  // An app that replaces export, say, does not want our other formats of it to stay.
  const isReplaced = main.base && custom.some((each) => each.name === main.name)
  return operations.has(main.name) && !isReplaced
}

/** Adds the names of a view's operations and actions to `operations`. Gives a warning for each that it cannot have. */
export function addOperations(view: Resource, options: CrudOptions, operations: Set<string>): string[] {
  const obstacles: string[] = []
  for (const { name } of view.custom) operations.add(name)
  for (const declaration of view.declarations) {
    if (!isWanted(declaration, view, options)) continue
    if (declaration.available && !declaration.available(view, options)) continue
    const obstacle = declaration.obstacle?.(view, options)
    if (obstacle) obstacles.push(obstacle)
    else operations.add(declaration.name)
  }
  for (const action of actionsIn(options)) operations.add(actionName(action))
  return obstacles
}

/** Leaves out the operations that `access` must name and does not. An action or operation of the app's keeps its name. */
export function declaredFor(options: CrudOptions, declarations: readonly Declaration[]): Declaration[] {
  const { access } = options
  const ownOperations = operationEntriesIn(options).filter(({ handler }) => handler)
  const ownNames = [...actionsIn(options).map(actionName), ...ownOperations.map(({ name }) => name)]
  const hasRule = (name: string) => !(access instanceof Rule) && own(access, name) !== undefined
  return declarations.filter((each) => !each.optIn || (hasRule(ruleName(each)) && !ownNames.includes(ruleName(each))))
}
