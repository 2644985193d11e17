import { filterAsync } from '../../base/collections.js'
import type { Html } from '../../base/html.js'
import type { Needs } from '../../config/model/resource.js'
import type { Children } from '../../config/screens/children.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { countOf, matching, type Match } from '../../data/query/match.js'
import { inOrder, readPage, termsOf } from '../../data/query/page.js'
import { readablyLinked } from '../../data/read/links.js'
import { mayShow } from '../../data/read/visibility.js'
import { modalOf, urlsOf, type Visit } from '../../web/visit.js'
import { rowNeeds } from '../list/row-needs.js'
import { tableRows } from '../list/rows.js'
import { childVisit } from './children.js'

const pageSize = 10

/** The page that was asked for, or the last one where that is past the end. */
async function readCompactPage(match: Match, needs: Needs, page: number) {
  const count = await countOf(match)
  const last = Math.max(Math.ceil(count / pageSize), 1)
  const number = Math.min(page, last)
  const ordered = await inOrder(match, await termsOf(match, match.door.resource.list.sort))
  return { count, last, number, rows: await readPage(ordered, needs, (number - 1) * pageSize, pageSize) }
}

/**
 * One page of a row's children in a plain table: under a row of a list, or for a model without a view. Undefined where
 * the user may not see them.
 */
export async function renderCompact(
  parent: Visit,
  children: Children,
  row: Row,
  returnTo: string | undefined,
  page = 1,
): Promise<Html | undefined> {
  const { field, resource, back } = children
  const visit = await childVisit(parent, children, row)
  if (!visit) return undefined
  const { door, t } = visit
  const columns = await filterAsync(
    resource.list.columns,
    async (column) => column.name !== back.name && mayShow(door, column),
  )
  const match = await matching(door, 'list', { where: await readablyLinked(parent.door, field, keyOf(row)) })
  const { count, last, number, rows } = await readCompactPage(match, rowNeeds(visit, { columns }), page)
  const url = (to: number) =>
    parent.urls.to('field.related', row, {
      params: { field: field.name },
      query: { page: String(to), compact: 'true' },
      returnTo,
    })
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
