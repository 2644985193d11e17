import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { cut } from '../../base/names.js'
import { periodName, type Grouping, type Name } from '../../data/groups/grouping.js'
import { groupsIn } from '../../data/groups/groups.js'
import { addDays, periodAround, periodLabel } from '../../fields/periods.js'
import { groupQuery } from '../list/grouped.js'
import { figureOf, matchFor, spanOf, type Figure, type OpenCard } from './cards.js'

/** A chart of values draws its largest bars, and has all of them in its table. One of periods has its latest. */
const mostBars = 8
const mostPeriods = 1000
const mostLabels = 6

interface Point extends Figure {
  name: Name
  url: string | undefined
}

/** The periods from the first to the last, those without rows too. */
function withGaps(card: OpenCard, { path, per }: Grouping, found: readonly Point[]): Point[] {
  const { door } = card.visit
  const span = spanOf(card, path.name)?.period
  const dated = new Map(
    found.flatMap((point) => (point.name.period ? [[point.name.period.first, point] as const] : [])),
  )
  const [first, last] = span ? [span.first, span.last] : [[...dated.keys()][0], [...dated.keys()].at(-1)]
  const points: Point[] = []
  for (let day = last; day && first && day >= first && points.length < mostPeriods;) {
    const period = periodAround(day, per, door.language)
    const name = periodName(period, door)
    points.push(
      dated.get(period.first) ?? {
        ...figureOf(card, 0, undefined),
        name,
        url: card.url(groupQuery({ path, per }, name)),
      },
    )
    day = addDays(period.first, -1)
  }
  return points.reverse()
}

/** Round numbers for the lines behind a chart, from zero or below to the largest value or above. */
function ticksFor(values: readonly number[], whole: boolean): number[] {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)]
  const rough = (high - low || 1) / 4
  const power = 10 ** Math.floor(Math.log10(rough))
  const step = Math.max(([1, 2, 5].find((factor) => factor * power >= rough) ?? 10) * power, whole ? 1 : 0)
  const from = Math.floor(low / step)
  return Array.from({ length: Math.max(Math.ceil(high / step) - from, 1) + 1 }, (_, i) => (from + i) * step)
}

const percent = (share: number): number => Math.round(share * 10_000) / 100
const sizeOf = ({ exact }: Figure): number => exact?.toNumber() ?? 0

/** Places are in per cent of the plot, so that it fills its card while its text keeps its size. */
function columnChart(card: OpenCard, points: readonly Point[]) {
  const { language } = card.visit.door
  const ticks = ticksFor(points.map(sizeOf), !card.measure)
  const [low = 0, high = 1] = [ticks[0], ticks.at(-1)]
  const y = (value: number) => percent((high - value) / (high - low))
  const compact = new Intl.NumberFormat(language.locale, { notation: 'compact', maximumSignificantDigits: 3 })
  const every = Math.ceil(points.length / mostLabels)
  const marks = points.map((point, i) => ({
    url: point.url,
    title: `${point.name.label}: ${point.text}`,
    label:
      i % every === Math.floor(every / 2) &&
      (point.name.period ? periodLabel(point.name.period, language, 'short') : cut(point.name.label, 12)),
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

export async function chartModel(card: OpenCard, by: Grouping) {
  const { measure, visit, query } = card
  const groups = await groupsIn(await matchFor(card, query), by, measure ? [measure.field] : [])
  if (!groups) throw new Refusal(413, visit.t('group.tooMany', { count: limits.groups }))
  const found = groups.map((group): Point => {
    const narrowing = groupQuery(by, group)
    return {
      ...figureOf(card, group.count, measure && group.figures.get(measure.field)?.totals(measure.field)),
      name: group,
      url: narrowing && card.url(narrowing),
    }
  })
  const isDated = by.path.field.kind.dayOf !== undefined
  const asBars = card.type === 'bar' && !isDated
  const drawn = isDated ? withGaps(card, by, found) : asBars ? found.toSorted((a, b) => sizeOf(b) - sizeOf(a)) : found
  const longest = Math.max(...drawn.map((point) => Math.abs(sizeOf(point)))) || 1
  const listed = isDated ? [...drawn, ...found.filter(({ name }) => !name.period)] : drawn
  return {
    plot: !asBars && drawn.length > 0 && columnChart(card, drawn),
    bars:
      asBars &&
      drawn
        .slice(0, mostBars)
        .map((point) => ({ ...point, label: point.name.label, width: percent(Math.abs(sizeOf(point)) / longest) })),
    more: asBars &&
      drawn.length > mostBars && {
        text: visit.t('bulk.andMore', { count: drawn.length - mostBars }),
        url: card.url({ group: by.path.name, summary: 'true' }),
      },
    heads: [
      by.path.field.label,
      measure ? `${measure.field.label}: ${visit.t(`total.${measure.total}`)}` : card.resource.title,
    ],
    figures: listed.map(({ name, text, exact }) => ({ label: name.label, text, value: exact?.toFixed() })),
  }
}
