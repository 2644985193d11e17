import { countOf } from '../../data/query/match.js'
import { totalsOf } from '../../data/query/totals.js'
import { addDays, daysIn, periodBefore, periodLabel, todayIn, type Period } from '../../fields/periods.js'
import type { Language } from '../../language/language.js'
import { withQuery } from '../../web/urls.js'
import { listUrl } from '../../web/visit.js'
import { figureOf, matchFor, spanOf, type Figure, type OpenCard } from './cards.js'

/** A period and the one before it. Of one that is still running, these are its days so far and as many of the other. */
function comparable(period: Period, language: Language): { current: Period; earlier: Period } {
  const whole = periodBefore(period, language)
  const today = todayIn(language, Date.now())
  const isRunning = period.first <= today && today < period.last
  if (!isRunning) return { current: period, earlier: whole }
  const current = { first: period.first, last: today }
  const days = Math.min(daysIn(current), daysIn(whole))
  return { current, earlier: { first: whole.first, last: addDays(whole.first, days - 1) } }
}

async function figureAt(card: OpenCard, query: URLSearchParams): Promise<Figure> {
  const { measure } = card
  const match = await matchFor(card, query)
  if (!measure) return figureOf(card, await countOf(match), undefined)
  return figureOf(card, 0, await totalsOf(match, measure.field, measure.total))
}

const directions: Partial<Record<string, 'up' | 'down'>> = { plusSign: 'up', minusSign: 'down' }

/** The change from one figure to another, in per cent. There is none from zero. */
function trend({ exact: before }: Figure, { exact: now }: Figure, { locale }: Language) {
  if (!now || !before || before.isZero()) return { text: undefined, direction: undefined }
  const share = now.minus(before).div(before.abs()).toNumber()
  const percent = new Intl.NumberFormat(locale, {
    style: 'percent',
    signDisplay: 'exceptZero',
    maximumFractionDigits: 1,
  })
  // By the sign that is shown, so that a change which rounds to 0% has no colour.
  const direction = percent
    .formatToParts(share)
    .map(({ type }) => directions[type])
    .find(Boolean)
  return { text: percent.format(share), direction }
}

/** One figure and, where the card is about a period, its change from the period before. */
export async function statModel(card: OpenCard) {
  const { visit } = card
  const { language } = visit.door
  const now = await figureAt(card, card.query)
  const model = { value: now.exact?.toFixed() ?? '', text: now.text }
  const span = spanOf(card)
  if (!span) return model
  const { current, earlier } = comparable(span.period, language)
  const soFar = current === span.period ? now : await figureAt(card, span.at(current))
  const before = await figureAt(card, span.at(earlier))
  // Rows dated after today are in the figure but not in its change, which then says what it compares.
  const wording = soFar.text === now.text ? 'dashboard.before' : 'dashboard.soFar'
  return {
    ...model,
    change: {
      ...trend(before, soFar, language),
      before: language.t(wording, { now: soFar.text, value: before.text, period: periodLabel(earlier, language) }),
      url: withQuery(listUrl(visit), {}, span.at(earlier)),
    },
  }
}
