import { Rule } from '../../access/rules.js'
import { own } from '../../base/collections.js'
import type { Declaration } from '../model/resource.js'
import type { CrudOptions } from '../options/view.js'
import { actionsIn, actionName } from './actions.js'
import { operationEntriesIn } from './custom.js'

export type { Declaration, Screen } from '../model/resource.js'

export const hasOwnRule = ({ name }: Declaration): boolean => !name.includes('.')

/** The operation whose rule a route goes by. */
export const ruleName = ({ name }: Pick<Declaration, 'name'>): string => name.replace(/\..*/, '')

/** Leaves out the operations that `access` must name and does not. An action or operation of the app's keeps its name. */
export function declaredFor(options: CrudOptions, declarations: readonly Declaration[]): Declaration[] {
  const { access } = options
  const ownOperations = operationEntriesIn(options).filter(({ handler }) => handler)
  const ownNames = [...actionsIn(options).map(actionName), ...ownOperations.map(({ name }) => name)]
  const hasRule = (name: string) => !(access instanceof Rule) && own(access, name) !== undefined
  return declarations.filter((each) => !each.optIn || (hasRule(ruleName(each)) && !ownNames.includes(ruleName(each))))
}
