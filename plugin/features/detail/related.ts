import type { Html } from '../../base/html.js'
import { icon } from '../../base/icons.js'
import type { RelatedRows } from '../../config/model/resource.js'
import { isRelationFilter } from '../../config/screens/filters.js'
import { hasViewTabs, isViewTab } from '../../config/screens/record-tabs.js'
import { notFound } from '../../data/core/refusals.js'
import { keyOf, labelOf, type Row } from '../../data/core/row.js'
import type { LinkModel } from '../../ui/links/links.js'
import type { ListCriteria } from '../../ui/query/criteria.js'
import { targetId } from '../../web/htmx.js'
import type { Operation } from '../../web/operation.js'
import { sendFragment, sendScreen } from '../../web/page.js'
import { sessionOf } from '../../web/session.js'
import { loadTemplateExtras } from '../../web/template-extras.js'
import { renderer } from '../../web/templates.js'
import { trailOf } from '../../web/trail.js'
import { withQuery } from '../../web/urls.js'
import { inSameTab, type OpenTab, listUrl, modalOf, type Visit } from '../../web/visit.js'
import { updateAddress } from '../list/address.js'
import { readState } from '../list/state.js'
import { renderResults } from '../list/table.js'
import { pastDefaultView } from '../list/default-view.js'
import { childrenInUrl, childrenTitle, childVisit, hasList } from './children.js'
import { renderCompact } from './compact.js'
import { hasDetach, linkerFor } from './linker.js'
import { openTab, tabUrl, withinTab } from './open-tab.js'

/** The list of the children's own view with just these rows, where it has a filter or a path for that. */
function fullListUrl(child: Visit, { filters }: ListCriteria, { rows, row }: OpenTab): string | undefined {
  if (isViewTab(rows)) return undefined
  const { back } = rows
  if (child.resource.parent === back) return pastDefaultView(child.resource, listUrl(child))
  const isFiltered = filters.some((filter) => isRelationFilter(filter) && filter.name === back.name)
  if (!isFiltered) return undefined
  return withQuery(listUrl(child), { [`f.${back.name}`]: keyOf(row) })
}

/** A relation's form starts with the record chosen. A view's tab adds rows only where it has values to give them. */
async function createLink(child: Visit, { rows, row, returnTo }: OpenTab) {
  const { door, resource, urls, t } = child
  if (!(await door.offers('create'))) return undefined
  const label = t('action.add', { name: resource.name.one })
  if (isViewTab(rows))
    return rows.assign && { label, url: inSameTab(child, urls.to('create', undefined, { returnTo })) }
  return { label, url: urls.to('create', undefined, { query: { [rows.back.name]: keyOf(row) }, returnTo }) }
}

function detachLinks(tab: OpenTab): (row: Row) => LinkModel {
  const { t, session } = tab.record
  const url = tabUrl(tab, 'field.detach')
  return (row) => ({
    name: 'detach',
    label: t('action.detach'),
    icon: icon('close'),
    url: withQuery(url, { key: keyOf(row), _return: tab.returnTo }),
    token: session.token(),
  })
}

/** A record's related rows in their own view's list, at some query. */
async function renderList(found: Visit, tab: OpenTab, query: URLSearchParams): Promise<Html> {
  const { record, rows, row } = tab
  const { door, resource } = found
  const session = sessionOf(found.app, found.request, found.reply, door)
  const child = { ...found, tab, session, render: renderer(door.language, door) }
  await loadTemplateExtras(child)
  const linker = await linkerFor(record, child, rows, row)
  const linkOf = hasDetach(linker) ? detachLinks(tab) : undefined
  const state = await readState(child, query, { ...withinTab(tab), linkOf })
  const results = await renderResults(child, state)
  if (record.fragment) {
    updateAddress(child, state)
    const wantsResultsOnly = targetId(record.request) === `${state.id}-results` && !wantsScreen(record)
    if (wantsResultsOnly) return results
  }
  return child.render('detail/list', {
    id: state.id,
    url: state.url(),
    action: state.within?.path,
    modal: modalOf(child),
    title: childrenTitle(rows),
    name: resource.name,
    tabbed: record.resource.detail.tabs.includes(rows),
    search: resource.list.search && { value: query.get('q') ?? '' },
    fullUrl: fullListUrl(child, state.asked, tab),
    attachUrl: linker && tabUrl(tab, 'field.attach', tab.returnTo),
    create: await createLink(child, tab),
    results,
  })
}

/** Undefined where the user may not see them. */
export async function renderRelated(
  parent: Visit,
  children: RelatedRows,
  row: Row,
  query = new URLSearchParams(),
): Promise<Html | undefined> {
  const found = await childVisit(parent, children, row)
  if (!found) return undefined
  if (isViewTab(children) || hasList(found)) return renderList(found, await openTab(parent, children, row), query)
  const pageUrl = parent.urls.to('detail', row, { returnTo: parent.returnTo })
  return renderCompact(parent, children, row, pageUrl, pageIn(query))
}

const wantsScreen = ({ request }: Visit): boolean => request.headers['crud-part'] === 'screen'

function partName(visit: Visit) {
  if (visit.query.has('compact')) return 'related'
  return wantsScreen(visit) ? 'screen' : 'results'
}

const pageIn = (query: URLSearchParams): number =>
  Math.max(Math.min(Math.floor(Number(query.get('page'))) || 1, 1e6), 1)

export const relatedOperation: Operation = {
  name: 'field.related',
  path: '/:key/-/related/:field',
  interruptible: true,
  available: ({ keyed, fields }, options) =>
    keyed && (hasViewTabs(options) || [...fields.values()].some(({ relation }) => relation?.from.length === 0)),
  admits: async ({ door }) => (await door.offers('detail')) || door.offers('list'),
  async get(visit) {
    const { door, query, returnTo } = visit
    const { children, row } = await childrenInUrl(visit)
    const table =
      query.has('compact') && !isViewTab(children)
        ? await renderCompact(visit, children, row, returnTo, pageIn(query))
        : await renderRelated(visit, children, row, query)
    if (!table) throw notFound(door)
    if (visit.fragment) return sendFragment(visit, partName(visit), table)
    const title = labelOf(row)
    const trail = await trailOf(visit)
    if (await door.offers('detail')) trail.push({ title, url: visit.urls.to('detail', row, { returnTo }) })
    const content = visit.render('detail/page', { title: childrenTitle(children), trail, related: [table] })
    return sendScreen(visit, { title, content })
  },
}
