import { units } from '../../fields/periods.js'
import type { ChartCard, StatCard } from './dashboard.js'
import { either, flag, object, oneOf, text } from './shape.js'

type AnyCard = Record<keyof ChartCard | keyof StatCard, unknown>

const common = {
  label: text,
  query: text,
  over: text,
  trend: flag,
  by: text,
  per: oneOf(...units),
  measure: either(oneOf('count'), object({ sum: text, avg: text, min: text, max: text })),
}

export const dashboardCardShape = object<AnyCard>(
  { type: oneOf('stat', 'line', 'bar', 'list'), model: text, ...common },
  ['type', 'label', 'model'],
)

export const cardAboveListShape = object<Omit<AnyCard, 'model'>>({ type: oneOf('stat', 'line', 'bar'), ...common }, [
  'type',
  'label',
])
