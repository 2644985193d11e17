import { Html, markup } from '../../base/html.js'
import { icon } from '../../base/icons.js'
import { previewRows } from '../../config/model/needs.js'
import type { Property } from '../../config/model/property.js'
import { heldByJobs } from '../../data/core/locks.js'
import { keyOf, labelOf, type Row } from '../../data/core/row.js'
import { nameOf, renderLinks } from '../../ui/links/links.js'
import { plainCells } from '../../ui/values/cell.js'
import { widgetFor } from '../../ui/values/widget.js'
import { compiled, hole, stencilOf, type Stencil } from '../../web/compiled.js'
import { operationNamed } from '../../web/operation.js'
import { rowSegment } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import type { Table } from './rows.js'

const isPlain = (visit: Visit, { name, path, format, tooltip, guarded }: Property): boolean =>
  path?.via.length === 0 &&
  !path.many &&
  !path.count &&
  !format &&
  !tooltip &&
  !guarded &&
  !widgetFor(visit, visit.door, name, path.field, 'list')

const [keyHole, labelHole, segmentHole, returnHole, firstCellHole] = [0, 1, 2, 3, 4]

/** Our own row template, rendered once with holes. `names` are the operations that every row offers. */
function rowStencil(visit: Visit, { columns, selection }: Table, names: readonly string[], ticked: boolean): Stencil {
  const { resource, render, urls, t } = visit
  const [key, label] = [hole(keyHole), hole(labelHole)]
  const urlOf = (name: string) =>
    names.includes(name) ? urls.around(name).join(hole(segmentHole)) + hole(returnHole) : undefined
  const opens = urlOf('detail') ?? urlOf('update')
  const cells = columns.map(({ name, align }, i) => ({
    name,
    align,
    content: hole(firstCellHole + i),
    url: linksAt(visit, name, i) ? opens : undefined,
  }))
  const links = resource.links.order.row.map(nameOf).flatMap((name) => {
    const [url, link] = [urlOf(name), operationNamed(resource, name)?.link]
    const isRepeated = name === 'detail' && cells.some((cell) => cell.url)
    return url && link && !isRepeated
      ? { name, url, label: t(link.label, { name: resource.name.one }), icon: icon(link.icon) }
      : []
  })
  const tick = selection && render('list/tick', { key, label, form: selection.form, ticked })
  return stencilOf(
    render('list/row', {
      row: { key, label, cells, tick, buttons: renderLinks(visit, links, label) },
      hasLinks: hasLinks(visit, columns, names),
    }),
  )
}

const linksAt = ({ resource: { list } }: Visit, name: string, position: number): boolean =>
  list.links ? list.links.has(name) : position === 0

function hasLinks(visit: Visit, columns: readonly Property[], names: readonly string[]): boolean {
  const isLinked = columns.some(({ name }, i) => linksAt(visit, name, i))
  return visit.resource.links.order.row.some((link) => names.includes(nameOf(link)) && !(link === 'detail' && isLinked))
}

/** The operations that every row offers. Undefined where rows differ in that, or have a button that is more than a link. */
async function sharedOperations({ door, resource }: Visit): Promise<string[] | undefined> {
  const names: string[] = []
  for (const link of ['detail', 'update', ...resource.links.order.row]) {
    if (typeof link !== 'string') return undefined
    if (!resource.operations.has(link) || link === resource.trashOperation || names.includes(link)) continue
    const [rule, declared] = [await door.rule(link), operationNamed(resource, link)?.link]
    if (
      typeof rule !== 'boolean' ||
      declared?.posts ||
      declared?.rowParameter ||
      resource.routes.get(link)?.row?.by !== resource.lookup
    )
      return undefined
    if (rule) names.push(link)
  }
  return names
}

/**
 * The rows of a table in which all rows have one shape, filled into a stencil. Undefined for any other table, whose rows
 * each get a view model.
 */
export async function plainRows(
  visit: Visit,
  table: Table,
  rows: readonly Row[],
): Promise<{ markup: Html; hasLinks: boolean } | undefined> {
  const { door, resource, urls } = visit
  const { columns, selection, returnTo } = table
  const { list, look, keyed, softDelete } = resource
  if (
    look.isCustom ||
    !keyed ||
    table.within ||
    table.moves ||
    list.expand ||
    list.inline.length > 0 ||
    rows.length === 0
  )
    return undefined
  if (!columns.every((column) => isPlain(visit, column)) || (softDelete && rows.some((row) => row[softDelete.name])))
    return undefined
  const names = await sharedOperations(visit)
  if (!names || (await heldByJobs(door, rows.map(keyOf))).size > 0) return undefined

  const cells: ((row: Row) => string)[] = []
  for (const [i, column] of columns.entries())
    cells.push(
      await plainCells(visit, column, rows, {
        full: false,
        linked: !linksAt(visit, column.name, i),
        most: previewRows,
      }),
    )
  const shape = `row ${urls.base} ${selection?.form} ${names.join()} ${columns.map(({ name }) => name).join()}`
  const [usual, ticked] = compiled(
    visit,
    shape,
    () => [rowStencil(visit, table, names, false), rowStencil(visit, table, names, true)] as const,
  )
  const back = markup(returnTo && `?_return=${encodeURIComponent(returnTo)}`)
  let text = ''
  for (const row of rows) {
    const values = [markup(keyOf(row)), markup(labelOf(row)), markup(rowSegment(resource, row)), back]
    for (const cell of cells) values.push(cell(row))
    text += (selection?.ticked.has(keyOf(row)) ? ticked : usual)(values)
  }
  return { markup: new Html(text), hasLinks: hasLinks(visit, columns, names) }
}
