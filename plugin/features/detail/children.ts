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
  const params = { ...parent.params }
  if (resource.parent === back) params[back.name] = rowSegment(parent.resource, row)
  return visitTo({ ...parent, params }, resource)
}

/** Whether the children's own view has a list that can be reached from here. */
export const hasList = (child: Visit): boolean =>
  child.resource.operations.has('list') && urlsOf(child, child.resource) !== undefined

/** The rows of a join model are titled by the model that they lead to, unless the field has a label of its own. */
export function childrenTitle({ field, resource, back }: Children): string {
  if (field.settings.label !== undefined) return field.label
  const far = farSideOf(resource, back)
  if (!far || far.relation.target === back.target) return field.label
  return capitalise(resource.related(far.relation).name.many)
}

/** The children that a route's `:field` names, and the operation by which the user comes to their row. */
export async function childrenInUrl({ door, resource, params }: Visit) {
  const { expand } = resource.list
  const isNamed = ({ field }: Children) => field.name === params.field
  const onPage = (await door.offers('detail')) && [...resource.detail.related, ...resource.detail.tabs].find(isNamed)
  if (expand && isNamed(expand) && (await door.offers('list'))) return { children: onPage || expand, operation: 'list' }
  if (!onPage) throw notFound(door)
  return { children: onPage, operation: 'detail' }
}
