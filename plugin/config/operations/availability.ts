import type { Declaration, Resource } from '../model/resource.js'
import type { CrudOptions } from '../options/view.js'
import { actionName, actionsIn } from './actions.js'
import { hasOwnRule, ruleName } from './declaration.js'

/** Whether the options ask for an operation, or for the one that it builds on or is part of. */
function isWanted(
  declaration: Declaration,
  { operations, declarations, custom }: Resource,
  options: CrudOptions,
): boolean {
  const { name, base } = declaration
  const named: readonly unknown[] = options.operations ?? ['...']
  if (hasOwnRule(declaration))
    return base ? base.some((each) => operations.has(each)) : named.includes(name) || named.includes('...')
  const whole = declarations.find((each) => each.name === ruleName(declaration))
  // Whoever replaces export, say, would not want its other formats to stay.
  const isReplaced = whole?.base && custom.some((each) => each.name === whole.name)
  return !whole || (operations.has(whole.name) && !isReplaced)
}

/** Fills in the names of all that a view can do. Gives the reasons why it cannot do more. */
export function addOperations(view: Resource, options: CrudOptions, operations: Set<string>): string[] {
  const obstacles: string[] = []
  for (const { name } of view.custom) operations.add(name)
  for (const declaration of view.declarations) {
    if (!isWanted(declaration, view, options) || (declaration.available && !declaration.available(view, options)))
      continue
    const obstacle = declaration.obstacle?.(view, options)
    if (obstacle) obstacles.push(obstacle)
    else operations.add(declaration.name)
  }
  for (const action of actionsIn(options)) operations.add(actionName(action))
  return obstacles
}
