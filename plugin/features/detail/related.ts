import { filterAsync } from '../../base/collections.js'
import type { Html } from '../../base/html.js'
import { labelNeeds } from '../../config/model/needs.js'
import type { Children } from '../../config/screens/children.js'
import { among } from '../../data/core/keys.js'
import { notFound } from '../../data/core/refusals.js'
import { keyOf, labelOf, type Row } from '../../data/core/row.js'
import { countOf, matching } from '../../data/query/match.js'
import { inOrder, readPage, termsOf } from '../../data/query/page.js'
import { readablyLinked } from '../../data/read/links.js'
import { mayList, mayShow } from '../../data/read/visibility.js'
import type { Operation } from '../../web/operation.js'
import { sendFragment, sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { rowSegment } from '../../web/urls.js'
import { modalOf, rowInUrl, urlsOf, visitTo, type Visit } from '../../web/visit.js'
import { rowNeeds, tableRows } from '../list/rows.js'

const pageSize = 10

/** One page of a row's children, as their own view lists them. Undefined where the user may not see them. */
export async function renderRelated(
  parent: Visit,
  children: Children,
  row: Row,
  returnTo: string | undefined,
  page = 1,
): Promise<Html | undefined> {
  const { field, resource, back } = children
  if (
    !(await mayList(parent.door, children)) ||
    (await among(parent.door, [keyOf(row)], await parent.door.readable(field))).size === 0
  )
    return undefined
  // A nested view's URLs need its parent.
  const params =
    resource.parent === back ? { ...parent.params, [back.name]: rowSegment(parent.resource, row) } : parent.params
  const visit = await visitTo({ ...parent, params }, resource)
  const { door, t } = visit
  const columns = await filterAsync(
    resource.list.columns,
    async (column) => column.name !== back.name && mayShow(door, column),
  )
  const match = await matching(door, 'list', { where: await readablyLinked(parent.door, field, keyOf(row)) })
  const count = await countOf(match)
  const last = Math.max(Math.ceil(count / pageSize), 1)
  const number = Math.min(page, last)
  const rows = await readPage(
    await inOrder(match, await termsOf(match, resource.list.sort)),
    rowNeeds(visit, { columns }),
    (number - 1) * pageSize,
    pageSize,
  )
  const url = (to: number) =>
    parent.urls.to('field.related', row, { params: { field: field.name }, query: { page: String(to) }, returnTo })
  const creates = urlsOf(visit, resource) !== undefined && (await door.offers('create'))
  return visit.render('detail/related', {
    url: url(number),
    modal: modalOf(visit),
    title: field.label,
    count: door.language.number(count),
    empty: t('list.empty', { name: resource.name.many }),
    create: creates && {
      url: visit.urls.to('create', undefined, { query: { [back.name]: keyOf(row) }, returnTo }),
      label: t('action.add', { name: resource.name.one }),
    },
    headers: columns.map(({ name, label, align }) => ({ name, label, align })),
    rows: await tableRows(visit, { columns, returnTo, nested: true }, rows),
    pager: last > 1 && {
      position: t('pager.position', { page: number, pages: last }),
      previous: number > 1 && url(number - 1),
      next: number < last && url(number + 1),
    },
  })
}

export const relatedOperation: Operation = {
  name: 'field.related',
  path: '/:key/-/related/:field',
  available: ({ keyed, fields }) => keyed && [...fields.values()].some(({ relation }) => relation?.from.length === 0),
  admits: async ({ door }) => (await door.offers('detail')) || door.offers('list'),
  async get(visit) {
    const { door, resource, params, query, returnTo } = visit
    const named = (each: Children | undefined) => each?.field.name === params.field
    const expanded = named(resource.list.expand) && (await door.offers('list'))
    const children = expanded
      ? resource.list.expand
      : resource.operations.has('detail') && resource.detail.related.find(named)
    if (!children) throw notFound(door)
    const row = await rowInUrl(visit, expanded ? 'list' : 'detail', labelNeeds(resource))
    const table = await renderRelated(
      visit,
      children,
      row,
      returnTo,
      Math.max(Math.min(Math.floor(Number(query.get('page'))) || 1, 1e6), 1),
    )
    if (!table) throw notFound(door)
    if (visit.fragment) return sendFragment(visit, 'related', table)
    const title = labelOf(row)
    return sendScreen(visit, {
      title,
      content: visit.render('detail/page', {
        title,
        trail: await trailOf(visit),
        related: [table],
      }),
    })
  },
}
