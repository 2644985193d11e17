import { hasUnique } from '../../schema/model.js'
import type { Declaration, Resource, Route } from '../model/resource.js'
import type { CrudOptions } from '../options/view.js'
import { actionName, actionsIn } from './actions.js'
import { ruleName } from './declaration.js'

export type { Route } from '../model/resource.js'

/** A path names a row by `:key`, or by a parameter that is named after a unique field. */
export function routeAt(view: Resource, path: string, byField = false): Route {
  const parameters = [...path.matchAll(/:(\w+)/g)].map(([, name = '']) => name)
  if (parameters.includes('key')) return { path, row: { parameter: 'key', by: view.lookup } }
  if (!byField) return { path, row: undefined }
  const column = parameters
    .map((name) => view.fields.get(name))
    .find((field) => field?.column && !field.secret && hasUnique(view.model, field.column))?.column
  return { path, row: column && { parameter: column.name, by: [column] } }
}

export const pathIn = ({ singleton }: Resource, { path, singletonPath }: Declaration): string =>
  (singleton && singletonPath) || path

/** By name: our operations, whether or not the view has them, and then its own operations and actions. */
export function resolveRoutes(view: Resource, options: CrudOptions): Map<string, Route> {
  const routes = new Map(view.declarations.map((each) => [each.name, routeAt(view, pathIn(view, each))]))
  for (const { name, path, row } of view.custom) routes.set(name, { path, row })
  // A further route that shares its operation's path follows that operation, where the app has given it another path.
  for (const { name, path } of view.declarations) {
    const owner = view.declarations.find((each) => each.name === ruleName({ name }) && each.path === path)
    const route = owner && routes.get(owner.name)
    if (route) routes.set(name, route)
  }
  const anyAction = routes.get('action.onRow')?.path ?? ''
  for (const name of actionsIn(options).map(actionName))
    routes.set(name, routeAt(view, anyAction.replace(':name', encodeURIComponent(name))))
  return routes
}
