import { misconfigured } from '../base/errors.js'
import { labelFor } from '../base/names.js'
import { isUnique, type Column } from '../schema/model.js'
import { baseOperations } from './access.js'
import type { OperationOptions } from './options/action.js'
import type { CrudOptions } from './options/view.js'
import { placeIn, type Resource } from './resource.js'

export interface CustomOperation extends Pick<OperationOptions, 'name' | 'path' | 'methods' | 'handler'> {
  label: string
  /** The parameter that names a row, and the columns that it holds. */
  row: { parameter: string; by: readonly Column[] } | undefined
}

export function customOperations(resource: Resource, { operations = [] }: CrudOptions): CustomOperation[] {
  return operations.flatMap((given) => {
    if (typeof given === 'string') return []
    const { name, path, methods, handler, label = labelFor(name) } = given
    const place = placeIn(resource, `operations.${name}`)
    if (path === undefined && !baseOperations.some((each) => each === name))
      throw misconfigured(place, 'it needs a "path".')
    if (path !== undefined && !path.startsWith('/')) throw misconfigured(place, 'its "path" must start with "/".')
    const parameters =
      path === undefined
        ? name === 'list' || name === 'create'
          ? []
          : ['key']
        : [...path.matchAll(/:(\w+)/g)].map((found) => found[1]!)
    const field = parameters
      .map((each) => resource.fields.get(each))
      .find((each) => each?.column && !each.secret && isUnique(resource.model, each.column))
    const row = parameters.includes('key')
      ? { parameter: 'key', by: resource.lookup }
      : field && { parameter: field.name, by: [field.column!] }
    return { name, path, methods, handler, label, row }
  })
}
