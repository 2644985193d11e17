// A card is a figure, a chart or a few rows, for a query of a view's list. A dashboard has cards, and so may a list.
// This file decides whether a user gets one, and `render.ts` draws it.

import { cardProblems } from '../../config/screens/cards.js'
import { currencyPath } from '../../config/model/currency.js'
import type { Card, Path } from '../../config/model/resource.js'
import { totalsInCurrency } from '../../data/groups/totals.js'
import { noTotals, type Totals } from '../../data/query/figures.js'
import { maySort } from '../../data/query/order.js'
import { mayQuery, mayShow } from '../../data/read/visibility.js'
import { Decimal } from '../../fields/number.js'
import { withQuery, type QueryChanges } from '../../web/urls.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { pastDefaultView } from '../list/default-view.js'
import { totalText } from '../list/totals.js'

/** A card as one user sees it. */
export interface OpenCard extends Card {
  visit: Visit
  /** A card of amounts whose currency differs by row is drawn once for each currency, which this names. */
  currency?: string
}

/** The list behind a card, with some parameters changed. */
export function cardUrl({ visit, query }: OpenCard, changes?: QueryChanges): string {
  const url = withQuery(listUrl(visit), { page_size: undefined, columns: undefined, ...changes }, query)
  return pastDefaultView(visit.resource, url)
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
function queriedPaths({ resource: { list }, measure, by, over }: Card, parameters: readonly string[]): Path[] {
  const paths = [measure?.path, measure && currencyPath(measure.path), by?.path, over]
  if (parameters.includes('period')) paths.push(list.drilldown)
  for (const name of parameters) paths.push(list.groupable.get(name.replace(/^in\./, '')))
  for (const filter of list.filters) {
    const isUsed = filter.parameters.some((name) => parameters.includes(name))
    if (isUsed && filter.control !== 'custom') paths.push(filter.path)
  }
  return paths.filter((path) => path !== undefined)
}

/** Undefined unless the user may read every field that the card names. `visit` is to the card's view. */
export async function openCard(visit: Visit, card: Card): Promise<OpenCard | undefined> {
  const { resource, query } = card
  if (cardProblems(card).length > 0) return undefined
  if (!(await mayArrange(visit, query))) return undefined
  const parameters = [...query.keys()].map((name) => name.replace(/^or\.\d+\./, ''))
  for (const path of queriedPaths(card, parameters)) if (!(await mayQuery(visit.door, path))) return undefined
  if (parameters.includes('trash') && !(await visit.door.offers(resource.trashOperation))) return undefined
  return { ...card, visit }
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
