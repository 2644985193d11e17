// The days that a card is about. A list's query can name them by a filter, by the drilldown or as a group.

import type { Card, Path } from '../../config/model/resource.js'
import { daysIn, periodText, readPeriod, type Period, type PeriodUnit } from '../../fields/periods.js'
import { isRelative, relativePeriod } from '../../fields/relative-dates.js'
import { noGroup } from '../../data/groups/grouping.js'
import type { Language } from '../../language/language.js'
import { enteredFor, type Entered } from '../../ui/query/filter-criteria.js'
import type { QueryChanges } from '../../web/urls.js'
import type { OpenCard } from './card.js'

export interface Span {
  /** The name of the date. */
  name: string
  period: Period
  /** The changes that make the query ask for other days. */
  at(other: Period): QueryChanges
}

const isDay = (text: string | undefined): text is string => /^\d{4}-\d\d-\d\d$/.test(text ?? '')

/** The days that a date filter asks for, where it has either a relative date or both ends. */
function filteredPeriod({ within, min, max }: Entered, language: Language): Period | undefined {
  if (isRelative(within) && !min && !max) return relativePeriod(within, language, Date.now())
  if (!within && isDay(min) && isDay(max) && min <= max) return { first: min, last: max }
  return undefined
}

function filterSpans({ query, resource }: Card, language: Language): Span[] {
  return resource.list.filters.flatMap((filter) => {
    const isDate = filter.control === 'range' && filter.path.field.kind.dayOf
    const period = isDate && filteredPeriod(enteredFor(filter, query), language)
    if (!period) return []
    const { name } = filter
    const at = ({ first, last }: Period) => ({
      [`f.${name}.within`]: undefined,
      [`f.${name}.min`]: first,
      [`f.${name}.max`]: last,
    })
    return [{ name, period, at }]
  })
}

/** The spans of a parameter whose value is a period's text. */
function textSpans({ query }: Card, parameter: string, path: Path | undefined, language: Language): Span[] {
  if (!path?.field.kind.dayOf) return []
  const at = (other: Period) => ({ [parameter]: periodText(other) })
  const texts = query.getAll(parameter).filter((text) => text.trim() !== '' && text !== noGroup)
  return texts.map((text) => ({ name: path.name, period: readPeriod(text, language), at }))
}

/** The days of the date that has this name, or else of the first that the query narrows. The query must be valid. */
export function spanOf(card: OpenCard, name?: string): Span | undefined {
  const { language } = card.visit.door
  const { drilldown, groupable } = card.resource.list
  const all = [
    ...filterSpans(card, language),
    ...textSpans(card, 'period', drilldown, language),
    ...[...groupable.values()].flatMap((path) => textSpans(card, `in.${path.name}`, path, language)),
  ]
  const spans = all.filter((span) => span.name === (name ?? all[0]?.name))
  // Where a date is narrowed twice, neither span says which days are meant.
  return spans.length === 1 ? spans[0] : undefined
}

/** The unit that cuts a period into enough points for a line, and not too many. */
export function unitFor(period: Period | undefined): PeriodUnit {
  if (!period) return 'month'
  const days = daysIn(period)
  if (days <= 100) return 'day'
  return days <= 5 * 366 ? 'month' : 'year'
}

/** A card that is narrowed to a relative date or a period's text, where it has `over`. */
export function during(card: OpenCard, chosen: string, period: Period): OpenCard {
  const { over, resource } = card
  if (!over) return card
  const query = new URLSearchParams(card.query)
  const within = `f.${over.name}.within`
  const hasFilter = resource.list.filters.some(({ parameters }) => parameters.includes(within))
  if (hasFilter && isRelative(chosen)) query.set(within, chosen)
  else query.set(`in.${over.name}`, periodText(period))
  return { ...card, query }
}
