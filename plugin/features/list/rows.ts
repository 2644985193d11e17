import { filterAsync } from '../../base/collections.js'
import { html, nothing } from '../../base/html.js'
import { previewRows } from '../../config/model/needs.js'
import type { Property } from '../../config/model/property.js'
import type { Field, Resource } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { keysLockedByJobs } from '../../data/core/locks.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { isOdd } from '../../data/core/stored/index.js'
import { permissions } from '../../data/read/find.js'
import { keysMeeting } from '../../data/read/loaded-rules.js'
import { mayBeRefused, unavailableRows } from '../../data/read/restrictions.js'
import { mayList } from '../../data/read/visibility.js'
import { isVisible } from '../../data/store/actions.js'
import { whereApplies } from '../../data/write/applicable.js'
import { builtInLinks, customLinks, nameOf, renderLinks, type LinkModel } from '../../ui/links/links.js'
import { cellsOf, type Cell } from '../../ui/values/cell.js'
import { operationNamed } from '../../web/operation.js'
import { urlsOf, type Visit } from '../../web/visit.js'
import { appendQuery } from './address.js'
import { RowModel } from './row-model.js'
import { rowOperations } from './row-needs.js'
import type { SelectionModel } from './slots.js'
import type { Within } from './state.js'
import { keysWithInput, toggleButton } from './toggle.js'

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

async function possibilities(
  { door, resource }: Visit,
  rows: readonly Row[],
  locked: ReadonlySet<string>,
): Promise<Map<string, Set<string>>> {
  const may = await permissions(door, rows, rowOperations(resource))
  const inTrash = isTrashed(resource, rows)
  for (const [name, keys] of may) {
    // A row in the trash can only be restored or erased, and no other row can.
    if (resource.trashOperations.has(name) !== inTrash) {
      may.set(name, new Set())
      continue
    }
    const link = resource.links.actions.get(name)
    if (locked.size === 0 && !link?.action.visible) continue
    const isBlocked = (row: Row) => locked.has(keyOf(row)) && operationNamed(resource, name)?.lockSensitive
    const free = rows.filter((row) => keys.has(keyOf(row)) && !isBlocked(row))
    const visible = await filterAsync(free, (row) => isVisible(door, link, row))
    may.set(name, new Set(visible.map(keyOf)))
  }
  return may
}

/** By operation, why it is disabled on some rows. */
type Reasons = ReadonlyMap<string, ReadonlyMap<string, string>>

/** Takes out of `may` the rows on which an operation is hidden or disabled. */
async function restrict(door: Door, may: Map<string, Set<string>>): Promise<Reasons> {
  const reasons = new Map<string, Map<string, string>>()
  for (const [name, keys] of may) {
    if (!mayBeRefused(door, name)) continue
    const refused = await unavailableRows(door, name, [...keys])
    may.set(name, new Set([...keys].filter((key) => !refused.has(key))))
    const disabled = [...refused].filter(([, { isHidden }]) => !isHidden)
    reasons.set(name, new Map(disabled.map(([key, { reason }]) => [key, reason])))
  }
  return reasons
}

interface DrawnColumn {
  column: Property
  cells: Cell[]
  /** Whether its cells link to their rows, and the keys of those that can be edited in place. */
  links: boolean
  editable: ReadonlySet<string> | undefined
}

/** The keys of the rows in which a field can be edited in place. */
async function editableKeys(door: Door, field: Field, rows: readonly Row[], may: Possibilities) {
  const permitted = rows.filter((row) => may.get('inline')?.has(keyOf(row)))
  return whereApplies(door, field, await keysMeeting(door, permitted, await door.writable(field)))
}

/** Whether a column's cells link to their rows. By default the first column's do. */
function linksToRows(visit: Visit, { columns, nested, within }: Table, column: Property): boolean {
  const { links } = visit.resource.list
  if (!isRouted(visit) || column.url) return false
  if (links) return links.has(column.name)
  // On another record's page, a relation keeps its link to the related row.
  const keepsOwnLink = (within ?? nested) && column.path?.field.relation
  return column === columns[0] && !keepsOwnLink
}

/** A column of switches. Each is a button where the user may change it, and a null is drawn as off. */
async function drawToggles(
  visit: Visit,
  { returnTo }: Table,
  column: Property,
  field: Field,
  rows: readonly Row[],
  may: Possibilities,
): Promise<DrawnColumn> {
  const { door } = visit
  const keys = await keysWithInput(door, field, await editableKeys(door, field, rows, may), 'inline')
  const cells = await cellsOf(visit, door, column, rows, { full: false, linked: false, most: previewRows })
  const off = html`${field.kind.show?.(false, door.language, false)}`
  for (const [position, row] of rows.entries()) {
    const cell = cells[position]
    const value: unknown = row[field.name]
    if (!cell || cell.hidden || isOdd(value) || !keys.has(keyOf(row))) continue
    cell.content = toggleButton(visit, field, row, value === null ? off : cell.content, returnTo)
  }
  return { column, cells, links: false, editable: undefined }
}

async function drawColumns(
  visit: Visit,
  table: Table,
  rows: readonly Row[],
  may: Possibilities,
): Promise<DrawnColumn[]> {
  const { door, resource } = visit
  const editsInline = resource.htmx && !table.nested
  const drawn: DrawnColumn[] = []
  for (const column of table.columns) {
    const toggle = !table.nested && isRouted(visit) && resource.list.toggles.find(({ name }) => name === column.name)
    if (toggle) {
      drawn.push(await drawToggles(visit, table, column, toggle, rows, may))
      continue
    }
    const field = editsInline && resource.list.inline.find(({ name }) => name === column.name)
    const editable = field ? await editableKeys(door, field, rows, may) : undefined
    const links = linksToRows(visit, table, column)
    const options = { full: false, linked: !links && !editable?.size, most: previewRows }
    drawn.push({ column, editable, links, cells: await cellsOf(visit, door, column, rows, options) })
  }
  return drawn
}

/** Whether the view's rows have URLs. */
const isRouted = (visit: Visit): boolean => visit.resource.keyed && urlsOf(visit, visit.resource) !== undefined

/** Gives a function that fills in the cells of a row, which is at some position among the drawn ones. */
function cellFiller({ urls }: Visit, { returnTo }: Table, drawn: readonly DrawnColumn[], may: Possibilities) {
  const urlWhere = (name: string) => {
    const keys = may.get(name)
    const urlOf = urls.toRows(name, { returnTo })
    return (row: Row) => (keys?.has(keyOf(row)) ? urlOf(row) : undefined)
  }
  const detail = urlWhere('detail')
  const update = urlWhere('update')
  const inline = urlWhere('inline')
  return (model: RowModel, position: number): void => {
    const row = model.record
    model.detailUrl = detail(row)
    const opens = model.detailUrl ?? update(row)
    for (const { column, cells, links, editable: keys } of drawn) {
      const editable = keys?.has(keyOf(row)) === true
      const { content = nothing, tooltip } = cells[position] ?? {}
      const url = links && !editable ? opens : undefined
      model.cells.push({ name: column.name, align: column.align, content, tooltip, editable, url })
      if (editable) model.inlineUrl ??= inline(row)
    }
  }
}

/** The links that at least one row has, each with the keys of those rows. */
function rowLinks(visit: Visit, returnTo: string | undefined, may: Possibilities, reasons: Reasons) {
  const links = []
  for (const link of visit.resource.links.order.row) {
    const name = nameOf(link)
    const keys = may.get(name)
    const disabled = reasons.get(name)
    if (!keys || keys.size + (disabled?.size ?? 0) === 0) continue
    const isBuiltIn = typeof link === 'string'
    const linkOf = isBuiltIn ? builtInLinks(visit, link, returnTo) : customLinks(visit, link, returnTo)
    links.push({ keys, disabled, name, linkOf, waitsForJobs: !isBuiltIn && link.action?.lockSensitive })
  }
  return links
}

/** Gives a function that fills in the links of a row that has its cells. */
function linkFiller(visit: Visit, { returnTo, within, moves }: Table, may: Possibilities, reasons: Reasons) {
  const order = rowLinks(visit, returnTo, may, reasons)
  const { rowMenu } = visit.resource.list
  return async (model: RowModel): Promise<void> => {
    const row = model.record
    if (moves) model.links.push(...moves(row))
    for (const { keys, disabled, name, linkOf, waitsForJobs } of order) {
      const reason = disabled?.get(keyOf(row))
      if (!reason && !keys.has(keyOf(row))) continue
      const repeatsCellLink = name === 'detail' && model.cells.some(({ url }) => url)
      if (repeatsCellLink) continue
      const made = linkOf(row)
      // Awaiting a built-in link, which is no promise, would slow every row.
      const link = made instanceof Promise ? await made : made
      if (rowMenu) link.menu = true
      if (reason) link.disabled = reason
      if (model.held && waitsForJobs) link.disabled = visit.t('job.held')
      model.links.push(link)
    }
    const further = within?.linkOf?.(row)
    if (further) model.links.push({ ...further, menu: further.menu ?? rowMenu })
    model.buttons = renderLinks(visit, model.links, model.label)
  }
}

/** Gives a function for the link that opens a row up to its children, where rows do. */
async function expander(visit: Visit, { nested, within, returnTo }: Table, rows: readonly Row[]) {
  const { door, resource, urls, t } = visit
  const { expand } = resource.list
  if (!expand || nested || within || !isRouted(visit)) return undefined
  if (isTrashed(resource, rows) || !(await mayList(door, expand))) return undefined
  const urlOf = urls.toRows('field.related', { params: { field: expand.field.name }, returnTo })
  return (row: Row) => ({
    url: appendQuery(urlOf(row), 'compact=true'),
    label: t('action.expand', { name: expand.field.label }),
  })
}

export async function tableRows(visit: Visit, table: Table, rows: readonly Row[]): Promise<RowModel[]> {
  const { door, resource, urls, render } = visit
  const { selection, returnTo } = table
  const locked = resource.keyed ? await keysLockedByJobs(door, rows.map(keyOf)) : new Set<string>()
  const may = await possibilities(visit, isRouted(visit) ? rows : [], locked)
  const reasons = await restrict(door, may)
  const fillCells = cellFiller(visit, table, await drawColumns(visit, table, rows, may), may)
  const fillLinks = linkFiller(visit, table, may, reasons)
  const expand = await expander(visit, table, rows)
  const urlOf = (name: string, row: Row) => urls.to(name, row, { returnTo })
  const models = rows.map((row) => new RowModel(row, may, urlOf))
  for (const [position, model] of models.entries()) {
    const key = keyOf(model.record)
    if (resource.keyed) model.key = key
    model.held = locked.has(key)
    model.expand = expand?.(model.record)
    model.tick =
      selection &&
      render('list/tick', { key, label: model.label, form: selection.form, ticked: selection.ticked.has(key) })
    fillCells(model, position)
    await fillLinks(model)
  }
  return models
}
