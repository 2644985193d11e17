import { filterAsync } from '../../base/collections.js'
import { labelNeeds, mergeNeeds, pathNeeds } from '../../config/needs.js'
import { permissions, requireRow } from '../../data/find.js'
import { mayShow } from '../../data/paths.js'
import { labelOf } from '../../data/row.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { withQuery } from '../../web/urls.js'
import { rowUrl, wayBack } from '../../web/visit.js'
import { cellsOf } from '../display/cell.js'

/** How many related rows a detail page names, before "+N". */
const most = 20

export const detailOperation: Operation = {
  name: 'detail',
  path: '/:key',
  async get(visit) {
    const { door, resource, params, returnTo } = visit
    const shown = await filterAsync(resource.detail, (each) => mayShow(door, each))
    const needs = mergeNeeds(
      resource,
      labelNeeds(resource),
      ...shown.flatMap(({ needs, path }) => [needs, path?.many ? pathNeeds(path, labelNeeds, most) : undefined]),
    )
    const row = await requireRow(door, 'detail', params.key!, needs, { by: resource.lookup })
    const may = await permissions(door, [row], ['update', 'delete'])
    const url = rowUrl(visit, row)
    const values = await Promise.all(
      shown.map(async (each) => {
        const [cell] = await cellsOf(visit, door, each, [row], { full: true, linked: true, most })
        return { name: each.name, label: each.label, help: each.help, ...cell! }
      }),
    )
    const title = labelOf(row)
    const content = visit.render('detail/page', {
      title,
      back: { url: await wayBack(visit), title: resource.title },
      values: values.filter((value) => !value.hidden),
      editUrl:
        may.get('update')!.size > 0 && withQuery(`${url}/edit`, { _return: withQuery(url, { _return: returnTo }) }),
      deleteUrl: may.get('delete')!.size > 0 && withQuery(`${url}/delete`, { _return: returnTo }),
    })
    return sendScreen(visit, { title, content })
  },
}
