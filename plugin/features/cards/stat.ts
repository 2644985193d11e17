import { columnTotals, currenciesAmong } from '../../data/groups/totals.js'
import type { Totals } from '../../data/query/figures.js'
import { countOf } from '../../data/query/match.js'
import { addDays, daysIn, nameableDay, periodBefore, periodLabel, todayIn, type Period } from '../../fields/periods.js'
import type { Language } from '../../language/language.js'
import { matchFor } from '../../ui/query/selection.js'
import { changedQuery, type QueryChanges } from '../../web/urls.js'
import { cardUrl, figureOf, type Figure, type OpenCard } from './card.js'
import { groupCard } from './charts.js'
import { spanOf } from './span.js'
import { sparkline } from './sparkline.js'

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

/** What a card measures in some rows: their number, or else their totals. */
interface Measured {
  count: number
  totals: Totals[]
}

async function measureAt(card: OpenCard, changes: QueryChanges = {}): Promise<Measured> {
  const { measure } = card
  const match = await matchFor(card.visit, changedQuery(changes, card.query))
  if (!measure) return { count: await countOf(match), totals: [] }
  return { count: 0, totals: await columnTotals(match, measure.field, measure.total) }
}

const directions: Partial<Record<string, 'up' | 'down'>> = { plusSign: 'up', minusSign: 'down' }

/** The change from one figure to another, in per cent. There is none from zero. */
function change({ exact: before }: Figure, { exact: now }: Figure, { locale }: Language) {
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

/** For a card about a period: its days so far, and as many days of the period before. */
async function comparison(card: OpenCard, now: Measured) {
  const { visit } = card
  const span = spanOf(card, card.over?.name)
  if (!span) return undefined
  const { current, earlier } = comparable(span.period, visit.door.language)
  if (nameableDay(earlier.first) !== earlier.first) return undefined
  return {
    soFar: current === span.period ? now : await measureAt(card, span.at(current)),
    before: await measureAt(card, span.at(earlier)),
    period: periodLabel(earlier, visit.door.language),
    url: cardUrl(card, span.at(earlier)),
  }
}

/** One figure and, where the card is about a period, its change from the period before. */
function statModel(card: OpenCard, measured: Measured, compared: Awaited<ReturnType<typeof comparison>>) {
  const { language } = card.visit.door
  const figure = ({ count, totals }: Measured) => figureOf(card, count, totals)
  const now = figure(measured)
  const model = { value: now.exact?.toFixed() ?? '', text: now.text, currency: card.currency }
  if (!compared) return model
  const soFar = figure(compared.soFar)
  const before = figure(compared.before)
  // Rows dated after today are in the figure but not in its change, which then says what it compares.
  const wording = soFar.text === now.text ? 'dashboard.before' : 'dashboard.soFar'
  return {
    ...model,
    change: {
      ...change(before, soFar, language),
      before: language.t(wording, { now: soFar.text, value: before.text, period: compared.period }),
      url: compared.url,
    },
  }
}

/** A card's figure, or one for each currency that either of its periods has. */
export async function statModels(card: OpenCard) {
  const now = await measureAt(card)
  const compared = await comparison(card, now)
  const currencies = currenciesAmong([...now.totals, ...(compared?.before.totals ?? [])], card.visit.door.language)
  const trend = card.trend && card.over ? await groupCard(card, card.over) : undefined
  return currencies.map((currency) => {
    const own = { ...card, currency }
    return { ...statModel(own, now, compared), sparkline: trend?.groups && sparkline(own, trend.by, trend.groups) }
  })
}
