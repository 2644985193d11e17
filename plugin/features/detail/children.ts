import { rows as passingRows } from '../../access/rules.js'
import type { Condition } from '../../access/where.js'
import { capitalise } from '../../base/names.js'
import { farSideOf } from '../../config/model/join.js'
import { labelNeeds, mergeNeeds, wholeRow } from '../../config/model/needs.js'
import type { RelatedRows } from '../../config/model/resource.js'
import { isViewTab, parentParameter, tabName } from '../../config/screens/record-tabs.js'
import { Door } from '../../data/core/door.js'
import { among } from '../../data/core/keys.js'
import { notFound } from '../../data/core/refusals.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { requireRow } from '../../data/read/find.js'
import { readablyLinked } from '../../data/read/links.js'
import { mayList } from '../../data/read/visibility.js'
import { rowSegment } from '../../web/urls.js'
import { urlsOf, visitTo, type Visit } from '../../web/visit.js'

async function mayListOf(door: Door, rows: RelatedRows, row: Row): Promise<boolean> {
  if (isViewTab(rows)) return (await door.to(rows.resource)).offers('list')
  return (await mayList(door, rows)) && (await among(door, [keyOf(row)], await door.readable(rows.field))).size > 0
}

/** This visit as the view of a row's related rows would see it. Undefined where the user may not see them. */
export async function childVisit(parent: Visit, rows: RelatedRows, row: Row): Promise<Visit | undefined> {
  if (!(await mayListOf(parent.door, rows, row))) return undefined
  // A nested view's URLs need its parent.
  const params = { ...parent.params }
  const parameter = parentParameter(parent.resource, rows.resource)
  const isNested = isViewTab(rows) || rows.resource.parent === rows.back
  if (parameter && isNested) params[parameter] = rowSegment(parent.resource, row)
  return visitTo({ ...parent, params }, rows.resource)
}

/** Which rows belong to a record. The scope and rules of their own view are still to be applied. */
export async function belongingTo({ door }: Visit, rows: RelatedRows, row: Row): Promise<Condition> {
  if (!isViewTab(rows)) return readablyLinked(door, rows.field, keyOf(row))
  const where = await rows.where({ ...door.context, row })
  return (await door.to(rows.resource)).decide(passingRows(() => where))
}

/** Whether the children's own view has a list that can be reached from here. */
export const hasList = (child: Visit): boolean =>
  child.resource.operations.has('list') && urlsOf(child, child.resource) !== undefined

/** The rows of a join model are titled by the model that they lead to, unless the field has a label of its own. */
export function childrenTitle(rows: RelatedRows): string {
  if (isViewTab(rows)) return rows.label
  const { field, resource, back } = rows
  if (field.settings.label !== undefined) return field.label
  const far = farSideOf(resource, back)
  if (!far || far.relation.target === back.target) return field.label
  return capitalise(resource.related(far.relation).name.many)
}

/** The related rows that a route's `:field` names, and their record. */
export async function childrenInUrl(
  visit: Visit,
  by = visit.resource.lookup,
): Promise<{ children: RelatedRows; row: Row }> {
  const { door, resource, params } = visit
  const { expand } = resource.list
  const isNamed = (rows: RelatedRows) => tabName(rows) === params.field
  const onPage = (await door.offers('detail')) && [...resource.detail.related, ...resource.detail.tabs].find(isNamed)
  const isExpanded = expand && isNamed(expand) && (await door.offers('list'))
  const prefersExpanded = !onPage || (isViewTab(onPage) && visit.query.has('compact'))
  const children = prefersExpanded ? isExpanded && expand : onPage
  if (!children) throw notFound(door)

  const operation = isExpanded && !isViewTab(children) ? 'list' : 'detail'
  const needs = mergeNeeds(resource, labelNeeds(resource), isViewTab(children) ? wholeRow(resource) : undefined)
  return { children, row: await requireRow(door, operation, params.key ?? '', needs, { by }) }
}
