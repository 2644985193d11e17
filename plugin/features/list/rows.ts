import type { Condition } from '../../access/where.js'
import { cached, filterAsync, unique } from '../../base/collections.js'
import { nothing } from '../../base/html.js'
import { labelNeeds, mergeNeeds, previewRows, type Needs } from '../../config/model/needs.js'
import type { Property } from '../../config/model/property.js'
import type { Field, Resource } from '../../config/model/resource.js'
import { keysLockedByJobs } from '../../data/core/locks.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { permissions } from '../../data/read/find.js'
import { columnsToAnswer, keysMeeting } from '../../data/read/loaded-rules.js'
import { mayList } from '../../data/read/visibility.js'
import { isVisible } from '../../data/store/actions.js'
import { whereApplies } from '../../data/write/applicable.js'
import { builtInLinks, customLinks, nameOf, renderLinks, type LinkModel } from '../../ui/links/links.js'
import { cellsOf, type Cell } from '../../ui/values/cell.js'
import { operationNamed } from '../../web/operation.js'
import { urlsOf, type Visit } from '../../web/visit.js'
import { RowModel } from './row-model.js'
import type { SelectionModel } from './slots.js'
import type { ListState, Within } from './state.js'

/** What a table needs of its list. `returnTo` is where its rows' screens lead back to. */
export interface Table {
  columns: readonly Property[]
  returnTo: string | undefined
  /** Whether it stands within another view's screen, where its rows neither open up nor are edited in place. */
  nested?: boolean
  selection?: SelectionModel
  within?: Within
  /** The buttons that move a row. */
  moves?: (row: Row) => LinkModel[]
}

/** By operation or action, the keys of the rows that it can be done on now. */
type Possibilities = ReadonlyMap<string, Set<string>>

const isTrashed = ({ softDelete }: Resource, rows: readonly Row[]): boolean =>
  softDelete !== undefined && rows.some((row) => row[softDelete.name])

/** The operations and actions of which a row must know whether it allows them. */
function rowOperations({ links, look, rules, routes }: Resource): string[] {
  // A template of the app's own may ask about any of them.
  const others = look.isCustom ? [...rules.keys()].filter((name) => routes.get(name)?.row) : []
  return unique(['detail', 'update', 'inline', ...links.order.row.map(nameOf), ...others])
}

async function possibilities(
  { door, resource }: Visit,
  rows: readonly Row[],
  held: ReadonlySet<string>,
): Promise<Possibilities> {
  const { actions } = resource.links
  const may = await permissions(door, rows, rowOperations(resource))
  const inTrash = isTrashed(resource, rows)
  for (const [name, keys] of may) {
    const link = actions.get(name)
    const isHeld = (row: Row) => held.has(keyOf(row)) && operationNamed(resource, name)?.lockSensitive
    if ((name === resource.trashOperation) !== inTrash) may.set(name, new Set())
    else if (held.size > 0 || link?.action.visible) {
      const free = rows.filter((row) => keys.has(keyOf(row)) && !isHeld(row))
      may.set(name, new Set((await filterAsync(free, (row) => isVisible(door, link, row))).map(keyOf)))
    }
  }
  return may
}

interface DrawnColumn {
  column: Property
  cells: Cell[]
  /** Whether its cells link to their rows, and the keys of those that can be edited in place. */
  links: boolean
  editable: ReadonlySet<string> | undefined
}

async function drawColumns(
  visit: Visit,
  { columns, nested, within }: Table,
  rows: readonly Row[],
  may: Possibilities,
): Promise<DrawnColumn[]> {
  const { door, resource } = visit
  const { list } = resource
  const drawn: DrawnColumn[] = []
  for (const [i, column] of columns.entries()) {
    const field = resource.htmx && !nested && list.inline.find(({ name }) => name === column.name)
    const open = field ? rows.filter((row) => may.get('inline')?.has(keyOf(row))) : []
    const writable = field && (await keysMeeting(door, open, await door.writable(field)))
    const editable = field && writable ? await whereApplies(door, field, writable) : undefined
    const links =
      isRouted(visit) &&
      (list.links ? list.links.has(column.name) : i === 0 && !((within ?? nested) && column.path?.field.relation))
    const manner = { full: false, linked: !links && !editable?.size, most: previewRows }
    drawn.push({ column, editable, links, cells: await cellsOf(visit, door, column, rows, manner) })
  }
  return drawn
}

const isRouted = (visit: Visit): boolean => visit.resource.keyed && urlsOf(visit, visit.resource) !== undefined

/** Gives a function that fills in the cells of a row, which is at some position among the drawn ones. */
function cellFiller({ urls }: Visit, { returnTo }: Table, drawn: readonly DrawnColumn[], may: Possibilities) {
  const urlWhere = (name: string) => {
    const [keys, urlOf] = [may.get(name), urls.toRows(name, { returnTo })]
    return (row: Row) => (keys?.has(keyOf(row)) ? urlOf(row) : undefined)
  }
  const [detail, update, inline] = [urlWhere('detail'), urlWhere('update'), urlWhere('inline')]
  return (model: RowModel, position: number): void => {
    const row = model.record
    const opens = (model.detailUrl = detail(row)) ?? update(row)
    for (const { column, cells, links, editable: keys } of drawn) {
      const editable = keys?.has(keyOf(row)) === true
      const { content = nothing, tooltip } = cells[position] ?? {}
      const url = links && !editable ? opens : undefined
      model.cells.push({ name: column.name, align: column.align, content, tooltip, editable, url })
      if (editable) model.inlineUrl ??= inline(row)
    }
  }
}

/** Gives a function that fills in the links of a row that has its cells. */
function linkFiller(visit: Visit, { returnTo, within, moves }: Table, may: Possibilities) {
  const order = visit.resource.links.order.row.flatMap((link) => {
    const keys = may.get(nameOf(link))
    if (!keys?.size) return []
    const isBuiltIn = typeof link === 'string'
    const linkOf = isBuiltIn ? builtInLinks(visit, link, returnTo) : customLinks(visit, link, returnTo)
    return { keys, name: nameOf(link), linkOf, waitsForJobs: !isBuiltIn && link.action?.lockSensitive }
  })
  return async (model: RowModel): Promise<void> => {
    const row = model.record
    if (moves) model.links.push(...moves(row))
    for (const { keys, name, linkOf, waitsForJobs } of order) {
      if (!keys.has(keyOf(row)) || (name === 'detail' && model.cells.some(({ url }) => url))) continue
      const made = linkOf(row)
      const link = made instanceof Promise ? await made : made
      if (model.held && waitsForJobs) link.disabled = visit.t('job.held')
      model.links.push(link)
    }
    const further = within?.linkOf?.(row)
    if (further) model.links.push(further)
    model.buttons = renderLinks(visit, model.links, model.label)
  }
}

/** Gives a function for the link that opens a row up to its children, where rows do. */
async function expander(visit: Visit, { nested, within, returnTo }: Table, rows: readonly Row[]) {
  const { door, resource, urls, t } = visit
  const { expand } = resource.list
  if (!expand || nested || within || !isRouted(visit) || isTrashed(resource, rows) || !(await mayList(door, expand)))
    return undefined
  const urlOf = urls.toRows('field.related', { params: { field: expand.field.name }, returnTo })
  return (row: Row) => ({
    url: `${urlOf(row)}${returnTo ? '&' : '?'}compact=true`,
    label: t('action.expand', { name: expand.field.label }),
  })
}

export async function tableRows(visit: Visit, table: Table, rows: readonly Row[]): Promise<RowModel[]> {
  const { door, resource, urls, render } = visit
  const { selection, returnTo } = table
  const held = resource.keyed ? await keysLockedByJobs(door, rows.map(keyOf)) : new Set<string>()
  const may = await possibilities(visit, isRouted(visit) ? rows : [], held)
  const fillCells = cellFiller(visit, table, await drawColumns(visit, table, rows, may), may)
  const fillLinks = linkFiller(visit, table, may)
  const expand = await expander(visit, table, rows)
  const urlOf = (name: string, row: Row) => urls.to(name, row, { returnTo })
  const models = rows.map((row) => new RowModel(row, may, urlOf))
  for (const [position, model] of models.entries()) {
    const key = keyOf(model.record)
    model.key = resource.keyed ? key : undefined
    model.held = held.has(key)
    model.expand = expand?.(model.record)
    model.tick =
      selection &&
      render('list/tick', { key, label: model.label, form: selection.form, ticked: selection.ticked.has(key) })
    fillCells(model, position)
    await fillLinks(model)
  }
  return models
}

/** The columns by which the rows can themselves answer the rules of their links and inline cells. */
export async function ruleColumns({ door, resource }: Visit): Promise<Field[]> {
  const conditions = new Set<Condition>()
  for (const name of rowOperations(resource)) if (resource.operations.has(name)) conditions.add(await door.rule(name))
  for (const field of resource.list.inline) conditions.add(await door.writable(field))
  return columnsToAnswer(resource, [...conditions])
}

const usualNeeds = new WeakMap<Resource, Needs>()

export function rowNeeds({ resource }: Visit, { columns }: Pick<ListState, 'columns'>): Needs {
  const merge = () =>
    mergeNeeds(resource, labelNeeds(resource), resource.links.rowNeeds, ...columns.map((column) => column.needs))
  const usual =
    columns.length === resource.list.columns.length && columns.every((column, i) => column === resource.list.columns[i])
  return usual ? cached(usualNeeds, resource, merge) : merge()
}
