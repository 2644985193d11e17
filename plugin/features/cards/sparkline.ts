import type { Grouping } from '../../data/groups/grouping.js'
import type { TotalledGroup } from '../../data/groups/totals.js'
import { todayIn } from '../../fields/periods.js'
import type { OpenCard } from './card.js'
import { percent, pointsOf, sizeOf, withGaps, type Point } from './charts.js'

/** Days that are still to come, and have no rows, would look like a fall to zero. */
function soFar(points: readonly Point[], today: string): Point[] {
  const last = points.findLastIndex(({ name, rows }) => rows > 0 || (name.period && name.period.first <= today))
  return points.slice(0, last + 1)
}

/** A stat's figure in each part of its period, as a line in a box of 100 by 100. Undefined below two points. */
export function sparkline(card: OpenCard, by: Grouping, groups: readonly TotalledGroup[]) {
  const { language } = card.visit.door
  const points = soFar(withGaps(card, by, pointsOf(card, by, groups)), todayIn(language, Date.now()))
  const known = points.filter(({ exact }) => exact !== null)
  const [first, last] = [known[0], known.at(-1)]
  if (!first || !last || first === last) return undefined

  const low = Math.min(0, ...known.map(sizeOf))
  const range = Math.max(0, ...known.map(sizeOf)) - low || 1
  const x = (point: Point) => percent(points.indexOf(point) / (points.length - 1))
  const y = (value: number) => percent(1 - (value - low) / range)
  const line = known.map((point) => `${x(point)},${y(sizeOf(point))}`).join(' ')
  const describe = ({ name, text }: Point) => `${text} (${name.label})`
  return {
    line,
    area: `${x(first)},${y(0)} ${line} ${x(last)},${y(0)}`,
    values: known.map(({ exact }) => exact?.toFixed()).join(' '),
    label: language.t('dashboard.trend', { first: describe(first), last: describe(last) }),
  }
}
