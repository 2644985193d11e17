import { misconfigured } from '../../base/errors.js'
import { labelFor } from '../../base/names.js'
import { placeIn, type CustomOperation, type Resource } from '../model/resource.js'
import type { OperationOptions } from '../options/action.js'
import type { CrudOptions } from '../options/view.js'
import { hasOwnRule } from './declaration.js'
import { pathIn, routeAt } from './routes.js'

export type { CustomOperation } from '../model/resource.js'

/** The entries of `operations` that are more than a name: the app's own operations, and its settings for ours. */
export function operationEntriesIn({ operations = [] }: CrudOptions): OperationOptions[] {
  return operations.filter((given) => typeof given !== 'string')
}

/** Whether an entry only has settings for one of our operations. Throws where it needs a handler and has none. */
function onlyAdjusts(view: Resource, { name, handler, template, path, methods }: OperationOptions): boolean {
  if (handler) return false
  const isOurs = view.declarations.some((each) => each.name === name && hasOwnRule(each))
  if (isOurs && !path && !methods) return true
  if (!isOurs && template && !methods?.includes('POST')) return false
  throw misconfigured(placeIn(view, `operations.${name}.handler`), 'it is required.')
}

export function customOperations(view: Resource, options: CrudOptions): CustomOperation[] {
  const served = operationEntriesIn(options).filter((given) => !onlyAdjusts(view, given))
  return served.map((given) => {
    const { name, methods, handler, label = labelFor(name) } = given
    const place = placeIn(view, `operations.${name}`)
    const replaced = view.declarations.find((each) => each.name === name)
    const path = given.path ?? (replaced && pathIn(view, replaced))
    if (path === undefined) throw misconfigured(place, 'it needs a "path".')
    if (!path.startsWith('/')) throw misconfigured(place, 'its "path" must start with "/".')
    return { name, methods, handler, label, ...routeAt(view, path, true) }
  })
}
