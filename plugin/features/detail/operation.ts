import { filterAsync } from '../../base/collections.js'
import { blocksOf } from '../../config/layout.js'
import { labelNeeds, mergeNeeds, pathNeeds, wholeRow } from '../../config/needs.js'
import { labelOf } from '../../data/row.js'
import { mayShow } from '../../data/visibility.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { loadTemplateData } from '../../web/templates.js'
import { trailOf } from '../../web/trail.js'
import { withQuery } from '../../web/urls.js'
import { currentUrl, rowInUrl, rowUrl } from '../../web/visit.js'
import { headerLinks } from '../actions/header.js'
import { rowsJson, sendJson, wantsJson } from '../display/json.js'
import { namedRows, renderLayout, renderValue } from '../display/layout.js'
import { renderRelated } from './related.js'

export const detailOperation: Operation = {
  name: 'detail',
  path: '/:key',
  async get(visit) {
    const { door, resource, returnTo } = visit
    const { layout, related } = resource.detail
    const shown = await filterAsync(
      blocksOf(layout, 'value').map((block) => block.shown),
      (each) => mayShow(door, each),
    )
    const needs = mergeNeeds(
      resource,
      labelNeeds(resource),
      wholeRow(resource),
      ...shown.flatMap(({ needs, path }) => [needs, path?.many ? pathNeeds(path, labelNeeds, namedRows) : undefined]),
    )
    const row = await rowInUrl(visit, 'detail', needs)
    if (wantsJson(visit)) return sendJson(visit, (await rowsJson(visit, shown, [row]))[0]!)
    await loadTemplateData(door)
    const url = rowUrl(visit, row)
    const here = withQuery(url, { _return: returnTo })
    const title = labelOf(row)
    const content = visit.render('detail/page', {
      title,
      row,
      url: currentUrl(visit),
      trail: await trailOf(visit),
      values: await renderLayout(visit, layout, row, async (block) =>
        block.is === 'value' && shown.includes(block.shown) ? renderValue(visit, block.shown, row) : undefined,
      ),
      related: await Promise.all(related.map((children) => renderRelated(visit, children, row, here))),
      links: await headerLinks(visit, 'detail', here, row),
    })
    return sendScreen(visit, { title, content })
  },
}
