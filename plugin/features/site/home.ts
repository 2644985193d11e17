import type { FastifyReply } from 'fastify'
import { Refusal } from '../../base/errors.js'
import { html, type Html } from '../../base/html.js'
import type { Card } from '../../config/dashboard.js'
import { labelNeeds } from '../../config/model/needs.js'
import { refusalFor } from '../../data/core/errors.js'
import { labelOf } from '../../data/core/row.js'
import { countUpTo, matching } from '../../data/query/match.js'
import { findRows, permissions } from '../../data/read/find.js'
import { recentChanges } from '../../data/records/history-entries.js'
import { entryLabels } from '../../data/undo/labels.js'
import { groupsOf, mayOpen, siteUrl } from '../../web/navigation.js'
import type { Operation } from '../../web/operation.js'
import { sendFragment, sendScreen } from '../../web/page.js'
import type { Site } from '../../web/site.js'
import { urlsOf, type Visit } from '../../web/visit.js'
import { pastDefaultView } from '../list/default-view.js'
import { listModel, openCard, statModel, type OpenCard } from './cards.js'
import { chartModel } from './charts.js'
import { entersSite, listVisit, pagesWith } from './pages.js'

/** What a card shows. One that fails says so in its own place. */
async function renderCard(card: OpenCard): Promise<{ body: Html; status: number }> {
  const { visit, type, by, label } = card
  try {
    await visit.door.connect()
    const model =
      type === 'stat'
        ? await statModel(card)
        : by && type !== 'list'
          ? await chartModel(card, by)
          : await listModel(card)
    return {
      body: visit.render(`site/${type === 'stat' || type === 'list' ? type : 'chart'}`, {
        ...model,
        label,
        url: card.url(),
      }),
      status: 200,
    }
  } catch (error) {
    const refusal = refusalFor(error, visit.door.language)
    if (!refusal || refusal.cause) visit.request.log.error({ err: error }, `The card "${label}" failed`)
    return {
      body: visit.render('site/failure', { message: refusal?.message ?? visit.t('dashboard.failed') }),
      status: refusal?.statusCode ?? 500,
    }
  }
}

const recentCount = 8

/** The user's last changes in all views that keep a history, as far as they can still see the rows. */
async function recentModel(visit: Visit, views: readonly Visit[]) {
  const [first] = views
  if (!first) return []
  await first.door.connect()
  const changes = []
  for (const entry of await recentChanges(
    first.door,
    recentCount,
    views.map(({ resource }) => resource),
  )) {
    const own = views.find(({ resource }) => resource.path === entry.view)
    if (!own) continue
    const { door, resource, urls } = own
    const [row] = await findRows(door, 'list', [entry.key], labelNeeds(resource))
    const opens = row && (await permissions(door, [row], ['detail'])).get('detail')?.size
    changes.push({
      action: visit.t(`history.${entry.action}`),
      label:
        row && entry.action !== 'delete'
          ? labelOf(row)
          : (await entryLabels(door, visit.app.views.all, [entry])).get(entry),
      title: resource.title,
      url: opens ? urls.to('detail', row) : urls.to('undo'),
      when: door.language.timestamp(entry.at),
    })
  }
  return changes
}

async function recordingViews(visit: Visit, site: Site): Promise<Visit[]> {
  const views: Visit[] = []
  for (const entry of site.entries) {
    const own = entry.resource.history && (await mayOpen(visit, entry)) && (await listVisit(visit, entry.resource))
    if (own && own.resource.client === (views[0] ?? own).resource.client && (await own.door.offers('undo')))
      views.push(own)
  }
  return views
}

async function homeModel(visit: Visit, site: Site, cards: readonly Card[] | undefined) {
  const { t, query } = visit
  const base = siteUrl(visit)
  const shown = []
  for (const [i, card] of (query.has('q') ? [] : (cards ?? [])).entries()) {
    const open = await openCard(visit, card).catch(
      (error: unknown) =>
        void visit.request.log.error({ err: error }, `Cannot tell whether to show the card "${card.label}"`),
    )
    if (open) shown.push({ type: card.type, label: card.label, url: open.url(), source: `${base}/-/cards/${i}` })
  }
  if (shown.length > 0) return { cards: shown, groups: [] }
  const counted = new Map(
    site.entries.flatMap(({ resource, searched }, i) =>
      searched && !resource.singleton && resource.list.count
        ? [[urlsOf(visit, resource)?.to('list'), { resource, countUrl: `${base}/-/counts/${i}` }] as const]
        : [],
    ),
  )
  const groups = await pagesWith(visit, site, query.get('q') ?? '')
  return {
    groups: groups.map(({ title, links }) => ({
      title,
      links: links.map((link) => {
        const count = counted.get(link.url)
        if (!count) return link
        return { ...link, url: pastDefaultView(count.resource, link.url), countUrl: count.countUrl }
      }),
    })),
    recentUrl: (await recordingViews(visit, site)).length > 0 && `${base}/-/recent`,
    empty: t((await groupsOf(visit, site)).length > 0 ? 'site.noMatch' : 'site.empty'),
  }
}

/** A part of the home page: alone to htmx, and otherwise as a page of its own. */
function sendPart(visit: Visit, title: string, body: Html, status = 200): Promise<FastifyReply> | FastifyReply {
  if (visit.fragment) return sendFragment(visit, 'card', body, status)
  return sendScreen(visit, { title, status, content: visit.render('site/card-page', { title, body }) })
}

/** The home page, and the parts of it that load by themselves. */
export function homeOperations(site: Site, cards: () => readonly Card[] | undefined): Operation[] {
  const route = (name: string, path: string, get: (visit: Visit) => Promise<FastifyReply>): Operation => ({
    name,
    path,
    get,
    usesRows: false,
    interruptible: true,
    admits: (visit) => entersSite(visit, site),
  })
  const numbered = <T>(items: readonly T[] | undefined, { params }: Visit) =>
    /^\d+$/.test(params.index ?? '') ? items?.[Number(params.index)] : undefined
  const missing = ({ t }: Visit) => new Refusal(404, t('dashboard.missing'))
  return [
    route('list', '/', async (visit) => {
      const title = visit.t('site.home')
      return sendScreen(visit, {
        title,
        content: visit.render('site/home', { title, ...(await homeModel(visit, site, cards())) }),
      })
    }),
    route('list.card', '/-/cards/:index', async (visit) => {
      const card = numbered(cards(), visit)
      const open = card && (await openCard(visit, card))
      if (!open) throw missing(visit)
      const { body, status } = await renderCard(open)
      return sendPart(visit, open.label, body, status)
    }),
    route('list.count', '/-/counts/:index', async (visit) => {
      const entry = numbered(site.entries, visit)
      const own = entry?.searched && (await listVisit(visit, entry.resource))
      if (!entry || !own) throw missing(visit)
      const { door, resource } = own
      await door.connect()
      const count = await countUpTo(await matching(door, 'list'), resource.list.countUpTo)
      return sendPart(
        visit,
        entry.title,
        html`${door.language.number(count ?? resource.list.countUpTo)}${count === undefined && '+'}`,
      )
    }),
    route('list.recent', '/-/recent', async (visit) => {
      const changes = await recentModel(visit, await recordingViews(visit, site))
      return sendPart(visit, visit.t('history.mine'), visit.render('site/recent', { changes }))
    }),
  ]
}
