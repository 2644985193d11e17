// A site's own routes: this home page with its dashboard cards, the search of all views, and the app's own pages.

import type { FastifyReply } from 'fastify'
import { Refusal } from '../../base/errors.js'
import { html, type Html } from '../../base/html.js'
import type { Card, Resource } from '../../config/model/resource.js'
import { refusalFor } from '../../data/core/errors.js'
import { countUpTo, matching } from '../../data/query/match.js'
import { groupsOf, siteUrl } from '../../web/navigation.js'
import type { Operation } from '../../web/operation.js'
import { sendFragment, sendScreen } from '../../web/page.js'
import type { Site } from '../../web/site.js'
import { urlsOf, type Visit } from '../../web/visit.js'
import { pastDefaultView } from '../list/default-view.js'
import { listModel, openCard, type OpenCard } from './cards.js'
import { chartModels } from './charts.js'
import { entersSite, listVisit, pagesWith } from './pages.js'
import { recentModel, recordingViews } from './recent.js'
import { statModels } from './stat.js'

async function cardBody(card: OpenCard): Promise<Html> {
  const { visit, type, by, label } = card
  const common = { label, url: card.url() }
  const renderEach = (template: string, models: readonly object[]) =>
    visit.render('site/figures', { template, models: models.map((model) => ({ ...common, ...model })) })
  if (type === 'stat') return renderEach('site/stat', await statModels(card))
  if (by && type !== 'list') return renderEach('site/chart', await chartModels(card, { ...by, per: by.per ?? 'month' }))
  return visit.render('site/list', { ...(await listModel(card)), ...common })
}

/** What a card shows. One that fails says so in its own place. */
async function renderCard(card: OpenCard): Promise<{ body: Html; status: number }> {
  const { visit, label } = card
  try {
    await visit.door.connect()
    return { body: await cardBody(card), status: 200 }
  } catch (error) {
    const refusal = refusalFor(error, visit.door.language)
    if (!refusal || refusal.cause) visit.request.log.error({ err: error }, `The card "${label}" failed`)
    return {
      body: visit.render('site/failure', { message: refusal?.message ?? visit.t('dashboard.failed') }),
      status: refusal?.statusCode ?? 500,
    }
  }
}

/** The cards that this user gets. Each loads its own content later. */
async function cardFrames(visit: Visit, cards: readonly Card[]) {
  const frames = []
  for (const [i, card] of cards.entries()) {
    const { type, label } = card
    try {
      const open = await openCard(visit, card)
      if (open) frames.push({ type, label, url: open.url(), source: `${siteUrl(visit)}/-/cards/${i}` })
    } catch (error) {
      visit.request.log.error({ err: error }, `Cannot tell whether to show the card "${label}"`)
    }
  }
  return frames
}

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
    const frames = await cardFrames(visit, cards)
    if (frames.length > 0) return { cards: frames, groups: [] }
  }
  return {
    groups: await linkGroups(visit, site),
    recentUrl: (await recordingViews(visit, site)).length > 0 && `${siteUrl(visit)}/-/recent`,
    empty: visit.t((await groupsOf(visit, site)).length > 0 ? 'site.noMatch' : 'site.empty'),
  }
}

/** A part of the home page: alone to htmx, and otherwise as a page of its own. */
function sendPart(visit: Visit, title: string, body: Html, status = 200): Promise<FastifyReply> | FastifyReply {
  if (visit.fragment) return sendFragment(visit, 'card', body, status)
  return sendScreen(visit, { title, status, content: visit.render('site/card-page', { title, body }) })
}

/** The item that the route's `:index` names. */
function itemInUrl<T>({ params: { index = '' } }: Visit, items: readonly T[] = []): T | undefined {
  if (!/^\d+$/.test(index)) return undefined
  return items[Number(index)]
}

const missing = ({ t }: Visit): Refusal => new Refusal(404, t('dashboard.missing'))

async function sendHome(visit: Visit, site: Site, cards: readonly Card[] | undefined): Promise<FastifyReply> {
  const title = visit.t('site.home')
  const content = visit.render('site/home', { title, ...(await homeModel(visit, site, cards)) })
  return sendScreen(visit, { title, content })
}

async function sendCard(visit: Visit, cards: readonly Card[] | undefined): Promise<FastifyReply> {
  const card = itemInUrl(visit, cards)
  const open = card && (await openCard(visit, card))
  if (!open) throw missing(visit)
  const { body, status } = await renderCard(open)
  return sendPart(visit, open.label, body, status)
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
    { ...common, name: 'list.card', path: '/-/cards/:index', get: (visit) => sendCard(visit, cards()) },
    { ...common, name: 'list.count', path: '/-/counts/:index', get: (visit) => sendCount(visit, site) },
    { ...common, name: 'list.recent', path: '/-/recent', get: (visit) => sendRecent(visit, site) },
  ]
}
