import { filterAsync } from '../../base/collections.js'
import type { Html } from '../../base/html.js'
import { truncate } from '../../base/names.js'
import { statusField } from '../../config/model/label-guess.js'
import { labelNeeds, mergeNeeds, pathNeeds, wholeRow, type Needs } from '../../config/model/needs.js'
import type { Property } from '../../config/model/property.js'
import type { Resource } from '../../config/model/resource.js'
import type { Children } from '../../config/screens/children.js'
import { blocksOf } from '../../config/screens/layout.js'
import { labelOf, type Row } from '../../data/core/row.js'
import { isOdd } from '../../data/core/stored/index.js'
import { propertyText } from '../../data/read/labels.js'
import { mayShow } from '../../data/read/visibility.js'
import { badge } from '../../fields/choices.js'
import { headerLinks } from '../../ui/links/header.js'
import { rowsJson, sendJson, wantsJson } from '../../ui/values/json.js'
import { namedRows, renderLayout, renderValue } from '../../ui/values/layout.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { loadRowExtras } from '../../web/template-extras.js'
import { trailOf } from '../../web/trail.js'
import { currentUrl, rowInUrl, urlsOf, type Visit } from '../../web/visit.js'
import { renderRelated } from './related.js'
import { stepsAround } from './steps.js'
import { renderTabs, tabsFor } from './tabs.js'

function needsOf(resource: Resource, properties: readonly Property[]): Needs {
  const named = properties.flatMap(({ needs, path }) => [
    needs,
    path?.many ? pathNeeds(path, labelNeeds, namedRows) : undefined,
  ])
  return mergeNeeds(resource, labelNeeds(resource), wholeRow(resource), ...named)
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
  return field.kind.choices ? field.kind.show?.(row[field.name], door.language, false) : badge(text, truncate(text, 40))
}

export const detailOperation: Operation = {
  name: 'detail',
  path: '/:key',
  available: ({ keyed, singleton }) => keyed && !singleton,
  link: { label: 'action.view', icon: 'view', on: ['row'] },
  async get(visit) {
    const { door, resource, returnTo } = visit
    const { layout, related, flows } = resource.detail
    const tabs = resource.detail.tabs.filter((children) => isReachable(visit, children))
    const all = await filterAsync(
      blocksOf(layout, 'value').map((block) => block.property),
      (each) => mayShow(door, each),
    )
    const json = wantsJson(visit)
    // The rows of a tab are not named among the values too, unless they are few by nature.
    const isTab = ({ path }: Property) => tabs.some(({ field, back }) => field === path?.field && !back.list)
    const loaded = json ? all : all.filter((property) => !isTab(property))
    const row = await rowInUrl(visit, 'detail', needsOf(resource, loaded))
    if (json) return sendJson(visit, (await rowsJson(visit, all, [row]))[0] ?? {})
    await loadRowExtras(visit, row)
    const here = visit.urls.to('detail', row, { returnTo })
    const [opened, steps, lists] = await Promise.all([
      tabsFor(visit, row),
      stepsAround(visit, row),
      Promise.all(related.map((children) => renderRelated(visit, children, row))),
    ])
    const title = labelOf(row)
    const content = visit.render('detail/page', {
      title,
      row,
      url: currentUrl(visit),
      trail: await trailOf(visit),
      values: await renderLayout(visit, layout, row, async (block) =>
        block.is === 'value' && loaded.includes(block.property) ? renderValue(visit, block.property, row) : undefined,
      ),
      related: [...lists, await renderTabs(visit, opened, row)],
      flows,
      steps,
      badge: await statusBadge(visit, loaded, row),
      links: await headerLinks(visit, 'detail', here, row),
    })
    return sendScreen(visit, { title, content })
  },
}
