// The home page's cards, and the period that those with `over` are about.

import type { FastifyReply } from 'fastify'
import type { Card } from '../../config/model/resource.js'
import { periodLabel, readPeriod, type Period } from '../../fields/periods.js'
import { isRelative, recentPeriods, relativeLabel, relativePeriod } from '../../fields/relative-dates.js'
import { homeUrl, siteUrl } from '../../web/navigation.js'
import { withQuery } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import { cardUrl, type OpenCard } from '../cards/card.js'
import { itemInUrl, missing, sendCard } from '../cards/render.js'
import { during } from '../cards/span.js'
import { openSiteCard, tryToOpen } from './pages.js'

const usualPeriod = 'last30days'
const anyTime = 'all'

interface Chosen {
  /** As the URL has it. */
  text: string
  label: string
  /** Undefined for any time. */
  period?: Period
}

/** Throws `Invalid` where `period` is neither a relative date with two ends nor a period's text. */
function chosenPeriod({ query, door: { language }, t }: Visit): Chosen {
  const text = query.get('period') || usualPeriod
  if (text === anyTime) return { text, label: t('filter.anyTime') }
  if (isRelative(text)) {
    const period = relativePeriod(text, language, Date.now())
    if (period) return { text, period, label: relativeLabel(text, language) }
  }
  const period = readPeriod(text, language)
  return { text, period, label: periodLabel(period, language) }
}

function inChosenPeriod(visit: Visit, card: OpenCard): OpenCard {
  if (!card.over) return card
  const { text, period } = chosenPeriod(visit)
  return period ? during(card, text, period) : card
}

function periodChooser(visit: Visit) {
  const { text, label } = chosenPeriod(visit)
  const item = (period: string, label: string) => ({
    label,
    url: withQuery(homeUrl(visit), { period }),
    current: period === text,
  })
  const items = recentPeriods.map((name) => item(name, relativeLabel(name, visit.door.language)))
  return { label, items: [...items, item(anyTime, visit.t('filter.anyTime'))] }
}

/** The cards that this user gets. Each loads its own content later. */
export async function dashboardModel(visit: Visit, cards: readonly Card[]) {
  const frames = []
  for (const [i, card] of cards.entries()) {
    const open = await tryToOpen(visit, card)
    if (!open) continue
    const chosen = card.over && chosenPeriod(visit)
    frames.push({
      type: card.type,
      label: card.label,
      period: chosen?.label,
      url: cardUrl(inChosenPeriod(visit, open)),
      source: withQuery(`${siteUrl(visit)}/-/cards/${i}`, { period: chosen?.text }),
    })
  }
  return { cards: frames, chooser: frames.some(({ period }) => period) && periodChooser(visit) }
}

export async function sendDashboardCard(visit: Visit, cards: readonly Card[] | undefined): Promise<FastifyReply> {
  const card = itemInUrl(visit, cards)
  const open = card && (await openSiteCard(visit, card))
  if (!open) throw missing(visit)
  return sendCard(visit, inChosenPeriod(visit, open))
}
