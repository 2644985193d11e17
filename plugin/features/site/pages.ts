import { isLocal } from '../../access/local.js'
import type { Card, Resource } from '../../config/model/resource.js'
import type { SitePage } from '../../config/options/site.js'
import type { Door } from '../../data/core/door.js'
import { groupsOf, mayOpen, pageContext } from '../../web/navigation.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import type { NavigationGroup, Site } from '../../web/site.js'
import { urlsOf, visitTo, type Visit } from '../../web/visit.js'
import { openCard, type OpenCard } from '../cards/card.js'

/** A page has no rows, so a rule that passes only some does not pass. */
export const opensPage = async (door: Door): Promise<boolean> => (await door.rule('list')) === true

/** The site's own routes show only what has a rule of its own, so they admit whoever may open anything. */
export async function entersSite(visit: Visit, site: Site): Promise<boolean> {
  if (await opensPage(visit.door)) return true
  for (const entry of site.entries) if (await mayOpen(visit, entry)) return true
  return false
}

/** A visit to one of the site's views from one of its own routes. Undefined unless the user may list that view. */
export async function listVisit(visit: Visit, resource: Resource): Promise<Visit | undefined> {
  if (resource.localOnly && !isLocal(visit.request)) return undefined
  const other = await visitTo(visit, resource)
  if (!urlsOf(visit, resource) || !(await other.door.offers('list'))) return undefined
  return other
}

/** Undefined unless the user may list the card's view, and read every field that the card names. */
export async function openSiteCard(visit: Visit, card: Card): Promise<OpenCard | undefined> {
  const own = await listVisit(visit, card.resource)
  return own && openCard(own, card)
}

/** One broken rule must not take down the other cards. */
export async function tryToOpen(visit: Visit, card: Card): Promise<OpenCard | undefined> {
  try {
    return await openSiteCard(visit, card)
  } catch (error) {
    visit.request.log.error({ err: error }, `Cannot tell whether to show the card "${card.label}"`)
    return undefined
  }
}

const folded = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase()

/** The navigation's links that have all of these words. */
export async function pagesWith(visit: Visit, site: Site, text: string): Promise<NavigationGroup[]> {
  const wanted = folded(text).split(/\s+/)
  return (await groupsOf(visit, site))
    .map(({ title, links }) => ({
      title,
      links: links.filter((link) => wanted.every((word) => folded(`${title ?? ''} ${link.title}`).includes(word))),
    }))
    .filter(({ links }) => links.length > 0)
}

const atRoot = { name: 'list', path: '/', usesRows: false }

export function pageOperation({ title, assets, handler }: SitePage): Operation {
  return {
    ...atRoot,
    admits: ({ door }) => opensPage(door),
    async get(visit) {
      const content = await handler(pageContext(visit))
      if (visit.reply.sent) return visit.reply
      const status = visit.reply.statusCode
      return sendScreen(visit, { title, assets, status, content: visit.render('site/page', { title, content }) })
    },
  }
}
