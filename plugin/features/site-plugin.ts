import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import type { Resource } from '../config/model/resource.js'
import type { SiteOptions } from '../config/options/site.js'
import { resolveSite } from '../config/site.js'
import { adoptSession, appOf } from '../web/app.js'
import type { Site } from '../web/navigation.js'
import type { Operation } from '../web/operation.js'
import { requirePackageFiles } from '../web/package-files.js'
import { addView, mount, surroundings } from './plugin.js'
import { homeOperation, opensPage, pageOperation } from './site/pages.js'

/** Serves every model, and pages of your own, behind one navigation. */
export const crudSite: FastifyPluginAsync<SiteOptions> = async function crudSite(
  fastify: FastifyInstance,
  options: SiteOptions,
) {
  requirePackageFiles()
  const app = appOf(fastify)
  const plan = resolveSite(options, surroundings(fastify))
  const site: Site = { title: options.title, account: options.account, entries: [] }
  adoptSession(app, 'the site', options.session)

  function addPage(resource: Resource, operation: Operation): void {
    app.sites.set(resource, site)
    // Read now, so that a mistake in them stops start-up.
    void resource.host
    mount(fastify, resource, [operation])
  }

  if (plan.home) addPage(plan.home, homeOperation(site))
  for (const { page, resource } of plan.pages) {
    addPage(resource, pageOperation(page))
    if (page.path !== '/' && !page.path.includes(':'))
      site.entries.push({ resource, title: page.title, group: page.group, opens: opensPage })
  }
  for (const { options: view, group } of plan.views) {
    const resource = addView(fastify, view)
    app.sites.set(resource, site)
    if (resource.parent || resource.path === resource.prefix) continue
    const operation = resource.singleton ? 'update' : 'list'
    site.entries.push({ resource, title: resource.title, group, opens: (door) => door.offers(operation) })
  }
}
