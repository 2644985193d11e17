import { unique } from '../../base/collections.js'
import type { Property } from '../../config/model/property.js'
import type { Operation } from '../../web/operation.js'
import type { Posted } from '../../web/posted.js'
import { withQuery } from '../../web/urls.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { chosenColumns, columnWidth, readWidths } from './columns.js'
import { hasDefaultView, pastDefaultView } from './default-view.js'
import { readState, type ListState } from './state.js'

export function chooserModel({ resource, urls, embed, session }: Visit, state: ListState) {
  if (!resource.list.chooser || state.offered.length <= 1) return false
  return {
    action: urls.to('list.columns'),
    embedded: embed !== undefined,
    token: session.token(),
    returnTo: state.url(),
    width: columnWidth,
    columns: state.offered.map((column) => ({
      name: column.name,
      label: column.label,
      shown: state.columns.includes(column),
      width: state.widths.get(column.name),
    })),
  }
}

/** The ticked columns in the order in which they came, with the one that `_earlier` names moved a place. */
function postedOrder(body: Posted, offered: readonly Property[]): string[] {
  const names = unique(body.all('column')).filter((name) => offered.some((column) => column.name === name))
  const at = names.indexOf(body.get('_earlier') ?? '')
  if (at > 0) names.splice(at - 1, 0, ...names.splice(at, 1))
  return names
}

export const columnsOperation: Operation = {
  name: 'list.columns',
  path: '/-/columns',
  async post(visit) {
    const { body, resource, reply, returnTo = listUrl(visit) } = visit
    const { list } = resource
    const { offered } = await readState(visit, new URLSearchParams())
    const order = postedOrder(body, offered)
    const differing = (usual: boolean) =>
      offered.flatMap((column) =>
        list.columns.includes(column) === usual && order.includes(column.name) !== usual ? column.name : [],
      )
    const isMoved = order.join() !== list.offered.flatMap(({ name }) => (order.includes(name) ? name : [])).join()
    const widths = Object.fromEntries(readWidths(order.map((name) => [name, body.get(`width.${name}`)])))
    await chosenColumns(visit).change(() =>
      body.has('_reset')
        ? undefined
        : { hidden: differing(true), added: differing(false), order: isMoved ? order : undefined, widths },
    )
    const [path = '', query] = returnTo.split('?')
    const url = withQuery(
      path,
      { columns: undefined, hidden: undefined, widths: undefined },
      new URLSearchParams(query),
    )
    return reply.redirect((await hasDefaultView(visit)) ? pastDefaultView(resource, url) : url, 303)
  },
}
