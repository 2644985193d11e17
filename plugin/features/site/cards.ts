import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { cardProblems, type Card } from '../../config/dashboard.js'
import type { Totals } from '../../data/query/figures.js'
import { countOf, matching, type Match } from '../../data/query/match.js'
import { maySort } from '../../data/query/order.js'
import { inOrder, readPage, termsOf } from '../../data/query/page.js'
import { totalsOf } from '../../data/query/totals.js'
import { mayQuery, mayShow } from '../../data/read/visibility.js'
import { Decimal } from '../../fields/number.js'
import {
  addDays,
  daysIn,
  periodBefore,
  periodLabel,
  periodText,
  readPeriod,
  relativeNames,
  relativePeriod,
  todayIn,
  type Period,
} from '../../fields/periods.js'
import type { Language } from '../../language/language.js'
import { readCriteria } from '../../ui/query/criteria.js'
import { enteredFor } from '../../ui/query/filter-criteria.js'
import { withQuery, type QueryChanges } from '../../web/urls.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { pastDefaultView } from '../list/default-view.js'
import { rowNeeds } from '../list/row-needs.js'
import { tableRows } from '../list/rows.js'
import { readState } from '../list/state.js'
import { totalText } from '../list/totals.js'
import { listVisit } from './pages.js'

/** A card as one user sees it. */
export interface OpenCard extends Card {
  visit: Visit
  /** The list behind it, with some parameters changed. */
  url(changes?: QueryChanges): string
}

/** Whether the user may have the order and the columns that a card's query names. A list would drop the others. */
async function mayArrange({ door, resource: { list } }: Visit, query: URLSearchParams): Promise<boolean> {
  const namesIn = (parameter: string) => (query.get(parameter) ?? '').split(',').map((name) => name.trim())
  for (const name of namesIn('sort')) {
    const property = list.sortable.get(name.replace(/^-/, ''))
    if (property && !(await maySort(door, property))) return false
  }
  const columns = list.offered.filter(({ name }) => namesIn('columns').includes(name))
  for (const column of columns) if (!(await mayShow(door, column))) return false
  return true
}

/** Undefined unless the card can be made as it was configured: the user may list its view, and read every field that it names. */
export async function openCard(site: Visit, card: Card): Promise<OpenCard | undefined> {
  const { resource, query, measure, by } = card
  if (cardProblems(card).length > 0) return undefined
  const visit = await listVisit(site, resource)
  if (!visit || !(await mayArrange(visit, query))) return undefined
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
    url: (changes) =>
      pastDefaultView(
        resource,
        withQuery(listUrl(visit), { page_size: undefined, columns: undefined, ...changes }, query),
      ),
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

/** A period and the one before it. Of one that is still running, these are its days so far and as many of the other. */
function comparable(period: Period, language: Language): { current: Period; earlier: Period } {
  const whole = periodBefore(period, language)
  const today = todayIn(language, Date.now())
  const isRunning = period.first <= today && today < period.last
  if (!isRunning) return { current: period, earlier: whole }
  const current = { first: period.first, last: today }
  const days = Math.min(daysIn(current), daysIn(whole))
  return { current, earlier: { first: whole.first, last: addDays(whole.first, days - 1) } }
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
  const { current, earlier } = comparable(span.period, language)
  const soFar = current === span.period ? now : await figureAt(span.at(current))
  const before = await figureAt(span.at(earlier))
  const share =
    soFar.exact && before.exact && !before.exact.isZero()
      ? soFar.exact.minus(before.exact).div(before.exact.abs()).toNumber()
      : undefined
  const percent = new Intl.NumberFormat(language.locale, {
    style: 'percent',
    signDisplay: 'exceptZero',
    maximumFractionDigits: 1,
  })
  // Rows dated after today are in the figure but not in its change, which then says what it compares.
  const wording = soFar.text === now.text ? 'dashboard.before' : 'dashboard.soFar'
  return {
    ...model,
    change: {
      text: share === undefined ? undefined : percent.format(share),
      icon: share ? (share > 0 ? 'up' : 'down') : undefined,
      before: language.t(wording, { now: soFar.text, value: before.text, period: periodLabel(earlier, language) }),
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
  const ordered = await inOrder(match, await termsOf(match, state.sort))
  const [unsorted] = ordered.unsorted
  if (unsorted)
    throw new Refusal(413, visit.t('list.unsorted', { label: unsorted.label, count: limits.memorySortRows }))
  const asked = state.pageSize === 'all' ? limits.pageRows : state.pageSize
  const rows = await readPage(ordered, rowNeeds(visit, { columns }), 0, query.has('page_size') ? asked : listRows)
  return {
    columns,
    rows: await tableRows(visit, { columns, returnTo: undefined }, rows),
    empty: visit.t('list.empty', { name: resource.name.many }),
  }
}
