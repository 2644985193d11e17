import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { cardProblems } from '../../config/screens/cards.js'
import { currencyPath } from '../../config/model/currency.js'
import type { Card, Path, Property } from '../../config/model/resource.js'
import { totalsInCurrency } from '../../data/groups/totals.js'
import { noTotals, type Totals } from '../../data/query/figures.js'
import { matching, type Match } from '../../data/query/match.js'
import { maySort } from '../../data/query/order.js'
import { inOrder, readPage, termsOf } from '../../data/query/page.js'
import { mayQuery, mayShow } from '../../data/read/visibility.js'
import { Decimal } from '../../fields/number.js'
import { periodText, readPeriod, type Period } from '../../fields/periods.js'
import { isRelative, relativePeriod } from '../../fields/relative-dates.js'
import type { Language } from '../../language/language.js'
import { readCriteria } from '../../ui/query/criteria.js'
import { enteredFor, type Entered } from '../../ui/query/filter-criteria.js'
import { rowsPerPage } from '../../ui/query/question.js'
import { withQuery, type QueryChanges } from '../../web/urls.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { pastDefaultView } from '../list/default-view.js'
import { rowNeeds } from '../list/row-needs.js'
import { tableRows } from '../list/rows.js'
import { readState, type ListState } from '../list/state.js'
import { totalText } from '../list/totals.js'
import { listVisit } from './pages.js'

/** A card as one user sees it. */
export interface OpenCard extends Card {
  visit: Visit
  /** A card of amounts whose currency differs by row is drawn once for each currency, which this names. */
  currency?: string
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

/** The fields that a card measures, groups by or filters by. `parameters` are the names in its query. */
function queriedPaths({ resource: { list }, measure, by }: Card, parameters: readonly string[]): Path[] {
  const paths = [measure?.path, measure && currencyPath(measure.path), by?.path]
  if (parameters.includes('period')) paths.push(list.drilldown)
  for (const name of parameters) paths.push(list.groupable.get(name.replace(/^in\./, '')))
  for (const filter of list.filters) {
    const isUsed = filter.parameters.some((name) => parameters.includes(name))
    if (isUsed && filter.control !== 'custom') paths.push(filter.path)
  }
  return paths.filter((path) => path !== undefined)
}

/** Undefined unless the user may list the card's view, and read every field that the card names. */
export async function openCard(site: Visit, card: Card): Promise<OpenCard | undefined> {
  const { resource, query } = card
  if (cardProblems(card).length > 0) return undefined
  const visit = await listVisit(site, resource)
  if (!visit || !(await mayArrange(visit, query))) return undefined
  const parameters = [...query.keys()].map((name) => name.replace(/^or\.\d+\./, ''))
  for (const path of queriedPaths(card, parameters)) if (!(await mayQuery(visit.door, path))) return undefined
  if (parameters.includes('trash') && !(await visit.door.offers(resource.trashOperation))) return undefined
  const path = listUrl(visit)
  const url = (changes?: QueryChanges) =>
    pastDefaultView(resource, withQuery(path, { page_size: undefined, columns: undefined, ...changes }, query))
  return { ...card, visit, url }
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

export function figureOf(
  { measure, currency, visit: { door } }: OpenCard,
  count: number,
  all?: readonly Totals[],
): Figure {
  if (!measure) return { exact: new Decimal(count), text: door.language.number(count) }
  const { total, field } = measure
  const totals = totalsInCurrency(all, currency)
  const known = { ...noTotals, ...totals, currency, sum: totals?.sum ?? new Decimal(0) }
  return {
    exact: known[total] === null ? null : new Decimal(String(known[total])),
    text: totalText(field, known, total, door.language),
  }
}

/** The days that a card's query is about, and the same query for other days. */
export interface Span {
  period: Period
  at(other: Period): URLSearchParams
}

/** The days that a date filter asks for, where it has either a relative date or both ends. */
function filteredPeriod({ within, min, max }: Entered, language: Language): Period | undefined {
  if (isRelative(within) && !min && !max) return relativePeriod(within, language, Date.now())
  if (!within && min && max && min <= max) return { first: min, last: max }
  return undefined
}

/** With a `name`, only that field's filter or drilldown counts. */
export function spanOf({ query, resource, visit: { door } }: OpenCard, name?: string): Span | undefined {
  const { language } = door
  const changed = (changes: QueryChanges) => new URLSearchParams(withQuery('', changes, query).replace(/^[^?]*\??/, ''))
  for (const filter of resource.list.filters) {
    const isDate = filter.control === 'range' && filter.path.field.kind.dayOf
    if (!isDate || (name !== undefined && name !== filter.name)) continue
    const period = filteredPeriod(enteredFor(filter, query), language)
    if (!period) continue
    const prefix = `f.${filter.name}`
    const at = ({ first, last }: Period) =>
      changed({ [`${prefix}.within`]: undefined, [`${prefix}.min`]: first, [`${prefix}.max`]: last })
    return { period, at }
  }
  const text = query.get('period')
  if (!text || (name && name !== resource.list.drilldown?.name)) return undefined
  return { period: readPeriod(text, language), at: (other) => changed({ period: periodText(other) }) }
}

const listRows = 5
const listColumns = 4

/** The columns that the card's query names, or else the view's first few, whatever the user chose for the list. */
function cardColumns({ query, resource }: Card, state: ListState): readonly Property[] {
  if (query.has('columns')) return state.columns
  return state.offered.filter((column) => resource.list.columns.includes(column)).slice(0, listColumns)
}

export async function listModel(card: OpenCard) {
  const { visit, query, resource } = card
  const state = await readState(visit, query)
  const columns = cardColumns(card, state)
  const match = await matchFor(card, query)
  const ordered = await inOrder(match, await termsOf(match, state.sort))
  const [unsorted] = ordered.unsorted
  if (unsorted)
    throw new Refusal(413, visit.t('list.unsorted', { label: unsorted.label, count: limits.memorySortRows }))
  const size = query.has('page_size') ? rowsPerPage(state) : listRows
  const rows = await readPage(ordered, rowNeeds(visit, { columns }), 0, size)
  return {
    columns,
    rows: await tableRows(visit, { columns, returnTo: undefined }, rows),
    empty: visit.t('list.empty', { name: resource.name.many }),
  }
}
