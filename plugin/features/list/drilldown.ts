import type { Match } from '../../data/query/match.js'
import { periodsOf } from '../../data/query/periods.js'
import { periodAround, periodLabel, periodText, readPeriod, type Period } from '../../fields/periods.js'
import type { Language } from '../../language/language.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

const levels = ['year', 'month', 'day'] as const

/** The year, month and day that contain a period, as far down as it goes. */
function periodsContaining(text: string | undefined, language: Language): Period[] {
  if (!text) return []
  const current = readPeriod(text, language)
  return levels.map((unit) => periodAround(current.first, unit, language)).filter(({ last }) => last >= current.last)
}

/** The way back up, and the years, months or days below the current period that have rows. */
export async function drilldownOf({ door, t }: Visit, state: ListState, match: Match) {
  const { drilldown, problems } = state.asked
  if (!drilldown?.field.column || problems.length > 0) return undefined
  const { language } = door
  const text = state.query.get('period')?.trim()
  const link = (period: Period) => ({
    label: periodLabel(period, language, 'alone'),
    url: state.url({ period: periodText(period) }),
    current: periodText(period) === text,
  })
  const above = periodsContaining(text, language)
  const below = levels[above.length]
  return {
    label: drilldown.field.label,
    trail: [{ label: t('list.allDates'), url: state.url({ period: undefined }), current: !text }, ...above.map(link)],
    periods: below ? (await periodsOf(match, drilldown.field, below)).map(link) : [],
  }
}
