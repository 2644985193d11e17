// This folder shows the values of rows: as cells of a table, on a record's page, and as JSON. `value.ts` renders a
// field's value, and this file adds the rest: masking, the app's `format` and widget, and the tooltip.

import { once } from '../../base/collections.js'
import { html, Html, markup } from '../../base/html.js'
import { limits } from '../../base/limits.js'
import { truncate } from '../../base/names.js'
import type { Property } from '../../config/model/property.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { holdsAll, passesForEmpty, throughTrash, valuesAt, type Row } from '../../data/core/row.js'
import { isOdd } from '../../data/core/stored/index.js'
import { computeValue, despiteOdd, looseText, pathText } from '../../data/read/labels.js'
import { showsOn } from '../../data/read/visibility.js'
import { DRAWING } from '../../web/templates.js'
import type { Visit } from '../../web/visit.js'
import { appUrl } from '../../web/visit.js'
import { dateRenderer } from './date.js'
import { valueRenderer, type CellOptions } from './value.js'
import { widgetFor } from './widget.js'

/** One value of one row, ready to print. */
export interface Cell {
  content: Html
  /** Whether the user may not read it on this row. */
  hidden: boolean
  tooltip?: string
}

/** Whether a row was loaded without something that a property needs, because its user may not read that. */
function isMasked({ path, requires }: Property, row: Row): boolean {
  if (path?.many) return row[(path.via[0] ?? path).field.name] === undefined
  const isUnguardedColumn = path?.field.column && path.via.length === 0 && path.field.readable === undefined
  return !isUnguardedColumn && !holdsAll(row, requires)
}

function valueOf(door: Door, { path, computed }: Property, row: Row): unknown {
  if (!path) return computeValue(door, computed, row)
  return path.many ? valuesAt(row, path) : valuesAt(row, path)[0]
}

/** A computed value, or one with a `format` of its own. */
async function formatted(
  door: Door,
  { format, computed, dateFormat }: Property,
  row: Row,
  value: unknown,
  full: boolean,
  usual: Html | string | undefined,
): Promise<Html | string> {
  const isComputedDate = computed && value instanceof Date && !Number.isNaN(+value)
  const date = dateFormat && isComputedDate ? dateRenderer(dateFormat, door.language)(value) : undefined
  let content = date ?? value
  if (format && value !== null && value !== undefined) {
    // Spreading the context would cost more than the rest of the cell.
    const { user, params, request, prisma, store, storeOf } = door.context
    const usualContent = new Html(markup(usual ?? date ?? looseText(value, door.language)))
    const context = { user, params, request, prisma, store, storeOf, row, value, content: usualContent }
    content = (await despiteOdd(row, async () => (await format(context)) ?? '')) ?? value
  }
  if (content instanceof Html) return content
  return truncate(looseText(content, door.language), full ? Infinity : limits.cellLength)
}

/** A value that lies in the trash, marked as such. It is no link, since a row in the trash has no page. */
function trashedValue(
  visit: Visit,
  { language }: Door,
  { path, format, requires }: Property,
  row: Row,
): Html | undefined {
  // A `format` may be there to hide a part of the value.
  const filled = path && !path.many && !format && throughTrash(row, path)
  if (!filled || !holdsAll(filled, requires)) return undefined
  const [value] = valuesAt(filled, path)
  return visit.render('values/trashed', { text: truncate(pathText(path, value, language), limits.cellLength) })
}

/** The cell of a value that the row was loaded without. */
function maskedCell(visit: Visit, door: Door, property: Property, row: Row, dash: () => Html): Cell {
  const trashed = trashedValue(visit, door, property, row)
  if (trashed) return { content: trashed, hidden: false }
  const looksEmpty = property.requires.some((each) => passesForEmpty(row, each))
  return looksEmpty ? { content: dash(), hidden: true } : hiddenCell(visit)
}

const hiddenCell = (visit: Visit): Cell => ({ content: visit.render('values/hidden', {}), hidden: true })

/** The field whose default widget applies. A count, a path to many values and a value with a `format` have none. */
function widgetField({ path, format }: Property): Field | undefined {
  if (!path || format || path.count) return undefined
  if (path.many && path.via.length > 0) return undefined
  return path.field
}

/** An app's widget gets no value that is odd, or masked in whole or in part. */
function suitsWidget({ path }: Property, value: unknown): boolean {
  if (isOdd(value)) return false
  if (path?.many) return !(value as unknown[]).includes(undefined)
  return value !== undefined
}

/** A column's cells, for the rows of one view. */
export async function cellsOf(
  visit: Visit,
  door: Door,
  property: Property,
  rows: readonly Row[],
  options: CellOptions,
): Promise<Cell[]> {
  const { name, label, path, format, tooltip, url, dateFormat } = property
  const render =
    path && (await valueRenderer(visit, door, path, { ...options, dateFormat, linked: options.linked && !url }, rows))
  const shows = await showsOn(door, property, rows)
  const context = options.full ? 'detail' : 'list'
  const widget = widgetFor(visit, door, name, widgetField(property), context)
  const needsValue = Boolean(widget || format || !render)
  const dash = once(() => visit.render('values/empty', {}))
  const cells: Cell[] = []
  // This runs for every cell of a list, so it awaits only where the app's own code is called.
  for (const row of rows) {
    if (!shows(row)) {
      cells.push(hiddenCell(visit))
      continue
    }
    if (isMasked(property, row)) {
      cells.push(maskedCell(visit, door, property, row, dash))
      continue
    }
    const value = needsValue ? await valueOf(door, property, row) : undefined
    let shown = render?.(row)
    if (shown === undefined || (format && !isOdd(value)))
      shown = await formatted(door, property, row, value, options.full, shown)
    let content = shown === '' ? dash() : new Html(markup(shown))
    if (widget && suitsWidget(property, value))
      content = visit.render('widgets/display', { name, label, context, value, row, content, [DRAWING]: widget })
    const href = url && options.linked && shown !== '' && (await computeValue(door, url, row))
    if (href) content = html`<a href="${appUrl(visit, String(href))}">${content}</a>`
    const tip = tooltip && truncate(looseText(await computeValue(door, tooltip, row), door.language), limits.cellLength)
    cells.push({ content, hidden: false, tooltip: tip || undefined })
  }
  return cells
}
