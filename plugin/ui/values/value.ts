import { Html } from '../../base/html.js'
import { limits } from '../../base/limits.js'
import { truncate } from '../../base/names.js'
import { currencyPath } from '../../config/model/currency.js'
import { hopsOf, pathRuleGuards, targetOf, type Path } from '../../config/model/path.js'
import type { Field, Property } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { labelOf, ownersAt, valuesAt, type Row } from '../../data/core/row.js'
import { isOdd, showOdd } from '../../data/core/stored/index.js'
import { mayQuery } from '../../data/read/visibility.js'
import { isTypedValue } from '../../fields/index.js'
import { kindIn } from '../../fields/money.js'
import type { Language } from '../../language/language.js'
import { urlsOf, type Visit } from '../../web/visit.js'
import { dateRenderer } from './date.js'
import { detailUrls, fileLink, rowLink } from './links.js'
import { relatedFiles } from './related-files.js'

export interface CellOptions {
  /** Whether there is room for the whole value, as on a detail page. */
  full: boolean
  /** Whether related rows link to their own pages. */
  linked: boolean
  /** How many related rows to name. */
  most: number
  dateFormat?: Property['dateFormat']
}

export type Renderer<T> = (given: T) => Html | string

/** A number with more decimal places than this does not make the rest of its column longer. */
const mostAlignedPlaces = 6

function decimalPlaces(text: string): number {
  const point = text.indexOf('.')
  return point === -1 ? 0 : text.length - point - 1
}

function padDecimals(text: string, places: number): string {
  const missing = places - decimalPlaces(text)
  // Letters mean an exponent, NaN or Infinity.
  if (missing <= 0 || /[a-z]/i.test(text)) return text
  if (missing === places) return `${text}.${'0'.repeat(missing)}`
  return text + '0'.repeat(missing)
}

/** Gives a function that pads a column's numbers to the same decimal places, so that they line up. */
function numberAligner(path: Path, rows: readonly Row[], language: Language): Renderer<unknown> | undefined {
  const { digits } = path.field.kind
  if (!digits || path.count || path.many) return undefined
  const texts = new Map<unknown, string>()
  for (const row of rows) {
    const value = valuesAt(row, path)[0]
    if (value !== null && value !== undefined && !isOdd(value)) texts.set(value, digits(value))
  }
  let places = 0
  for (const text of texts.values()) {
    const own = decimalPlaces(text)
    if (own <= mostAlignedPlaces) places = Math.max(places, own)
  }
  return (value) => language.number(padDecimals(texts.get(value) ?? digits(value), places))
}

/** Shows a value as its field's kind does. */
function kindRenderer(door: Door, { kind }: Field, { full, linked }: CellOptions): Renderer<unknown> {
  const { language } = door
  // A cell that is a link itself cannot hold another.
  const mayShowMarkup = linked || !kind.textual || Boolean(kind.choices)
  const show = mayShowMarkup ? kind.show : undefined
  // A record's page may have many texts of Markdown. Past a limit for all of them together, the rest are plain text.
  const isMarkdown = full && kind.widget === 'markdown'
  const page = door.once('rendered markup', () => ({ rendered: 0 }))

  return (value) => {
    const isLong = !full && typeof value === 'string' && value.length > limits.cellLength
    const isPastLimit = isMarkdown && page.rendered > limits.renderedLength
    const shown = show && !isLong && !isPastLimit ? show(value, language, full) : kind.text(value, language)
    if (isMarkdown) page.rendered += String(shown).length
    if (full || typeof shown !== 'string') return shown
    return truncate(shown, limits.cellLength)
  }
}

/** Shows a value that is neither null nor odd. */
async function ordinaryRenderer(
  visit: Visit,
  door: Door,
  path: Path,
  options: CellOptions,
  rows: readonly Row[],
): Promise<Renderer<unknown>> {
  const { language } = door
  if (path.count) return (value) => language.number(value as number)
  if (options.dateFormat && path.field.kind.dayOf) return dateRenderer(options.dateFormat, language, path.field)
  if (!path.field.relation) return numberAligner(path, rows, language) ?? kindRenderer(door, path.field, options)
  if (!options.linked) return (value) => labelOf(value as Row)
  const urlOf = await detailUrls(visit, targetOf(path))
  return (value) => rowLink(visit, urlOf, value as Row)
}

async function relatedFilesRenderer(
  visit: Visit,
  path: Path,
  { most }: CellOptions,
  rows: readonly Row[],
): Promise<Renderer<Row>> {
  const filesOf = await relatedFiles(visit, path, rows)
  return (row) => {
    const files = filesOf(row).slice(0, most)
    if (!path.many) return files[0] ?? ''
    const items = files.filter(Boolean)
    const rest = totalAt(row, path) - files.length
    if (items.length === 0 && rest <= 0) return ''
    const arePictures = path.field.upload?.image && items.every((item) => typeof item !== 'string')
    const more = rest > 0 && visit.door.language.number(rest)
    return visit.render(arePictures ? 'values/pictures' : 'values/many', { items, more })
  }
}

/** A row's own rules have masked its currency already. A rule on a path to it has not. */
async function mayShowCurrency(door: Door, path: Path): Promise<boolean> {
  const currency = currencyPath(path)
  if (!currency) return false
  return pathRuleGuards(currency).length === 0 || mayQuery(door, currency)
}

/** Works out once for a column how its values are shown, and gives a function that does so for a row. */
export async function valueRenderer(
  visit: Visit,
  door: Door,
  path: Path,
  options: CellOptions,
  rows: readonly Row[],
): Promise<Renderer<Row>> {
  const { language, resource } = door
  const { field, count, many, via } = path
  const isOwnField = via.length === 0
  const linksToFile = field.upload && (options.linked || field.upload.image) && path.owner.keyed
  if (linksToFile && !isOwnField) return relatedFilesRenderer(visit, path, options, rows)
  const urls = linksToFile && urlsOf(visit, resource)
  if (urls) return (row) => fileLink(visit, urls, field, row)

  const renderOrdinary = await ordinaryRenderer(visit, door, path, options, rows)
  function renderOne(value: unknown): Html | string {
    if (value === null || value === undefined) return ''
    if (isOdd(value)) return showOdd(value, language.t('value.odd'))
    return renderOrdinary(value)
  }
  const showsCurrency = await mayShowCurrency(door, path)
  function renderAmount(owner: Row | null | undefined): Html | string {
    const amount: unknown = owner?.[field.name]
    return isTypedValue(amount) ? kindIn(field.kind, owner).text(amount, language) : renderOne(amount)
  }
  function renderAll(row: Row): (Html | string)[] {
    if (showsCurrency) return ownersAt(row, path).slice(0, options.most).map(renderAmount)
    return valuesAt(row, path).slice(0, options.most).map(renderOne)
  }
  function renderMany(row: Row): Html | string {
    const items = renderAll(row).filter(Boolean)
    const rest = totalAt(row, path) - options.most
    if (items.length === 0 && rest <= 0) return ''
    return visit.render('values/many', { items, more: rest > 0 && language.number(rest) })
  }

  if (many) return renderMany
  if (showsCurrency) return (row) => renderAll(row)[0] ?? ''
  if (isOwnField && !count) return (row) => renderOne(row[field.name])
  return (row) => renderOne(valuesAt(row, path)[0])
}

/** How many rows the first relation to many rows on a path has. */
export function totalAt(row: Row, path: Path): number {
  const hops = hopsOf(path)
  const first = hops.findIndex((hop) => hop.field.relation?.list)
  const [owner] = ownersAt(row, { ...path, via: path.via.slice(0, first) })
  return (owner?._count?.[hops[first]?.field.name ?? ''] as number | undefined) ?? 0
}
