import { filterAsync } from '../../base/collections.js'
import { labelNeeds, mergeNeeds, pathNeeds, wholeRow } from '../../config/model/needs.js'
import { blocksOf } from '../../config/screens/layout.js'
import { labelOf } from '../../data/core/row.js'
import { mayShow } from '../../data/read/visibility.js'
import { headerLinks } from '../../ui/links/header.js'
import { rowsJson, sendJson, wantsJson } from '../../ui/values/json.js'
import { namedRows, renderLayout, renderValue } from '../../ui/values/layout.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { loadRowExtras } from '../../web/template-extras.js'
import { trailOf } from '../../web/trail.js'
import { currentUrl, rowInUrl } from '../../web/visit.js'
import { renderRelated } from './related.js'

export const detailOperation: Operation = {
  name: 'detail',
  path: '/:key',
  available: ({ keyed, singleton }) => keyed && !singleton,
  link: { label: 'action.view', icon: 'view', on: ['row'] },
  async get(visit) {
    const { door, resource, returnTo } = visit
    const { layout, related } = resource.detail
    const properties = await filterAsync(
      blocksOf(layout, 'value').map((block) => block.property),
      (each) => mayShow(door, each),
    )
    const needs = mergeNeeds(
      resource,
      labelNeeds(resource),
      wholeRow(resource),
      ...properties.flatMap(({ needs, path }) => [
        needs,
        path?.many ? pathNeeds(path, labelNeeds, namedRows) : undefined,
      ]),
    )
    const row = await rowInUrl(visit, 'detail', needs)
    if (wantsJson(visit)) return sendJson(visit, (await rowsJson(visit, properties, [row]))[0] ?? {})
    await loadRowExtras(visit, row)
    const here = visit.urls.to('detail', row, { returnTo })
    const title = labelOf(row)
    const content = visit.render('detail/page', {
      title,
      row,
      url: currentUrl(visit),
      trail: await trailOf(visit),
      values: await renderLayout(visit, layout, row, async (block) =>
        block.is === 'value' && properties.includes(block.property)
          ? renderValue(visit, block.property, row)
          : undefined,
      ),
      related: await Promise.all(related.map((children) => renderRelated(visit, children, row, here))),
      links: await headerLinks(visit, 'detail', here, row),
    })
    return sendScreen(visit, { title, content })
  },
}
