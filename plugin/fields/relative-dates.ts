// Dates that count from today, such as `thisWeek` and `last90days`.

import type { Language } from '../language/language.js'
import { addDays, periodAround, periodBefore, quarterAround, todayIn, type Period, type PeriodUnit } from './periods.js'

type PeriodFrom = (today: string, language: Language) => Period

function current(unit: PeriodUnit): PeriodFrom {
  return (today, language) => periodAround(today, unit, language)
}

function previous(periodFrom: PeriodFrom): PeriodFrom {
  return (today, language) => periodBefore(periodFrom(today, language), language)
}

/** The past and the future have no end, and so no period. */
const named = {
  today: current('day'),
  yesterday: previous(current('day')),
  thisWeek: current('week'),
  lastWeek: previous(current('week')),
  thisMonth: current('month'),
  lastMonth: previous(current('month')),
  thisQuarter: quarterAround,
  lastQuarter: previous(quarterAround),
  thisYear: current('year'),
  lastYear: previous(current('year')),
  past: undefined,
  future: undefined,
}

type Named = keyof typeof named
export type Relative = Named | `${'last' | 'next'}${number}days`

/** The periods that the dashboard offers. */
export const recentPeriods: readonly Relative[] = [
  'today',
  'yesterday',
  'last7days',
  'last30days',
  'last90days',
  'thisWeek',
  'lastWeek',
  'thisMonth',
  'lastMonth',
  'thisQuarter',
  'lastQuarter',
  'thisYear',
  'lastYear',
]

/** Those that a filter offers. A URL may name any other number of days. */
export const offeredRelatives: readonly Relative[] = [...recentPeriods, 'next7days', 'next30days', 'past', 'future']

const isNamed = (text: string): text is Named => Object.hasOwn(named, text)

export const isRelative = (text: string | undefined): text is Relative =>
  text !== undefined && (isNamed(text) || /^(last|next)[1-9]\d{0,3}days$/.test(text))

const countIn = (name: Relative): number => Number(name.replace(/\D/g, ''))

/** The days of a relative date. Today is one of the last seven days, and also one of the next seven. */
export function relativePeriod(name: Relative, language: Language, now: number): Period | undefined {
  const today = todayIn(language, now)
  if (isNamed(name)) return named[name]?.(today, language)
  const further = countIn(name) - 1
  if (name.startsWith('last')) return { first: addDays(today, -further), last: today }
  return { first: today, last: addDays(today, further) }
}

export function relativeLabel(name: Relative, { t }: Language): string {
  if (isNamed(name)) return t(`within.${name}`)
  // Apps may have overridden these two messages.
  if (name === 'last7days') return t('within.last7days')
  if (name === 'last30days') return t('within.last30days')
  const count = countIn(name)
  if (count === 1) return t('within.today')
  return t(name.startsWith('last') ? 'within.lastDays' : 'within.nextDays', { count })
}
