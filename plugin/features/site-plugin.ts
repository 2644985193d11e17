import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import { once } from '../base/collections.js'
import { labelFor } from '../base/names.js'
import { auditWarnings, type Audit } from '../config/audit.js'
import { cardWarnings, resolveBadge, resolveDashboardCard } from '../config/dashboard.js'
import { joinedBy } from '../config/model/join.js'
import type { Resource } from '../config/model/resource.js'
import { check } from '../config/options/shape.js'
import { siteShape } from '../config/options/site-shapes.js'
import type { SiteOptions } from '../config/options/site.js'
import { namedByCard } from '../config/secrets/named.js'
import { resolveSite, type SitePlan } from '../config/site.js'
import type { Door } from '../data/core/door.js'
import { adoptSession, appOf, type App } from '../web/app.js'
import { pictureOf } from '../web/navigation.js'
import type { Operation } from '../web/operation.js'
import { requirePackageFiles } from '../web/package-files.js'
import { siteAuths, type AuthPlugin, type Guarded } from '../web/site-auth.js'
import type { NavigationEntry, Site } from '../web/site.js'
import { auditOperations } from './audit/operations.js'
import { addView, describePlugin, mount, registrationIn } from './plugin.js'
import { badgesOperation } from './site/badges.js'
import { homeOperations } from './site/home.js'
import { opensPage, pageOperation } from './site/pages.js'
import { searchOperation } from './site/search.js'

type Listing = Omit<SitePlan['views'][0], 'name' | 'options' | 'isMain'>

function mountPage(fastify: FastifyInstance, site: Site, resource: Resource, operations: readonly Operation[]): void {
  appOf(fastify).sites.set(resource, site)
  // These options are read now, so that a mistake in them stops start-up.
  void resource.host
  mount(fastify, resource, operations)
}

function addPage(fastify: FastifyInstance, site: Site, { page, resource }: SitePlan['pages'][0]): void {
  mountPage(fastify, site, resource, [pageOperation(page)])
  const look = { title: page.title, icon: pictureOf(page.icon) }
  if (page.path === '/') site.home = look
  else if (!page.path.includes(':'))
    site.entries.push({ ...look, resource, group: page.group, listed: true, opens: opensPage })
}

function addAudit(fastify: FastifyInstance, site: Site, page: Omit<Audit, 'views'>, views: readonly Resource[]): void {
  const { resource } = page
  const audit = { ...page, views: views.filter(({ client }) => client === resource.client) }
  site.audit = audit
  for (const warning of auditWarnings(audit, views)) fastify.log.warn(warning)
  const operations = auditOperations(audit, ({ door }) => opensPage(door))
  mountPage(fastify, site, resource, operations)
  const icon = site.entries.some((entry) => entry.icon) ? pictureOf('clock') : undefined
  const look = { title: 'Audit log', titleId: 'audit.title' as const, icon }
  site.entries.push({ ...look, resource, group: undefined, listed: true, opens: opensPage })
}

/** Makes a view a part of a site. Gives its entry in the navigation, where it has one. */
function addToSite(app: App, site: Site, resource: Resource, listing: Listing): NavigationEntry | undefined {
  app.sites.set(resource, site)
  const { title } = resource
  const { group } = listing
  const icon = pictureOf(listing.icon)
  const isHome = resource.path === resource.prefix
  if (isHome) site.home = { title, icon }
  if (isHome || resource.parent) return undefined
  const listed = listing.listed ?? (group !== undefined || !joinedBy(resource.model))
  const opens = (door: Door) => door.offers(resource.singleton ? 'update' : 'list')
  const entry = { resource, title, group, icon, listed, searched: listing.siteSearch ?? listed, opens }
  site.entries.push(entry)
  return entry
}

function addBadge(
  fastify: FastifyInstance,
  resource: Resource,
  entry: NavigationEntry | undefined,
  { name, query }: { name: string; query: string },
): void {
  for (const field of namedByCard({ query })) resource.namedByCards.add(field)
  const badge = once(() => resolveBadge(resource, name, query, entry?.listed ?? false))
  if (entry) entry.badge = badge
  // It is read now, so that a mistake in it stops start-up.
  fastify.addHook('onReady', async () => void badge())
}

/** A further view of one of a site's models, registered beside the site, belongs to it too. */
function addFurtherViews(app: App, site: Site): void {
  for (const view of app.views.all) {
    const main = site.entries.find(
      ({ resource }) =>
        resource.model === view.model && resource.prefix === view.prefix && app.views.main.has(resource),
    )
    if (!main || app.sites.has(view) || view.host.layout !== main.resource.host.layout) continue
    const entry = addToSite(app, site, view, { group: main.group, siteSearch: false })
    if (entry && entry.title === main.title) entry.title = labelFor(view.path?.split('/').at(-1) ?? '')
  }
}

/** Serves every model, and pages of your own, behind one navigation. */
export const crudSite: FastifyPluginAsync<SiteOptions> = async function crudSite(
  fastify: FastifyInstance,
  given: SiteOptions,
) {
  requirePackageFiles()
  check(siteShape, given, { model: 'the site', option: '' })
  const auth = await (given.auth as AuthPlugin | undefined)?.attach(fastify, given)
  const options = auth?.options ?? given
  const app = appOf(fastify)
  const plan = resolveSite(options, registrationIn(fastify), auth && ((page) => auth.guardOf(page?.path)))
  const { title, account, brand, navigation } = options
  const site: Site = { title, account, brand, navigation, assets: plan.assets, entries: [] }
  if (auth) siteAuths.set(site, auth)
  adoptSession(app, 'the site', options.session)

  const views = new Map<string, Resource>()
  const cards = once(() => options.dashboard?.map((card, i) => resolveDashboardCard(card, i, views)))
  const guarded: Guarded[] = []
  const ownOperations = [searchOperation(site), ...(auth?.operations(site, guarded) ?? [])]
  if (plan.hasHome) ownOperations.push(...homeOperations(site, cards))
  if (plan.views.some(({ badge }) => badge !== undefined)) ownOperations.push(badgesOperation(site))
  mountPage(fastify, site, plan.root, ownOperations)
  for (const page of plan.pages) addPage(fastify, site, page)
  for (const { name, options: view, isMain, ...listing } of plan.views) {
    const resource = addView(fastify, view, auth?.guardOf(name))
    guarded.push({ name, title: resource.title, resource })
    views.set(name, resource)
    if (isMain) app.views.main.add(resource)
    const entry = addToSite(app, site, resource, listing)
    if (listing.badge !== undefined) addBadge(fastify, resource, entry, { name, query: listing.badge })
  }
  for (const { page, resource } of plan.pages) guarded.push({ name: page.path, title: page.title, resource })
  if (plan.audit) addAudit(fastify, site, { resource: plan.audit, tenant: options.audit?.tenant }, [...views.values()])
  for (const card of options.dashboard ?? [])
    for (const name of namedByCard(card)) views.get(card.model)?.namedByCards.add(name)

  fastify.addHook('onReady', async () => {
    for (const warning of cards()?.flatMap(cardWarnings) ?? []) fastify.log.warn(warning)
    addFurtherViews(app, site)
  })
}

describePlugin(crudSite, 'fastify-htmx-crud-site')
