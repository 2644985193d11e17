import { asLatin1, html, Html, markup } from '../../base/html.js'
import { icon } from '../../base/icons.js'
import { limits } from '../../base/limits.js'
import { cut } from '../../base/names.js'
import { targetOf } from '../../config/path.js'
import type { Field, Resource } from '../../config/resource.js'
import type { Shown } from '../../config/shown.js'
import type { Door } from '../../data/door.js'
import { derive, despiteOdd, looseText } from '../../data/labels.js'
import { holdsAll, labelOf, ownersAt, passesForEmpty, valuesAt, type Row } from '../../data/row.js'
import { showsOn } from '../../data/visibility.js'
import { isOdd, showOdd } from '../../fields/odd.js'
import { DRAWING } from '../../web/templates.js'
import { rowSegment } from '../../web/urls.js'
import { viewUrl, type Visit } from '../../web/visit.js'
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

const hiddenMark = ({ t }: Visit): Html =>
  html`<span class="crud-hidden" data-crud-hidden>${icon('lock')}${t('value.hidden')}</span>`

const dash = html`<span class="crud-null">${asLatin1('—')}</span>`

/** The URL under which a view's rows have pages that this user may open, if every listed row has one. */
export async function detailBase(visit: Visit, target: Resource): Promise<string | undefined> {
  const door = await visit.door.to(target)
  const opens =
    (await door.offers('detail')) &&
    ((await door.rule('detail')) === true || target.rules.get('detail') === target.rules.get('list'))
  return opens ? viewUrl(visit, target) : undefined
}

export function rowLink(base: string | undefined, target: Resource, row: Row): Html | string {
  return base === undefined ? labelOf(row) : html`<a href="${base}/${rowSegment(target, row)}">${labelOf(row)}</a>`
}

/** A stored file as a link to it, with its picture where it is one. */
export function fileLink(base: string, { resource, language }: Door, field: Field, row: Row): Html | string {
  if ((row[field.name] ?? null) === null) return ''
  const url = `${base}/${rowSegment(resource, row)}/-/files/${encodeURIComponent(field.name)}`
  const text = field.kind.text(row[field.name], language)
  return field.upload!.image
    ? html`<img class="crud-picture" src="${url}" alt="${field.label}" loading="lazy" />`
    : html`<a href="${url}" download>${text}</a>`
}

/** Works out once for a column how its values are shown, and gives a function that does so for a row. */
async function valueRenderer(
  visit: Visit,
  door: Door,
  { path }: Shown,
  { full, linked, most }: Manner,
): Promise<(row: Row) => Html | string> {
  const { language } = door
  const { field, count, many, via } = path!
  const target = field.relation && !count ? targetOf(path!) : undefined
  const base = target && linked ? await detailBase(visit, target) : undefined

  function one(value: unknown): Html | string {
    if (value === null || value === undefined) return ''
    if (isOdd(value)) return showOdd(value, language.t('value.odd'))
    if (count) return language.number(value as number)
    if (target) return rowLink(base, target, value as Row)
    // A cell that is a link itself cannot hold another.
    const show = linked || field.kind.name !== 'text' ? field.kind.show : undefined
    const isLong = !full && typeof value === 'string' && value.length > limits.cellLength
    const shown = show && !isLong ? show(value, language, full) : field.kind.text(value, language)
    return typeof shown === 'string' && !full ? cut(shown, limits.cellLength) : shown
  }

  if (field.upload && via.length === 0) {
    const files = (linked || field.upload.image) && door.resource.keyed ? viewUrl(visit, door.resource) : undefined
    if (files !== undefined) return (row) => fileLink(files, door, field, row)
  }
  if (!many) return via.length === 0 && !count ? (row) => one(row[field.name]) : (row) => one(valuesAt(row, path!)[0])
  return (row) => {
    const items = valuesAt(row, path!).slice(0, most).map(one).filter(Boolean)
    const rest = totalAt(row, path!) - most
    const more = rest > 0 && html` <span class="crud-more">+${language.number(rest)}</span>`
    return items.length === 0 && !more ? '' : html`${new Html(items.map(markup).join(', '))}${more}`
  }
}

/** How many rows the first relation to many rows on a path has. */
export function totalAt(row: Row, path: NonNullable<Shown['path']>): number {
  const hops = [...path.via, path]
  const first = hops.findIndex((hop) => hop.field.relation?.list)
  const [owner] = ownersAt(row, { ...path, via: hops.slice(0, first) })
  return (owner?._count?.[hops[first]!.field.name] as number | undefined) ?? 0
}

/** A column's cells, for the rows of one view. */
export async function cellsOf(
  visit: Visit,
  door: Door,
  shown: Shown,
  rows: readonly Row[],
  manner: Manner,
): Promise<Cell[]> {
  const { path, computed, format, tooltip } = shown
  const render = path && (await valueRenderer(visit, door, shown, manner))
  const shows = await showsOn(door, shown, rows)
  const guarded = !path || path.field.readable || path.field.relation || path.via.length > 0
  const context = manner.full ? 'detail' : 'list'
  // The default for a kind is not for a count, a path to many values, or a value with its own `format`.
  const plain = path && !format && !path.count && !(path.many && path.via.length > 0)
  const widget = widgetFor(visit, door, shown.name, plain ? path.field : undefined, context)
  const valueOf = (row: Row) =>
    computed ? derive(door, computed, row) : path!.many ? valuesAt(row, path!) : valuesAt(row, path!)[0]
  const cells: Cell[] = []
  for (const row of rows) {
    const isWithheld = path?.many
      ? row[(path.via[0] ?? path).field.name] === undefined
      : guarded && !holdsAll(row, shown.requires)
    if (!shows(row) || isWithheld) {
      const looksEmpty = shows(row) && shown.requires.some((each) => passesForEmpty(row, each))
      cells.push({ content: looksEmpty ? dash : hiddenMark(visit), hidden: true })
      continue
    }
    const value = widget || format || !render ? await valueOf(row) : undefined
    let content: unknown
    if (render && (!format || isOdd(value))) content = render(row)
    else {
      content = value
      if (format && value !== null && value !== undefined)
        content = (await despiteOdd(row, async () => (await format({ ...door.context, row, value })) ?? '')) ?? value
      if (!(content instanceof Html))
        content = cut(looseText(content, door.language), manner.full ? Infinity : limits.cellLength)
    }
    const tip = tooltip && cut(looseText(await derive(door, tooltip, row), door.language), limits.cellLength)
    const usual = content === '' ? dash : new Html(markup(content))
    const hidden = value === undefined || (path?.many && (value as unknown[]).includes(undefined))
    const drawn =
      widget && !hidden && !isOdd(value)
        ? visit.render('widgets/display', {
            name: shown.name,
            label: shown.label,
            context,
            value,
            row,
            content: usual,
            [DRAWING]: widget,
          })
        : usual
    cells.push({ content: drawn, hidden: false, tooltip: tip || undefined })
  }
  return cells
}
