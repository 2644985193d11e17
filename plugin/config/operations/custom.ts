import { misconfigured } from '../../base/errors.js'
import { labelFor } from '../../base/names.js'
import { placeIn, type CustomOperation, type Resource } from '../model/resource.js'
import type { OperationOptions } from '../options/action.js'
import type { CrudOptions } from '../options/view.js'
import { pathIn, routeAt } from './routes.js'

export type { CustomOperation } from '../model/resource.js'

/** The entries of `operations` that the app defines itself. */
export function ownOperationsIn({ operations = [] }: CrudOptions): OperationOptions[] {
  return operations.filter((given) => typeof given !== 'string')
}

export function customOperations(view: Resource, options: CrudOptions): CustomOperation[] {
  return ownOperationsIn(options).map((given) => {
    const { name, methods, handler, label = labelFor(name) } = given
    const place = placeIn(view, `operations.${name}`)
    const replaced = view.declarations.find((each) => each.name === name)
    const path = given.path ?? (replaced && pathIn(view, replaced))
    if (path === undefined) throw misconfigured(place, 'it needs a "path".')
    if (!path.startsWith('/')) throw misconfigured(place, 'its "path" must start with "/".')
    return { name, methods, handler, label, ...routeAt(view, path, true) }
  })
}
