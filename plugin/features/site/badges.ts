import { inPool } from '../../base/collections.js'
import { badgeSlot } from '../../web/navigation.js'
import type { Operation } from '../../web/operation.js'
import type { NavigationEntry, Site } from '../../web/site.js'
import type { Visit } from '../../web/visit.js'
import { cardUrl } from '../cards/card.js'
import { sendBadges, tryToCount, type Badge } from '../list/badges.js'
import { entersSite, tryToOpen } from './pages.js'

/** Few enough to leave connections for the page that the user is waiting for. */
const countsAtOnce = 3

async function badgeOf(visit: Visit, site: Site, entry: NavigationEntry): Promise<Badge | undefined> {
  const card = entry.badge && (await tryToOpen(visit, entry.badge()))
  if (!card) return undefined
  const count = await tryToCount(card.visit, card.query)
  return { id: badgeSlot(site, entry), label: entry.title, url: cardUrl(card), count }
}

/** All the badges of the navigation, in one request. */
export function badgesOperation(site: Site): Operation {
  return {
    name: 'list.badges',
    path: '/-/badges',
    usesRows: false,
    interruptible: true,
    admits: (visit) => entersSite(visit, site),
    async get(visit) {
      const found = new Map<NavigationEntry, Badge | undefined>()
      await inPool(site.entries, countsAtOnce, async (entry) => {
        found.set(entry, await badgeOf(visit, site, entry))
      })
      const badges = site.entries.flatMap((entry) => found.get(entry) ?? [])
      return sendBadges(visit, visit.t('badges.title'), 'badges/link', badges)
    },
  }
}
