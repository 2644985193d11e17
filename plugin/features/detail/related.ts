import { digest } from '../../base/digest.js'
import type { Html } from '../../base/html.js'
import { icon } from '../../base/icons.js'
import { farSideOf } from '../../config/model/join.js'
import { labelNeeds } from '../../config/model/needs.js'
import type { Children } from '../../config/screens/children.js'
import { isRelationFilter } from '../../config/screens/filters.js'
import { notFound } from '../../data/core/refusals.js'
import { keyOf, labelOf, type Row } from '../../data/core/row.js'
import { readablyLinked } from '../../data/read/links.js'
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
import { listUrl, modalOf, rowInUrl, nextUrl, type Visit } from '../../web/visit.js'
import { updateAddress } from '../list/address.js'
import { readState } from '../list/state.js'
import { renderResults } from '../list/table.js'
import { pastDefaultView } from '../list/default-view.js'
import { childrenInUrl, childrenTitle, childVisit, hasList } from './children.js'
import { renderCompact } from './compact.js'
import { linkerFor } from './linker.js'

/** The list of the children's own view with just these rows, where it has a filter or a path for that. */
function fullListUrl(child: Visit, { filters }: ListCriteria, { back }: Children, row: Row): string | undefined {
  if (child.resource.parent === back) return pastDefaultView(child.resource, listUrl(child))
  const isFiltered = filters.some((filter) => isRelationFilter(filter) && filter.name === back.name)
  if (!isFiltered) return undefined
  return withQuery(listUrl(child), { [`f.${back.name}`]: keyOf(row) })
}

/** Where the children's screens lead back to: the record's page, with their tab open. */
async function recordUrl(parent: Visit, children: Children, row: Row): Promise<string> {
  const { door, resource, urls, returnTo } = parent
  if (!(await door.offers('detail'))) return nextUrl(parent)
  const tab = resource.detail.tabs.includes(children) ? children.field.name : undefined
  return urls.to('detail', row, { query: { tab }, returnTo })
}

/** A row's children in their own view's list, at some query. */
async function openRelated(parent: Visit, found: Visit, children: Children, row: Row, query: URLSearchParams) {
  const { field, resource, back } = children
  const child = {
    ...found,
    render: renderer(found.door.language, found.door),
    session: sessionOf(found.app, found.request, found.reply, found.door),
  }
  await loadTemplateExtras(child)
  const tabbed = parent.resource.detail.tabs.includes(children)
  const returnTo = await recordUrl(parent, children, row)
  const linker = await linkerFor(parent, child, children, row)
  const routed = (name: string, key?: string) =>
    parent.urls.to(name, row, { params: { field: field.name }, query: { key }, returnTo })
  const detach = (each: Row): LinkModel => ({
    name: 'detach',
    label: parent.t('action.detach'),
    icon: icon('close'),
    url: routed('field.detach', keyOf(each)),
    token: parent.session.token(),
  })
  const state = await readState(child, query, {
    id: `crud-${digest(`${parent.urls.base} ${keyOf(row)} ${field.name}`).slice(0, 10)}`,
    path: parent.urls.to('field.related', row, { params: { field: field.name } }),
    leadsBack: parent.returnTo,
    returnTo,
    where: await readablyLinked(parent.door, field, keyOf(row)),
    omits: back.name,
    linkOf: linker && !farSideOf(resource, back) ? detach : undefined,
  })
  return { child, state, tabbed, returnTo, attachUrl: linker && routed('field.attach') }
}

/** Undefined where the user may not see them. */
export async function renderRelated(
  parent: Visit,
  children: Children,
  row: Row,
  query = new URLSearchParams(),
): Promise<Html | undefined> {
  const found = await childVisit(parent, children, row)
  if (!found) return undefined
  if (!hasList(found)) {
    const pageUrl = parent.urls.to('detail', row, { returnTo: parent.returnTo })
    return renderCompact(parent, children, row, pageUrl, pageIn(query))
  }
  const { child, state, tabbed, returnTo, attachUrl } = await openRelated(parent, found, children, row, query)
  const { door, resource, urls, t } = child
  const results = await renderResults(child, state)
  if (parent.fragment) {
    updateAddress(child, state)
    const wantsResultsOnly = targetId(parent.request) === `${state.id}-results` && !wantsScreen(parent)
    if (wantsResultsOnly) return results
  }
  return child.render('detail/list', {
    id: state.id,
    url: state.url(),
    action: state.within?.path,
    modal: modalOf(child),
    title: childrenTitle(children),
    name: resource.name,
    tabbed,
    search: resource.list.search && { value: query.get('q') ?? '' },
    fullUrl: fullListUrl(child, state.asked, children, row),
    attachUrl,
    create: (await door.offers('create')) && {
      url: urls.to('create', undefined, { query: { [children.back.name]: keyOf(row) }, returnTo }),
      label: t('action.add', { name: resource.name.one }),
    },
    results,
  })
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
  available: ({ keyed, fields }) => keyed && [...fields.values()].some(({ relation }) => relation?.from.length === 0),
  admits: async ({ door }) => (await door.offers('detail')) || door.offers('list'),
  async get(visit) {
    const { door, resource, query, returnTo } = visit
    const { children, operation } = await childrenInUrl(visit)
    const row = await rowInUrl(visit, operation, labelNeeds(resource))
    const table = query.has('compact')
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
