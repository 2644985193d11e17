// A site's own routes: this home page with its dashboard cards, the search of all views, and the app's own pages.

import type { FastifyReply } from 'fastify'
import { html } from '../../base/html.js'
import type { Card, Resource } from '../../config/model/resource.js'
import { countUpTo, matching } from '../../data/query/match.js'
import { groupsOf, siteUrl } from '../../web/navigation.js'
import type { Operation } from '../../web/operation.js'
import { sendPart, sendScreen } from '../../web/page.js'
import type { Site } from '../../web/site.js'
import { urlsOf, type Visit } from '../../web/visit.js'
import { itemInUrl, missing } from '../cards/render.js'
import { pastDefaultView } from '../list/default-view.js'
import { dashboardModel, sendDashboardCard } from './dashboard.js'
import { entersSite, listVisit, pagesWith } from './pages.js'
import { recentModel, recordingViews } from './recent.js'

/** The navigation's links that match the search, with where those of views load their counts from. */
async function linkGroups(visit: Visit, site: Site) {
  const counted = new Map<string | undefined, { resource: Resource; countUrl: string }>()
  for (const [i, { resource, searched }] of site.entries.entries()) {
    if (!searched || resource.singleton || !resource.list.count) continue
    counted.set(urlsOf(visit, resource)?.to('list'), { resource, countUrl: `${siteUrl(visit)}/-/counts/${i}` })
  }
  const groups = await pagesWith(visit, site, visit.query.get('q') ?? '')
  return groups.map(({ title, links }) => ({
    title,
    links: links.map((link) => {
      const count = counted.get(link.url)
      if (!count) return link
      return { ...link, url: pastDefaultView(count.resource, link.url), countUrl: count.countUrl }
    }),
  }))
}

/** The dashboard or, for a search and for a user who gets no card, the site's links. */
async function homeModel(visit: Visit, site: Site, cards: readonly Card[] = []) {
  if (!visit.query.has('q')) {
    const dashboard = await dashboardModel(visit, cards)
    if (dashboard.cards.length > 0) return { ...dashboard, groups: [] }
  }
  return {
    groups: await linkGroups(visit, site),
    recentUrl: (await recordingViews(visit, site)).length > 0 && `${siteUrl(visit)}/-/recent`,
    empty: visit.t((await groupsOf(visit, site)).length > 0 ? 'site.noMatch' : 'site.empty'),
  }
}

async function sendHome(visit: Visit, site: Site, cards: readonly Card[] | undefined): Promise<FastifyReply> {
  const title = visit.t('site.home')
  const content = visit.render('site/home', { title, ...(await homeModel(visit, site, cards)) })
  return sendScreen(visit, { title, content })
}

async function sendCount(visit: Visit, site: Site): Promise<FastifyReply> {
  const entry = itemInUrl(visit, site.entries)
  const own = entry?.searched && (await listVisit(visit, entry.resource))
  if (!entry || !own) throw missing(visit)
  const { door, resource } = own
  const cap = resource.list.countUpTo
  await door.connect()
  const count = await countUpTo(await matching(door, 'list'), cap)
  return sendPart(visit, entry.title, html`${door.language.number(count ?? cap)}${count === undefined && '+'}`)
}

async function sendRecent(visit: Visit, site: Site): Promise<FastifyReply> {
  const changes = await recentModel(visit, site)
  return sendPart(visit, visit.t('history.mine'), visit.render('site/recent', { changes }))
}

/** The home page, and the parts of it that load by themselves. */
export function homeOperations(site: Site, cards: () => readonly Card[] | undefined): Operation[] {
  const common = { usesRows: false, interruptible: true, admits: (visit: Visit) => entersSite(visit, site) }
  return [
    { ...common, name: 'list', path: '/', get: (visit) => sendHome(visit, site, cards()) },
    { ...common, name: 'list.card', path: '/-/cards/:index', get: (visit) => sendDashboardCard(visit, cards()) },
    { ...common, name: 'list.count', path: '/-/counts/:index', get: (visit) => sendCount(visit, site) },
    { ...common, name: 'list.recent', path: '/-/recent', get: (visit) => sendRecent(visit, site) },
  ]
}
