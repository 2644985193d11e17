import { listOf } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { truncate } from '../../base/names.js'
import type { Path } from '../../config/model/resource.js'
import { periodName, type Grouping, type GroupName } from '../../data/groups/grouping.js'
import { currenciesAmong, totalledGroups, totalsInCurrency, type TotalledGroup } from '../../data/groups/totals.js'
import { addDays, daysIn, periodAround, periodLabel, type Period, type PeriodUnit } from '../../fields/periods.js'
import type { Language } from '../../language/language.js'
import { matchFor } from '../../ui/query/selection.js'
import { groupQuery } from '../list/grouped.js'
import { cardUrl, figureOf, type Figure, type OpenCard } from './card.js'
import { spanOf, unitFor } from './span.js'

/** A chart draws its longest bars or its busiest periods, and has the others in its table. */
const mostBars = 8
const mostPeriods = 1000
const mostLabels = 6
const mostNamed = 3

/** The fewest days that a period has, in any calendar. */
const shortest = { day: 1, week: 7, month: 28, year: 353 }

export interface Point extends Figure {
  name: GroupName
  rows: number
  url: string | undefined
}

/** The stretch of at most `days` that has the most rows, so that one stray date cannot push the others off a chart. */
function busiestStretch(points: readonly Point[], days: number): Period | undefined {
  const inside: { day: string; rows: number }[] = []
  let rows = 0
  let best: (Period & { rows: number }) | undefined
  for (const { name, rows: count } of points) {
    if (!name.period) continue
    const point = { day: name.period.first, rows: count }
    inside.push(point)
    rows += point.rows
    while (inside[0] && daysIn({ first: inside[0].day, last: point.day }) > days) rows -= inside.shift()?.rows ?? 0
    if (rows >= (best?.rows ?? 0)) best = { first: inside[0]?.day ?? point.day, last: point.day, rows }
  }
  return best
}

/** The periods that a chart draws, those without rows too. */
export function withGaps(card: OpenCard, by: Grouping, found: readonly Point[]): Point[] {
  const { door } = card.visit
  const mostDays = mostPeriods * shortest[by.per]
  const asked = spanOf(card, by.path.name)?.period
  const span = asked && daysIn(asked) <= mostDays ? asked : busiestStretch(found, mostDays)
  if (!span) return []
  const byFirstDay = new Map(found.map((point) => [point.name.period?.first, point]))
  const points: Point[] = []
  for (let day = span.last; day >= span.first;) {
    const period = periodAround(day, by.per, door.language)
    const name = periodName(period, door)
    points.push(
      byFirstDay.get(period.first) ?? {
        ...figureOf(card, 0),
        name,
        rows: 0,
        url: cardUrl(card, groupQuery(by, name, card.query)),
      },
    )
    day = addDays(period.first, -1)
  }
  return points.reverse()
}

/** Round numbers for the lines behind a chart, from zero or below to the largest value or above. */
function ticksFor(values: readonly number[], whole: boolean): number[] {
  const low = Math.min(0, ...values)
  const high = Math.max(0, ...values)
  const rough = (high - low || 1) / 4
  const power = 10 ** Math.floor(Math.log10(rough))
  const factor = [1, 2, 5].find((each) => each * power >= rough) ?? 10
  const step = Math.max(factor * power, whole ? 1 : 0)
  const from = Math.floor(low / step)
  return Array.from({ length: Math.max(Math.ceil(high / step) - from, 1) + 1 }, (_, i) => (from + i) * step)
}

export const percent = (share: number): number => Math.round(share * 10_000) / 100
export const sizeOf = ({ exact }: Figure): number => exact?.toNumber() ?? 0

function axisLabel({ period, label }: GroupName, language: Language): string {
  if (period) return periodLabel(period, language, 'short')
  return truncate(label, 12)
}

/** Places are in per cent of the plot, so that it fills its card while its text keeps its size. */
function columnChart(card: OpenCard, points: readonly Point[]) {
  const { language } = card.visit.door
  const ticks = ticksFor(points.map(sizeOf), !card.measure)
  const low = ticks[0] ?? 0
  const high = ticks.at(-1) ?? 1
  const y = (value: number) => percent((high - value) / (high - low))
  const compact = new Intl.NumberFormat(language.locale, { notation: 'compact', maximumSignificantDigits: 3 })
  const every = Math.ceil(points.length / mostLabels)
  const marks = points.map((point, i) => ({
    url: point.url,
    title: `${point.name.label}: ${point.text}`,
    label: i % every === Math.floor(every / 2) && axisLabel(point.name, language),
    left: percent(i / points.length),
    x: percent((i + 0.5) / points.length),
    y: y(sizeOf(point)),
    top: y(Math.max(sizeOf(point), 0)),
    height: percent(Math.abs(sizeOf(point)) / (high - low)),
    known: point.exact !== null,
  }))
  const known = marks.filter((mark) => mark.known)
  const line = known.map((mark) => `${mark.x},${mark.y}`).join(' ')
  return {
    marks,
    width: percent(1 / points.length),
    ticks: ticks.map((value) => ({ y: y(value), text: compact.format(value) })),
    line: card.type === 'line' &&
      known.length > 0 && { points: line, area: `${known[0]?.x},${y(0)} ${line} ${known.at(-1)?.x},${y(0)}` },
  }
}

const largestFirst = (points: readonly Point[]): Point[] => points.toSorted((a, b) => sizeOf(b) - sizeOf(a))

/** A large loss is as much worth drawing as a large gain. */
function longestBars(points: readonly Point[]): Point[] {
  const byLength = points.toSorted((a, b) => Math.abs(sizeOf(b)) - Math.abs(sizeOf(a)))
  return largestFirst(byLength.slice(0, mostBars))
}

/** Bars start at zero, and a negative one runs the other way. */
function barChart(points: readonly Point[]) {
  const sizes = points.map(sizeOf)
  const low = Math.min(0, ...sizes)
  const range = Math.max(0, ...sizes) - low || 1
  return points.map((point) => ({
    ...point,
    label: point.name.label,
    left: percent((Math.min(sizeOf(point), 0) - low) / range),
    width: percent(Math.abs(sizeOf(point)) / range),
  }))
}

/** The link to all groups, for those that a chart neither draws nor names. */
function moreLink(card: OpenCard, { path, per }: Grouping, count: number) {
  if (count <= 0) return false
  return {
    text: card.visit.t('bulk.andMore', { count }),
    url: cardUrl(card, { group: path.name, per: path.field.kind.dayOf && per, summary: 'true' }),
  }
}

const tableOf = (points: readonly Point[]) =>
  points.map(({ name, text, exact }) => ({ label: name.label, text, value: exact?.toFixed() }))

const totalsOf = ({ totals }: TotalledGroup) => [...totals.values()].flat()

/** A point for each group that has rows in the card's currency. */
export function pointsOf(card: OpenCard, by: Grouping, groups: readonly TotalledGroup[]): Point[] {
  const { measure, query, currency } = card
  const own = groups.filter((group) => currency === undefined || totalsInCurrency(totalsOf(group), currency))
  return own.map((group) => {
    const narrowing = groupQuery(by, group, query)
    return {
      ...figureOf(card, group.count, measure && group.totals.get(measure.field)),
      name: group,
      rows: group.count,
      url: narrowing && cardUrl(card, narrowing),
    }
  })
}

function chartModel(card: OpenCard, by: Grouping, groups: readonly TotalledGroup[]) {
  const { measure, visit } = card
  const found = pointsOf(card, by, groups)
  const heads = [
    by.path.field.label,
    measure ? `${measure.field.label}: ${visit.t(`total.${measure.total}`)}` : card.resource.title,
  ]
  const isDated = by.path.field.kind.dayOf !== undefined
  if (card.type === 'bar' && !isDated) {
    const more = moreLink(card, by, found.length - mostBars)
    return { heads, plot: false, bars: barChart(longestBars(found)), more, figures: tableOf(largestFirst(found)) }
  }
  const drawn = isDated ? withGaps(card, by, found) : found
  const plotted = new Set(drawn)
  const leftOut = found.filter((point) => !plotted.has(point))
  return {
    heads,
    plot: drawn.length > 0 && columnChart(card, drawn),
    bars: false,
    notDrawn: leftOut.slice(0, mostNamed).map(({ name, text, url }) => ({ label: name.label, text, url })),
    more: moreLink(card, by, leftOut.length - mostNamed),
    figures: tableOf([...drawn, ...leftOut]),
  }
}

/** A card's rows in groups, which are undefined where there are too many. */
export async function groupCard(card: OpenCard, path: Path, per?: PeriodUnit) {
  const match = await matchFor(card.visit, card.query)
  const by: Grouping = { path, per: per ?? unitFor(spanOf(card, path.name)?.period) }
  return { by, groups: await totalledGroups(match, by, listOf(card.measure?.field)) }
}

/** A card's chart. Amounts in several currencies cannot share a scale, so each currency has a chart of its own. */
export async function chartModels(card: OpenCard, path: Path, per: PeriodUnit | undefined) {
  const { visit, label } = card
  const { by, groups } = await groupCard(card, path, per)
  if (!groups) throw new Refusal(413, visit.t('group.tooMany', { count: limits.groups }))
  return currenciesAmong(groups.flatMap(totalsOf), visit.door.language).map((currency) => {
    if (currency === undefined) return { ...chartModel(card, by, groups), label }
    const heading = truncate(currency, 20) || visit.t('total.noCurrency')
    return { ...chartModel({ ...card, currency }, by, groups), label: `${label}: ${heading}`, heading, currency }
  })
}
