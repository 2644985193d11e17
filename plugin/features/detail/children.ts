import { capitalise } from '../../base/names.js'
import { farSideOf } from '../../config/model/join.js'
import type { Children } from '../../config/screens/children.js'
import { among } from '../../data/core/keys.js'
import { notFound } from '../../data/core/refusals.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { mayList } from '../../data/read/visibility.js'
import { rowSegment } from '../../web/urls.js'
import { urlsOf, visitTo, type Visit } from '../../web/visit.js'

/** This visit as the view of a row's children would see it. Undefined where the user may not see them. */
export async function childVisit(parent: Visit, children: Children, row: Row): Promise<Visit | undefined> {
  const { field, resource, back } = children
  const { door } = parent
  if (!(await mayList(door, children)) || (await among(door, [keyOf(row)], await door.readable(field))).size === 0)
    return undefined
  // A nested view's URLs need its parent.
  const params =
    resource.parent === back ? { ...parent.params, [back.name]: rowSegment(parent.resource, row) } : parent.params
  return visitTo({ ...parent, params }, resource)
}

/** Whether the children's own view has a list that can be reached from here. */
export const hasList = (child: Visit): boolean =>
  child.resource.operations.has('list') && urlsOf(child, child.resource) !== undefined

/** A join model stands for what it leads to, unless the view says otherwise. */
export function childrenTitle({ field, resource, back }: Children): string {
  const far = field.settings.label === undefined ? farSideOf(resource, back) : undefined
  return far && far.relation.target !== back.target ? capitalise(resource.related(far.relation).name.many) : field.label
}

/** The children that a route's `:field` names, and the operation by which the user comes to their row. */
export async function childrenInUrl({ door, resource, params }: Visit) {
  const named = (each: Children | undefined) => each?.field.name === params.field
  const { expand } = resource.list
  const onPage = (await door.offers('detail'))
    ? [...resource.detail.related, ...resource.detail.tabs].find(named)
    : undefined
  const expanded = named(expand) && (await door.offers('list')) ? expand : undefined
  const children = onPage ?? expanded
  if (!children) throw notFound(door)
  return { children, operation: expanded ? 'list' : 'detail' }
}
