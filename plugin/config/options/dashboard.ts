import type { PeriodUnit } from '../../fields/periods.js'

/** The number of rows, or a figure of one of their columns. */
export type Measure<Column extends string = string> =
  'count' | { sum: Column } | { avg: Column } | { min: Column } | { max: Column }

/** What every card of a dashboard takes. */
interface CardBase {
  /** Its heading. */
  label: string
  /** The model whose view gives its rows, under that view's scope and rules. A key of `models` names a further view. */
  model: string
  /** Narrows the rows, as the query string of that view's list: `f.status=OPEN`. */
  query?: string
  /** The date that the dashboard's period chooser narrows. On a list's card, the date of its `trend`. */
  over?: string
}

/** One figure. Over a period it shows its change from the period before. */
export interface StatCard extends CardBase {
  /** What kind of card it is. */
  type: 'stat'
  /** The figure: the number of rows, or the sum, average, least or greatest of a column. Default: `count`. */
  measure?: Measure
  /** Draws a sparkline of the figure along the date in `over`. Default: `false`. */
  trend?: boolean
}

/** A figure for each group of rows. */
export interface ChartCard extends CardBase {
  /** What kind of card it is. */
  type: 'line' | 'bar'
  /** The field to group by: an enum, a Boolean, a relation, a text or a date. */
  by: string
  /** The periods of a date. Default: `month`, or for the date in `over` what suits the chosen period. */
  per?: PeriodUnit
  /** The figure: the number of rows, or the sum, average, least or greatest of a column. Default: `count`. */
  measure?: Measure
}

/** The first rows of a list. `sort`, `columns` and `page_size` in its `query` apply. */
export interface ListCard extends CardBase {
  /** What kind of card it is. */
  type: 'list'
}

/** An entry of a site's `dashboard`. */
export type DashboardCard = StatCard | ChartCard | ListCard

/** An entry of `list.cards`: a stat or a chart of the list's own rows. */
export type CardAboveList<Field extends string = string> = (Omit<StatCard, 'model'> | Omit<ChartCard, 'model'>) & {
  by?: Field
  over?: Field
  measure?: Measure<Field>
}
