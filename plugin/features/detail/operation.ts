import { filterAsync } from '../../base/collections.js'
import { blocksOf } from '../../config/layout.js'
import { labelNeeds, mergeNeeds, pathNeeds, wholeRow } from '../../config/needs.js'
import { permissions, requireRow } from '../../data/find.js'
import { mayShow } from '../../data/paths.js'
import { labelOf } from '../../data/row.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { withQuery } from '../../web/urls.js'
import { currentUrl, rowUrl, wayBack } from '../../web/visit.js'
import { namedRows, renderLayout, renderValue } from '../display/layout.js'
import { renderRelated } from './related.js'

export const detailOperation: Operation = {
  name: 'detail',
  path: '/:key',
  async get(visit) {
    const { door, resource, params, returnTo } = visit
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
    const row = await requireRow(door, 'detail', params.key!, needs, { by: resource.lookup })
    const may = await permissions(door, [row], ['update', 'delete'])
    const url = rowUrl(visit, row)
    const here = withQuery(url, { _return: returnTo })
    const title = labelOf(row)
    const content = visit.render('detail/page', {
      title,
      url: currentUrl(visit),
      back: { url: await wayBack(visit), title: resource.title },
      values: await renderLayout(visit, layout, row, async (block) =>
        block.is === 'value' && shown.includes(block.shown) ? renderValue(visit, block.shown, row) : undefined,
      ),
      related: await Promise.all(related.map((children) => renderRelated(visit, children, row, here))),
      editUrl: may.get('update')!.size > 0 && withQuery(`${url}/edit`, { _return: here }),
      deleteUrl: may.get('delete')!.size > 0 && withQuery(`${url}/delete`, { _return: returnTo }),
    })
    return sendScreen(visit, { title, content })
  },
}
