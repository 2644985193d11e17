import { unique } from '../../base/collections.js'
import type { Property } from '../../config/model/property.js'
import type { Operation } from '../../web/operation.js'
import type { Posted } from '../../web/posted.js'
import { withQuery } from '../../web/urls.js'
import { listUrl, type Post, type Visit } from '../../web/visit.js'
import { chosenColumns, columnNames, columnWidth, readWidths, type ChosenColumns } from './columns.js'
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

/** How the posted columns differ from the view's own. Undefined for Reset. */
function postedChoice({ body, resource: { list } }: Post, offered: readonly Property[]): ChosenColumns | undefined {
  if (body.has('_reset')) return undefined
  const order = postedOrder(body, offered)
  const isUsual = (column: Property) => list.columns.includes(column)
  const isTicked = ({ name }: Property) => order.includes(name)
  const isMoved = order.join() !== columnNames(list.offered.filter(isTicked)).join()
  return {
    hidden: columnNames(offered.filter((column) => isUsual(column) && !isTicked(column))),
    added: columnNames(offered.filter((column) => !isUsual(column) && isTicked(column))),
    order: isMoved ? order : undefined,
    widths: Object.fromEntries(readWidths(order.map((name) => [name, body.get(`width.${name}`)]))),
  }
}

export const columnsOperation: Operation = {
  name: 'list.columns',
  path: '/-/columns',
  async post(visit) {
    const { resource, reply, returnTo = listUrl(visit) } = visit
    const { offered } = await readState(visit, new URLSearchParams())
    await chosenColumns(visit).change(() => postedChoice(visit, offered))
    const [path = '', query] = returnTo.split('?')
    const url = withQuery(
      path,
      { columns: undefined, hidden: undefined, widths: undefined },
      new URLSearchParams(query),
    )
    return reply.redirect((await hasDefaultView(visit)) ? pastDefaultView(resource, url) : url, 303)
  },
}
