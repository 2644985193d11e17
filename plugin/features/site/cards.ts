import { Decimal } from '../../fields/number.js'
import { Refusal } from '../../base/errors.js'
import type { Card } from '../../config/dashboard.js'
import { countOf, matching, type Match } from '../../data/query/match.js'
import { inOrder, readPage, termsOf } from '../../data/query/page.js'
import type { Totals } from '../../data/query/figures.js'
import { totalsOf } from '../../data/query/totals.js'
import { mayQuery } from '../../data/read/visibility.js'
import {
  periodBefore,
  periodLabel,
  periodText,
  readPeriod,
  relativeNames,
  relativePeriod,
  type Period,
} from '../../fields/periods.js'
import { readCriteria } from '../../ui/query/criteria.js'
import { enteredFor } from '../../ui/query/filter-criteria.js'
import { withQuery, type QueryChanges } from '../../web/urls.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { rowNeeds, tableRows } from '../list/rows.js'
import { readState } from '../list/state.js'
import { totalText } from '../list/totals.js'
import { listVisit } from './pages.js'

/** A card as one user sees it. */
export interface OpenCard extends Card {
  visit: Visit
  /** The list behind it, with some parameters changed. */
  url(changes?: QueryChanges): string
}

/** Undefined unless the user may list its view, and read every field that it tells of. */
export async function openCard(site: Visit, card: Card): Promise<OpenCard | undefined> {
  const { resource, query, measure, by } = card
  const visit = await listVisit(site, resource)
  if (!visit) return undefined
  const names = [...query.keys()].map((name) => name.replace(/^or\.\d+\./, ''))
  const paths = [
    measure?.path,
    by?.path,
    names.includes('period') ? resource.list.drilldown : undefined,
    ...names.map((name) => resource.list.groupable.get(name.replace(/^in\./, ''))),
    ...resource.list.filters.map((filter) =>
      filter.control !== 'custom' && filter.parameters.some((name) => names.includes(name)) ? filter.path : undefined,
    ),
  ]
  for (const path of paths) if (path && !(await mayQuery(visit.door, path))) return undefined
  if (names.includes('trash') && !(await visit.door.offers(resource.trashOperation))) return undefined
  return {
    ...card,
    visit,
    url: (changes) => withQuery(listUrl(visit), { page_size: undefined, columns: undefined, ...changes }, query),
  }
}

export async function matchFor({ visit: { door } }: OpenCard, query: URLSearchParams): Promise<Match> {
  const { criteria, problems } = await readCriteria(door, query)
  if (problems[0]) throw new Refusal(400, problems[0].message)
  return matching(door, 'list', criteria)
}

/** A figure exactly, and as a reader sees it. It is null for the average or the extreme of no rows. */
export interface Figure {
  exact: Decimal | null
  text: string
}

export function figureOf({ measure, visit: { door } }: OpenCard, count: number, totals: Totals | undefined): Figure {
  if (!measure) return { exact: new Decimal(count), text: door.language.number(count) }
  const { total, field } = measure
  const known = { avg: null, min: null, max: null, ...totals, sum: totals?.sum ?? new Decimal(0) }
  return {
    exact: known[total] === null ? null : new Decimal(String(known[total])),
    text: totalText(field, known, total, door.language),
  }
}

/** The days that a card's query is about, and the same query for other days. */
export function spanOf(
  { query, resource, visit: { door } }: OpenCard,
  name?: string,
): { period: Period; at(other: Period): URLSearchParams } | undefined {
  const { language } = door
  const changed = (changes: QueryChanges) => new URLSearchParams(withQuery('', changes, query).replace(/^[^?]*\??/, ''))
  for (const filter of resource.list.filters) {
    if (filter.control !== 'range' || !filter.path.field.kind.dayOf || (name ?? filter.name) !== filter.name) continue
    const { within, min, max } = enteredFor(filter, query)
    const relative = relativeNames.find((each) => each === within)
    const period =
      relative && !min && !max
        ? relativePeriod(relative, language, Date.now())
        : min && max && !within && min <= max
          ? { first: min, last: max }
          : undefined
    const prefix = `f.${filter.name}`
    if (period)
      return {
        period,
        at: ({ first, last }) =>
          changed({ [`${prefix}.within`]: undefined, [`${prefix}.min`]: first, [`${prefix}.max`]: last }),
      }
  }
  const text = query.get('period')
  if (!text || (name && name !== resource.list.drilldown?.name)) return undefined
  return { period: readPeriod(text, language), at: (other) => changed({ period: periodText(other) }) }
}

export async function statModel(card: OpenCard) {
  const { measure, visit } = card
  const { language } = visit.door
  async function figureAt(query: URLSearchParams): Promise<Figure> {
    const match = await matchFor(card, query)
    return measure
      ? figureOf(card, 0, await totalsOf(match, measure.field, measure.total))
      : figureOf(card, await countOf(match), undefined)
  }
  const now = await figureAt(card.query)
  const model = { value: now.exact?.toFixed() ?? '', text: now.text }
  const span = spanOf(card)
  if (!span) return model
  const earlier = periodBefore(span.period, language)
  const before = await figureAt(span.at(earlier))
  const share =
    now.exact && before.exact && !before.exact.isZero()
      ? now.exact.minus(before.exact).div(before.exact.abs()).toNumber()
      : undefined
  const percent = new Intl.NumberFormat(language.locale, {
    style: 'percent',
    signDisplay: 'exceptZero',
    maximumFractionDigits: 1,
  })
  return {
    ...model,
    change: {
      text: share === undefined ? undefined : percent.format(share),
      icon: share ? (share > 0 ? 'up' : 'down') : undefined,
      before: language.t('dashboard.before', { value: before.text, period: periodLabel(earlier, language) }),
      url: withQuery(listUrl(visit), {}, span.at(earlier)),
    },
  }
}

const listRows = 5
const listColumns = 4

export async function listModel(card: OpenCard) {
  const { visit, query, resource } = card
  const state = await readState(visit, query)
  const columns = query.has('columns')
    ? state.columns
    : state.offered.filter((column) => resource.list.columns.includes(column)).slice(0, listColumns)
  const match = await matchFor(card, query)
  const size = query.has('page_size') && state.pageSize !== 'all' ? state.pageSize : listRows
  const rows = await readPage(
    await inOrder(match, await termsOf(match, state.sort)),
    rowNeeds(visit, { columns }),
    0,
    size,
  )
  return {
    columns,
    rows: await tableRows(visit, { columns, returnTo: undefined }, rows),
    empty: visit.t('list.empty', { name: resource.name.many }),
  }
}
