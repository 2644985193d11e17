import type { Match } from '../../data/query/match.js'
import { periodLengths, periodsOf } from '../../data/query/periods.js'
import type { Language } from '../../language/language.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

/** `whole` spells out the longer periods that it lies in. */
export function periodLabel(period: string, language: Language, whole: boolean): string {
  const start = new Date(`${period}-01-01`.slice(0, 10))
  if (period.length === 4) return language.number(period, false)
  if (period.length === 7) return language.month(start, whole)
  return whole ? language.date(start) : language.number(start.getUTCDate())
}

/** The way back up, and the years, months or days below the current period that have rows. */
export async function drilldownOf({ door, t }: Visit, state: ListState, match: Match) {
  const { drilldown, problems } = state.asked
  if (!drilldown?.field.column || problems.length > 0) return undefined
  const current = state.query.get('period')?.trim() ?? ''
  const link = (period: string) => ({
    label: periodLabel(period, door.language, false),
    url: state.url({ period }),
    current: period === current,
  })
  const below = periodLengths.find((length) => length > current.length)
  const above = periodLengths
    .filter((length) => length <= current.length)
    .map((length) => link(current.slice(0, length)))
  return {
    label: drilldown.field.label,
    trail: [{ label: t('list.allDates'), url: state.url({ period: undefined }), current: current === '' }, ...above],
    periods: below ? (await periodsOf(match, drilldown.field, below)).map(link) : [],
  }
}
