import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import { once } from '../base/collections.js'
import { labelFor } from '../base/names.js'
import { cardWarnings, resolveCard } from '../config/dashboard.js'
import { joinedBy } from '../config/model/join.js'
import type { Resource } from '../config/model/resource.js'
import type { SiteOptions } from '../config/options/site.js'
import { namedByCard } from '../config/secrets/named.js'
import { resolveSite, type SitePlan } from '../config/site.js'
import type { Door } from '../data/core/door.js'
import { adoptSession, appOf } from '../web/app.js'
import { pictureOf, type Site } from '../web/navigation.js'
import type { Operation } from '../web/operation.js'
import { requirePackageFiles } from '../web/package-files.js'
import { addView, describePlugin, mount, surroundings } from './plugin.js'
import { homeOperations } from './site/home.js'
import { opensPage, pageOperation } from './site/pages.js'
import { searchOperation } from './site/search.js'

/** Serves every model, and pages of your own, behind one navigation. */
export const crudSite: FastifyPluginAsync<SiteOptions> = async function crudSite(
  fastify: FastifyInstance,
  options: SiteOptions,
) {
  requirePackageFiles()
  const app = appOf(fastify)
  const plan = resolveSite(options, surroundings(fastify))
  const { title, account, brand, navigation } = options
  const site: Site = { title, account, brand, navigation, assets: plan.assets, entries: [] }
  adoptSession(app, 'the site', options.session)

  function addPage(resource: Resource, ...served: Operation[]): void {
    app.sites.set(resource, site)
    // Read now, so that a mistake in them stops start-up.
    void resource.host
    mount(fastify, resource, served)
  }

  const views = new Map<string, Resource>()
  const cards = once(() => options.dashboard?.map((card, i) => resolveCard(card, i, views)))
  addPage(plan.root, searchOperation(site), ...(plan.hasHome ? homeOperations(site, cards) : []))
  for (const { page, resource } of plan.pages) {
    addPage(resource, pageOperation(page))
    const look = { title: page.title, icon: pictureOf(page.icon) }
    if (page.path === '/') site.home = look
    else if (!page.path.includes(':'))
      site.entries.push({ ...look, resource, group: page.group, listed: true, opens: opensPage })
  }
  function adopt(
    resource: Resource,
    { group, icon, listed, siteSearch }: Omit<SitePlan['views'][0], 'name' | 'options' | 'isMain'>,
  ): void {
    app.sites.set(resource, site)
    if (resource.path === resource.prefix) site.home = { title: resource.title, icon: pictureOf(icon) }
    if (resource.parent || resource.path === resource.prefix) return
    const operation = resource.singleton ? 'update' : 'list'
    const shown = listed ?? (group !== undefined || !joinedBy(resource.model))
    const opens = (door: Door) => door.offers(operation)
    site.entries.push({
      resource,
      title: resource.title,
      group,
      icon: pictureOf(icon),
      listed: shown,
      searched: siteSearch ?? shown,
      opens,
    })
  }
  for (const { name, options: view, isMain, ...listing } of plan.views) {
    const resource = addView(fastify, view)
    views.set(name, resource)
    if (isMain) app.views.main.add(resource)
    adopt(resource, listing)
  }
  for (const card of options.dashboard ?? [])
    for (const name of namedByCard(card)) views.get(card.model)?.namedBySite.add(name)
  // A further view of one of its models, registered beside it, belongs to it too.
  fastify.addHook('onReady', async () => {
    for (const warning of cards()?.flatMap(cardWarnings) ?? []) fastify.log.warn(warning)
    for (const view of app.views.all) {
      const twin = site.entries.find(
        ({ resource }) =>
          resource.model === view.model && resource.prefix === view.prefix && app.views.main.has(resource),
      )
      if (!twin || app.sites.has(view) || view.host.layout !== twin.resource.host.layout) continue
      adopt(view, { group: twin.group, siteSearch: false })
      const entry = site.entries.at(-1)
      if (entry?.resource === view && entry.title === twin.title)
        entry.title = labelFor(view.path?.split('/').at(-1) ?? '')
    }
  })
}

describePlugin(crudSite, 'fastify-htmx-crud-site')
