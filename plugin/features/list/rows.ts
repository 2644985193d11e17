import { filterAsync, remembered, unique } from '../../base/collections.js'
import { Html, markup } from '../../base/html.js'
import { labelNeeds, mergeNeeds, previewRows, type Needs } from '../../config/needs.js'
import type { Resource } from '../../config/resource.js'
import type { Shown } from '../../config/shown.js'
import { permissions } from '../../data/find.js'
import { among } from '../../data/keys.js'
import { heldByJobs } from '../../data/locks.js'
import { keyOf, labelOf, type Row } from '../../data/row.js'
import { mayList } from '../../data/visibility.js'
import { rowUrl, viewUrl, type Visit } from '../../web/visit.js'
import { backTo, builtInRowLink, customLink, isVisible, nameOf, renderLinks, type LinkModel } from '../actions/links.js'
import { cellsOf } from '../display/cell.js'
import type { SelectionModel } from '../selection/bar.js'
import type { ListState } from './state.js'

interface CellModel {
  name: string
  align: Shown['align']
  content: Html
  url: string | undefined
  tooltip: string | undefined
  editable: boolean
}

/** One row of a table. It is a class because getters in an object literal are slow to make. */
export class RowModel {
  /** Absent in a view without keys. */
  key: string | undefined
  label: string
  cells: CellModel[] = []
  links: LinkModel[] = []
  /** Its links, as markup. */
  buttons: Html | undefined
  /** Its checkbox for the selection. */
  tick: Html | undefined
  /** Whether a job holds it. */
  held = false
  detailUrl: string | undefined
  /** Where its cells are edited in place, and where its children are listed. */
  inlineUrl: string | undefined
  expand: { url: string; label: string } | undefined

  constructor(
    /** The row as it was loaded: the fields of the columns, less those that the user may not read. */
    readonly record: Row,
    private readonly permitted: ReadonlyMap<string, Set<string>>,
  ) {
    this.label = labelOf(record)
  }

  /** Each column's content, by name. */
  get values(): Record<string, Html> {
    return Object.fromEntries(this.cells.map(({ name, content }) => [name, content]))
  }

  /** By operation or action: whether the user may do it on this row. */
  get may(): Record<string, boolean> {
    return Object.fromEntries([...this.permitted].map(([name, keys]) => [name, keys.has(keyOf(this.record))]))
  }

  /** By operation or action: where the user can do it. */
  get urls(): Record<string, string | undefined> {
    return { detail: this.detailUrl, ...Object.fromEntries(this.links.map((link) => [link.name, link.url])) }
  }
}

/** What a table needs of its list. `returnTo` is where its rows' screens lead back to. */
export interface Table {
  columns: readonly Shown[]
  returnTo: string | undefined
  /** Whether it stands within another view's screen, where its rows neither open up nor are edited in place. */
  nested?: boolean
  selection?: SelectionModel
}

/** By operation or action, the rows that it can be done on now. */
async function possibilities({ door, resource }: Visit, rows: readonly Row[], held: ReadonlySet<string>) {
  const names = unique(['detail', 'update', 'inline', ...resource.links.order.row.map(nameOf)])
  const inTrash = resource.softDelete !== undefined && rows.some((row) => row[resource.softDelete!.name])
  const may = await permissions(door, rows, names)
  for (const link of resource.links.order.row) {
    if (typeof link === 'string' || !link.action?.visible) continue
    const permitted = rows.filter((row) => may.get(link.name)?.has(keyOf(row)))
    may.set(link.name, new Set((await filterAsync(permitted, (row) => isVisible(door, link, row))).map(keyOf)))
  }
  // A row in the trash can only be restored, and no other row can.
  for (const name of names) if ((name === 'restore') !== inTrash) may.set(name, new Set())
  for (const name of held.size > 0 ? ['update', 'inline', 'delete'] : [])
    may.set(name, new Set([...(may.get(name) ?? [])].filter((key) => !held.has(key))))
  return { may, inTrash }
}

export async function tableRows(
  visit: Visit,
  { columns, returnTo, nested, selection }: Table,
  rows: readonly Row[],
): Promise<RowModel[]> {
  const { door, resource, t } = visit
  const { list, keyed } = resource
  const routed = keyed && viewUrl(visit, resource) !== undefined
  const held = keyed ? await heldByJobs(door, rows.map(keyOf)) : new Set<string>()
  const { may, inTrash } = await possibilities(visit, routed ? rows : [], held)
  const drawn = []
  for (const [i, column] of columns.entries()) {
    const field = resource.htmx && !nested && list.inline.find(({ name }) => name === column.name)
    const editable = field ? await among(door, [...may.get('inline')!], await door.writable(field)) : undefined
    const links = routed && (list.links ? list.links.has(column.name) : i === 0)
    drawn.push({
      column,
      editable,
      links,
      cells: await cellsOf(visit, door, column, rows, {
        full: false,
        linked: !links && !editable?.size,
        most: previewRows,
      }),
    })
  }
  const children =
    !nested && routed && !inTrash && list.expand && (await mayList(door, list.expand)) ? list.expand : undefined
  const order = resource.links.order.row
    .filter((link) => may.get(nameOf(link))!.size > 0)
    .map((link) => ({
      link,
      keys: may.get(nameOf(link))!,
      ours: typeof link === 'string' && builtInRowLink(visit, link),
    }))
  const back = backTo(returnTo)
  const tick =
    selection &&
    `<input type="checkbox" name="key" form="${markup(selection.form)}" data-crud-tick aria-label="${markup(t('selection.select'))}: `

  const models: RowModel[] = []
  for (const [r, row] of rows.entries()) {
    const key = keyOf(row)
    const url = routed ? rowUrl(visit, row) : ''
    const model = new RowModel(row, may)
    model.key = keyed ? key : undefined
    model.held = held.has(key)
    model.detailUrl = may.get('detail')!.has(key) ? url + back : undefined
    const opens = model.detailUrl ?? (may.get('update')!.has(key) ? `${url}/edit${back}` : undefined)
    let linked = false
    for (const { column, cells, links, editable: keys } of drawn) {
      const editable = keys?.has(key) === true
      const { content, tooltip } = cells[r]!
      model.cells.push({
        name: column.name,
        align: column.align,
        content,
        tooltip,
        editable,
        url: links && !editable ? opens : undefined,
      })
      linked ||= links && !editable
      if (editable) model.inlineUrl = `${url}/-/inline${back}`
    }
    for (const { link, keys, ours } of order) {
      if (!keys.has(key) || (link === 'detail' && linked)) continue
      if (ours) model.links.push(ours(url, back))
      else if (typeof link !== 'string')
        model.links.push({
          ...(await customLink(visit, link, returnTo, row)),
          ...(model.held && link.action?.lockSensitive && { disabled: t('job.held') }),
        })
    }
    model.buttons = renderLinks(visit, model.links, model.label)
    if (tick)
      model.tick = new Html(
        `${tick}${markup(model.label)}" value="${markup(key)}"${selection.ticked.has(key) ? ' checked' : ''}>`,
      )
    if (children)
      model.expand = {
        url: `${url}/-/related/${children.field.name}${back}`,
        label: t('action.expand', { name: children.field.label }),
      }
    models.push(model)
  }
  return models
}

const usualNeeds = new WeakMap<Resource, Needs>()

export function rowNeeds({ resource }: Visit, { columns }: Pick<ListState, 'columns'>): Needs {
  const merge = () =>
    mergeNeeds(resource, labelNeeds(resource), resource.links.rowNeeds, ...columns.map((column) => column.needs))
  const usual =
    columns.length === resource.list.columns.length && columns.every((column, i) => column === resource.list.columns[i])
  return usual ? remembered(usualNeeds, resource, merge) : merge()
}
