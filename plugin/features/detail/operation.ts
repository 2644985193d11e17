// A record's page: its values, and its related rows as lists and tabs (`related.ts`), which users attach and detach
// through `linking.ts`.

import type { FastifyReply } from 'fastify'
import { filterAsync } from '../../base/collections.js'
import type { Html } from '../../base/html.js'
import { truncate } from '../../base/names.js'
import { statusField } from '../../config/model/label-guess.js'
import { labelNeeds, mergeNeeds, pathNeeds, wholeRow, type Needs } from '../../config/model/needs.js'
import type { Property } from '../../config/model/property.js'
import type { Resource } from '../../config/model/resource.js'
import type { Children } from '../../config/screens/children.js'
import { blocksOf } from '../../config/screens/layout.js'
import { isViewTab } from '../../config/screens/record-tabs.js'
import { labelOf, type Row } from '../../data/core/row.js'
import { isOdd } from '../../data/core/stored/index.js'
import { propertyText } from '../../data/read/labels.js'
import { mayShow } from '../../data/read/visibility.js'
import { badge } from '../../fields/choices.js'
import { headerLinks } from '../../ui/links/header.js'
import { rowsJson, sendJson, wantsJson } from '../../ui/values/json.js'
import { namedRows, renderLayout, renderValue, type LayoutDisplay } from '../../ui/values/layout.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { loadRowExtras } from '../../web/template-extras.js'
import { trailOf } from '../../web/trail.js'
import { currentUrl, rowInUrl, urlsOf, type Visit } from '../../web/visit.js'
import { renderRelated } from './related.js'
import { stepsAround } from './steps.js'
import { renderTabs, tabsFor } from './tabs.js'

function needsOf(resource: Resource, properties: readonly Property[]): Needs {
  const needs = [labelNeeds(resource), wholeRow(resource)]
  for (const property of properties) {
    needs.push(property.needs)
    if (property.path?.many) needs.push(pathNeeds(property.path, labelNeeds, namedRows))
  }
  return mergeNeeds(resource, ...needs)
}

const isReachable = (visit: Visit, { resource, back }: Children): boolean =>
  resource.operations.has('list') &&
  urlsOf({ ...visit, params: { ...visit.params, [back.name]: '' } }, resource) !== undefined

/** The status beside the heading, where the page shows it anyway. */
async function statusBadge(
  { door, resource }: Visit,
  properties: readonly Property[],
  row: Row,
): Promise<Html | string | undefined> {
  const field = statusField(resource)
  const property = properties.find(({ name }) => name === field?.name)
  const text = property && !property.format && (await propertyText(door, property, row))
  if (!field || !text || isOdd(row[field.name])) return undefined
  if (field.kind.choices) return field.kind.show?.(row[field.name], door.language, false)
  return badge(text, truncate(text, 40))
}

/** The rows of a tab are not named among the values too, unless the relation is many-to-many. */
function withoutTabs(visit: Visit, properties: readonly Property[]): Property[] {
  const tabs = visit.resource.detail.tabs.filter(
    (rows): rows is Children => !isViewTab(rows) && isReachable(visit, rows),
  )
  const isTab = ({ path }: Property) => tabs.some(({ field, back }) => field === path?.field && !back.list)
  return properties.filter((property) => !isTab(property))
}

async function sendRowJson(visit: Visit, properties: readonly Property[]): Promise<FastifyReply> {
  const row = await rowInUrl(visit, 'detail', needsOf(visit.resource, properties))
  const [json = {}] = await rowsJson(visit, properties, [row])
  return sendJson(visit, json)
}

async function sendRowPage(visit: Visit, properties: readonly Property[]): Promise<FastifyReply> {
  const { resource, urls, returnTo } = visit
  const { layout, related, flows } = resource.detail
  const row = await rowInUrl(visit, 'detail', needsOf(resource, properties))
  await loadRowExtras(visit, row)
  const [tabs, steps, lists] = await Promise.all([
    tabsFor(visit, row),
    stepsAround(visit, row),
    Promise.all(related.map((children) => renderRelated(visit, children, row))),
  ])
  const leaf: LayoutDisplay['leaf'] = async (block) => {
    if (block.is !== 'value' || !properties.includes(block.property)) return undefined
    return renderValue(visit, block.property, row)
  }
  const title = labelOf(row)
  const content = visit.render('detail/page', {
    title,
    row,
    url: currentUrl(visit),
    trail: await trailOf(visit),
    values: await renderLayout({ visit, row, leaf }, layout),
    related: [...lists, await renderTabs(visit, tabs, row)],
    flows,
    steps,
    badge: await statusBadge(visit, properties, row),
    links: await headerLinks(visit, 'detail', urls.to('detail', row, { returnTo }), row),
  })
  return sendScreen(visit, { title, content })
}

export const detailOperation: Operation = {
  name: 'detail',
  path: '/:key',
  available: ({ keyed, singleton }) => keyed && !singleton,
  link: { label: 'action.view', icon: 'view', on: ['row'] },
  async get(visit) {
    const inLayout = blocksOf(visit.resource.detail.layout, 'value').map((block) => block.property)
    const properties = await filterAsync(inLayout, (each) => mayShow(visit.door, each))
    if (wantsJson(visit)) return sendRowJson(visit, properties)
    return sendRowPage(visit, withoutTabs(visit, properties))
  },
}
