// A column's totals, over a match and in each of its groups. Most columns have one set of them. Amounts whose currency
// differs by row have a set for each currency, and none across them.

import { cached, inPool, unique } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { resolvePath } from '../../config/model/path.js'
import type { ColumnField } from '../../config/model/resource.js'
import type { Total } from '../../config/options/list.js'
import { currencyName } from '../../fields/money.js'
import type { Language } from '../../language/language.js'
import { Figures, noTotals, type Totals } from '../query/figures.js'
import type { Match } from '../query/match.js'
import { totalsOf } from '../query/totals.js'
import { entryFor, noGroup, type Grouping } from './grouping.js'
import { groupsIn, membersOf } from './groups.js'
import type { RowGroup } from './tally.js'

export interface TotalledGroup extends RowGroup {
  totals: Map<ColumnField, Totals[]>
}

const tooMany: Totals[] = [{ ...noTotals, tooManyCurrencies: true }]

/** The rows of a match by their stored currency. Undefined where there are too many. */
async function currenciesIn(match: Match, field: ColumnField, measured: readonly ColumnField[]) {
  const { resource } = match.door
  const path = resolvePath(resource, field.kind.currency?.field ?? '', 'currency')
  const grouping: Grouping = { path, per: 'month' }
  const groups = await groupsIn(match, grouping, measured)
  if (!groups || groups.length > limits.currencies) return undefined
  return groups.map((group) => ({
    // After its first character, a group's id is its value.
    name: currencyName(group.id === noGroup ? null : group.id.slice(1)),
    figures: group.figures.get(field),
    members: () => membersOf(match, grouping, [group]),
  }))
}

/** Figures by the name of their currency. `usd` and `USD` may be two groups, and are one currency. */
class ByCurrency {
  readonly #figures = new Map<string, Figures>()

  add(name: string, figures: Figures | undefined): void {
    if (figures?.count) cached(this.#figures, name, () => new Figures()).merge(figures)
  }

  totals(field: ColumnField): Totals[] {
    if (this.#figures.size === 0) return [noTotals]
    const sorted = [...this.#figures].sort(([a], [b]) => compareCurrencies(a, b))
    return sorted.map(([name, figures]) => figures.totals(field, name))
  }
}

/** By name, with the amounts that have no currency last. */
const compareCurrencies = (a: string, b: string): number =>
  Number(a === '') - Number(b === '') || a.localeCompare(b, 'en')

/** With `wanted`, the other figures may be left null. */
export async function columnTotals(match: Match, field: ColumnField, wanted?: Total): Promise<Totals[]> {
  if (!field.kind.currency) return [await totalsOf(match, field, wanted)]
  const currencies = await currenciesIn(match, field, [field])
  if (!currencies) return tooMany
  const found = new ByCurrency()
  for (const { name, figures } of currencies) found.add(name, figures)
  return found.totals(field)
}

/** Groups the rows of each currency by themselves, and gives their totals by the group's id. */
async function amountsByGroup(match: Match, grouping: Grouping, field: ColumnField, groups: readonly RowGroup[]) {
  const currencies = await currenciesIn(match, field, [])
  if (!currencies) return new Map(groups.map(({ id }) => [id, tooMany]))
  const found = new Map(groups.map(({ id }) => [id, new ByCurrency()]))
  await inPool(currencies, 3, async ({ name, members }) => {
    for (const { id, figures } of (await groupsIn(await members(), grouping, [field])) ?? [])
      entryFor(found, id)?.add(name, figures.get(field))
  })
  return new Map([...found].map(([id, byCurrency]) => [id, byCurrency.totals(field)]))
}

/** All groups of a match in order, each with its size and the totals of some columns. Undefined where there are too many. */
export async function totalledGroups(
  match: Match,
  grouping: Grouping,
  measured: readonly ColumnField[],
): Promise<TotalledGroup[] | undefined> {
  const plain = measured.filter(({ kind }) => !kind.currency)
  const found = await groupsIn(match, grouping, plain)
  if (!found) return undefined
  const groups = found.map((group): TotalledGroup => ({ ...group, totals: new Map() }))
  for (const field of measured) {
    const amounts = field.kind.currency && (await amountsByGroup(match, grouping, field, groups))
    for (const { id, figures, totals } of groups)
      totals.set(field, amounts?.get(id) ?? [figures.get(field)?.totals(field) ?? noTotals])
  }
  return groups
}

/**
 * The currencies that some totals are in, for a chart or a file that has a part for each. Totals that have no currency
 * make one part, under `undefined`. Throws where there are too many.
 */
export function currenciesAmong(all: readonly Totals[], { t }: Language): (string | undefined)[] {
  if (all.some((totals) => totals.tooManyCurrencies))
    throw new Refusal(413, t('total.tooManyCurrencies', { count: limits.currencies }))
  const names = unique(all.flatMap(({ currency }) => currency ?? []))
  return names.length > 0 ? names.sort(compareCurrencies) : [undefined]
}

export const totalsInCurrency = (
  all: readonly Totals[] | undefined,
  currency: string | undefined,
): Totals | undefined => all?.find((totals) => totals.currency === currency)
