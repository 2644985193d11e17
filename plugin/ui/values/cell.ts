import { once } from '../../base/collections.js'
import { Html, markup } from '../../base/html.js'
import { limits } from '../../base/limits.js'
import { truncate } from '../../base/names.js'
import { hopsOf, targetOf, type Path } from '../../config/model/path.js'
import type { Property } from '../../config/model/property.js'
import type { Field, Resource } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { holdsAll, labelOf, ownersAt, passesForEmpty, throughTrash, valuesAt, type Row } from '../../data/core/row.js'
import { isOdd, showOdd } from '../../data/core/stored/index.js'
import { computeValue, despiteOdd, looseText, pathText } from '../../data/read/labels.js'
import { showsOn } from '../../data/read/visibility.js'
import type { Kind } from '../../fields/kind.js'
import type { Language } from '../../language/language.js'
import { DRAWING } from '../../web/templates.js'
import type { Urls } from '../../web/urls.js'
import { urlsOf, type Visit } from '../../web/visit.js'
import { widgetFor } from './widget.js'

/** One value of one row, ready to print. */
export interface Cell {
  content: Html
  /** Whether the user may not read it on this row. */
  hidden: boolean
  tooltip?: string
}

interface Manner {
  /** Whether there is room for the whole value, as on a detail page. */
  full: boolean
  /** Whether related rows link to their own pages. */
  linked: boolean
  /** How many related rows to name. */
  most: number
}

/** The URL of a row's page. */
export type DetailUrl = (row: Row) => string

/** Where a view's rows have pages that this user may open, if every listed row has one. */
export async function detailUrls(visit: Visit, target: Resource): Promise<DetailUrl | undefined> {
  const door = await visit.door.to(target)
  const opens =
    (await door.offers('detail')) &&
    ((await door.rule('detail')) === true || target.rules.get('detail') === target.rules.get('list'))
  return opens ? urlsOf(visit, target)?.toRows('detail') : undefined
}

export const rowLink = ({ render }: Visit, urlOf: DetailUrl | undefined, row: Row): Html | string =>
  urlOf ? render('values/link', { url: urlOf(row), label: labelOf(row) }) : labelOf(row)

export const fileUrl = (urls: Urls, field: Field, row: Row): string =>
  urls.to('field.file', row, { params: { field: field.name } })

/** A stored file as a link to it, with its picture where it is one. */
export function fileLink({ render, door }: Visit, urls: Urls, field: Field, row: Row): Html | string {
  if ((row[field.name] ?? null) === null) return ''
  const text = field.kind.text(row[field.name], door.language)
  return render('values/file', { url: fileUrl(urls, field, row), text, label: field.label, image: field.upload?.image })
}

/** Gives a function that fills a column's numbers up to the same decimal places, so that they line up. */
function aligner(
  { digits }: Kind,
  values: () => unknown[],
  language: Language,
): ((value: unknown) => string) | undefined {
  if (!digits) return undefined
  const placesOf = (text: string) => (text.includes('.') ? text.length - text.indexOf('.') - 1 : 0)
  const texts = new Map<unknown, string>()
  for (const value of values())
    if (value !== null && value !== undefined && !isOdd(value)) texts.set(value, digits(value))
  let places = 0
  for (const text of texts.values()) if (placesOf(text) <= 6) places = Math.max(places, placesOf(text))
  return (value) => {
    const text = texts.get(value) ?? digits(value)
    const missing = /[a-z]/i.test(text) ? 0 : places - placesOf(text)
    return language.number(missing > 0 ? text + (missing === places ? '.' : '') + '0'.repeat(missing) : text)
  }
}

/** Works out once for a column how its values are shown, and gives a function that does so for a row. */
async function valueRenderer(
  visit: Visit,
  door: Door,
  path: Path,
  { full, linked, most }: Manner,
  rows: readonly Row[],
): Promise<(row: Row) => Html | string> {
  const { language } = door
  const { field, count, many, via } = path
  const target = field.relation && !count ? targetOf(path) : undefined
  const urlOf = target && linked ? await detailUrls(visit, target) : undefined
  // A cell that is a link itself cannot hold another.
  const show = linked || !field.kind.textual || field.kind.choices ? field.kind.show : undefined
  const aligned =
    count || many ? undefined : aligner(field.kind, () => rows.map((row) => valuesAt(row, path)[0]), language)
  // A record's page may have many texts of Markdown. Past a bound for all of them together, the rest are plain text.
  const isMarkdown = full && field.kind.widget === 'markdown'
  const page = door.once('rendered markup', () => ({ rendered: 0 }))

  function one(value: unknown): Html | string {
    if (value === null || value === undefined) return ''
    if (isOdd(value)) return showOdd(value, language.t('value.odd'))
    if (count) return language.number(value as number)
    if (target) return rowLink(visit, urlOf, value as Row)
    if (aligned) return aligned(value)
    const isLong = !full && typeof value === 'string' && value.length > limits.cellLength
    const isPastBound = isMarkdown && page.rendered > limits.renderedLength
    const shown = show && !isLong && !isPastBound ? show(value, language, full) : field.kind.text(value, language)
    if (isMarkdown) page.rendered += String(shown).length
    return typeof shown === 'string' && !full ? truncate(shown, limits.cellLength) : shown
  }

  const hasLink = field.upload && via.length === 0 && (linked || field.upload.image) && door.resource.keyed
  const files = hasLink && urlsOf(visit, door.resource)
  if (files) return (row) => fileLink(visit, files, field, row)
  if (!many) return via.length === 0 && !count ? (row) => one(row[field.name]) : (row) => one(valuesAt(row, path)[0])
  return (row) => {
    const items = valuesAt(row, path).slice(0, most).map(one).filter(Boolean)
    const rest = totalAt(row, path) - most
    return items.length === 0 && rest <= 0
      ? ''
      : visit.render('values/many', { items, more: rest > 0 && language.number(rest) })
  }
}

/** How many rows the first relation to many rows on a path has. */
export function totalAt(row: Row, path: Path): number {
  const hops = hopsOf(path)
  const first = hops.findIndex((hop) => hop.field.relation?.list)
  const [owner] = ownersAt(row, { ...path, via: path.via.slice(0, first) })
  return (owner?._count?.[hops[first]?.field.name ?? ''] as number | undefined) ?? 0
}

/** Whether a row was loaded without something that a property needs, because its user may not read that. */
function isWithheld({ path, requires }: Property, row: Row): boolean {
  if (path?.many) return row[(path.via[0] ?? path).field.name] === undefined
  return (!path?.field.column || path.via.length > 0 || path.field.readable !== undefined) && !holdsAll(row, requires)
}

function valueOf(door: Door, { path, computed }: Property, row: Row): unknown {
  if (!path) return computeValue(door, computed, row)
  return path.many ? valuesAt(row, path) : valuesAt(row, path)[0]
}

/** A computed value, or one with a `format` of its own. */
async function formatted(
  door: Door,
  { format }: Property,
  row: Row,
  value: unknown,
  full: boolean,
  usual: Html | string | undefined,
): Promise<Html | string> {
  let content = value
  if (format && value !== null && value !== undefined) {
    // Spreading the context would cost more than the rest of the cell.
    const { user, params, request, prisma, store, storeOf } = door.context
    const usualContent = new Html(markup(usual ?? looseText(value, door.language)))
    const context = { user, params, request, prisma, store, storeOf, row, value, content: usualContent }
    content = (await despiteOdd(row, async () => (await format(context)) ?? '')) ?? value
  }
  return content instanceof Html
    ? content
    : truncate(looseText(content, door.language), full ? Infinity : limits.cellLength)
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

/** A column's cells, for the rows of one view. */
export async function cellsOf(
  visit: Visit,
  door: Door,
  property: Property,
  rows: readonly Row[],
  manner: Manner,
): Promise<Cell[]> {
  const { name, label, path, format, tooltip } = property
  const render = path && (await valueRenderer(visit, door, path, manner, rows))
  const shows = await showsOn(door, property, rows)
  const context = manner.full ? 'detail' : 'list'
  // The default for a kind is not for a count, a path to many values, or a value with its own `format`.
  const plain = path && !format && !path.count && !(path.many && path.via.length > 0)
  const widget = widgetFor(visit, door, name, plain ? path.field : undefined, context)
  const dash = once(() => visit.render('values/empty', {}))
  const cells: Cell[] = []
  for (const row of rows) {
    if (!shows(row) || isWithheld(property, row)) {
      const trashed = shows(row) && trashedValue(visit, door, property, row)
      if (trashed) {
        cells.push({ content: trashed, hidden: false })
        continue
      }
      const looksEmpty = shows(row) && property.requires.some((each) => passesForEmpty(row, each))
      cells.push({ content: looksEmpty ? dash() : visit.render('values/hidden', {}), hidden: true })
      continue
    }
    const value = widget || format || !render ? await valueOf(door, property, row) : undefined
    const usual =
      render && (!format || isOdd(value))
        ? render(row)
        : await formatted(door, property, row, value, manner.full, render?.(row))
    let content = usual === '' ? dash() : new Html(markup(usual))
    if (widget && !isOdd(value) && !(path?.many ? (value as unknown[]) : [value]).includes(undefined))
      content = visit.render('widgets/display', { name, label, context, value, row, content, [DRAWING]: widget })
    const tip = tooltip && truncate(looseText(await computeValue(door, tooltip, row), door.language), limits.cellLength)
    cells.push({ content, hidden: false, tooltip: tip || undefined })
  }
  return cells
}
