// What a role can be given of a view. The other operations come with those that they build on.
import type { Resource } from '../model/resource.js'

/** These build on other operations, and still need a permission of their own. */
const ownPermissions = ['import', 'export', 'purge']

const baseOf = ({ declarations }: Resource, name: string): readonly string[] =>
  declarations.find((each) => each.name === name)?.base ?? []

/** The names of a view's permissions, its actions last. */
export function permissionsOf(view: Resource): string[] {
  const isPermission = (name: string) => baseOf(view, name).length === 0 || ownPermissions.includes(name)
  return [...view.rules.keys()].filter((name) => view.operations.has(name) && isPermission(name))
}

/** Whether an operation is covered by the permissions that `has` passes. */
export function isPermitted(view: Resource, operation: string, has: (permission: string) => boolean): boolean {
  const [name = ''] = operation.split('.')
  const base = baseOf(view, name)
  if (base.length === 0) return has(name)
  return base.some(has) && (has(name) || !ownPermissions.includes(name))
}
