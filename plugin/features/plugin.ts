// features/ has a folder for each thing that a user does, and `operations.ts` lists them all. This file is the plugin:
// it resolves a view's options and mounts its routes.

import { isDeepStrictEqual } from 'node:util'
import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import type { RoleGuard } from '../access/guard.js'
import { unique } from '../base/collections.js'
import type { JobQueue } from '../base/queue.js'
import { resolveAcrossViews } from '../config/create.js'
import { mixedSecurityWarnings } from '../config/model/mixed-security.js'
import type { Resource } from '../config/model/resource.js'
import { lookupWarnings } from '../config/model/special-fields.js'
import type { CrudOptions } from '../config/options/view.js'
import { resolveView, type Registration } from '../config/resolve.js'
import { pageParameterWarnings } from '../config/screens/list-parameters.js'
import { tabWarnings } from '../config/screens/record-tabs.js'
import { learnFactsEarly } from '../data/core/catalogue.js'
import { hasClientPerTenant, type Client } from '../data/core/connection.js'
import { jobRunner } from '../jobs/run.js'
import { adoptSession, appOf, type AssetHome } from '../web/app.js'
import { serveAssets } from '../web/assets.js'
import { requireViewEngine } from '../web/host-layout.js'
import type { Operation } from '../web/operation.js'
import { requirePackageFiles } from '../web/package-files.js'
import { addRoutes, routeOptions } from '../web/routes.js'
import { jobWork, operations, servedBy } from './operations.js'

/** Gives one Prisma model a list, a detail page, and forms to create, edit and delete. */
export const crud: FastifyPluginAsync<CrudOptions> = async function crud(
  fastify: FastifyInstance,
  options: CrudOptions,
) {
  requirePackageFiles()
  addView(fastify, options)
}

export const registrationIn = (fastify: FastifyInstance): Registration => ({
  views: appOf(fastify).views,
  prefix: fastify.prefix,
  client: (fastify as { prisma?: unknown }).prisma,
  declarations: operations,
})

export function addView(fastify: FastifyInstance, options: CrudOptions, guard?: RoleGuard): Resource {
  const app = appOf(fastify)
  const resource = resolveView(options, { ...registrationIn(fastify), guard })
  adoptSession(app, options.model, options.session)
  fastify.addHook('onReady', async () => {
    resolveAcrossViews(resource)
    for (const warning of resource.warnings) fastify.log.warn(warning)
    for (const warningsOf of [lookupWarnings, mixedSecurityWarnings, pageParameterWarnings, tabWarnings])
      for (const warning of warningsOf(resource)) fastify.log.warn(warning)
    if (resource === app.views.all.at(-1)) logSecrets(fastify, app.views.all)
    if (!hasClientPerTenant(resource)) await learnFactsEarly(resource.schema, resource.client as Client, fastify.log)
  })
  runJobs(fastify, resource.jobs ?? app.queue)
  mount(fastify, resource, servedBy(resource))
  return resource
}

function logSecrets({ log }: FastifyInstance, views: readonly Resource[]): void {
  const names = unique(
    views.flatMap(({ model, guessedSecrets }) => guessedSecrets.map((name) => `${model.name}.${name}`)),
  )
  if (names.length > 0)
    log.info(`These fields look like secrets, so they are hidden: ${names.join(', ')}. "secret: false" shows one.`)
}

/** Serves operations at a view's path, and the assets beside it. */
export function mount(fastify: FastifyInstance, resource: Resource, served: readonly Operation[]): void {
  const app = appOf(fastify)
  if (resource.localOnly && !app.warned) {
    app.warned = true
    fastify.log.warn(
      'A view without "access" answers only direct requests from this machine, and does not start in production.',
    )
  }
  app.assetHomeOf.set(resource, assetHome(fastify, resource))
  fastify.addHook('onReady', async () => requireViewEngine(fastify, resource))
  void fastify.register((view) => addRoutes(view, app, resource, served), {
    prefix: resource.path?.slice(resource.prefix.length),
  })
}

/** Views share a route for the assets only behind the same hooks, since another view's hooks might refuse this user. */
function assetHome(fastify: FastifyInstance, resource: Resource): AssetHome {
  const { assetHomes } = appOf(fastify)
  const { prefix, routeConfig, path: own = prefix } = resource
  const context = Object.getPrototypeOf(fastify) as FastifyInstance
  const beside = assetHomes.filter((home) => home.prefix === prefix)
  const shared = beside.find((home) => home.context === context && isDeepStrictEqual(home.routeConfig, routeConfig))
  if (shared) return shared
  const isFree = (path: string) => !assetHomes.some((home) => home.path === path)
  const path = [prefix, own].find(isFree) ?? `${prefix}/-/${assetHomes.length}`
  const home = { prefix, path, context, routeConfig }
  assetHomes.push(home)
  serveAssets(fastify, path.slice(prefix.length), routeOptions(resource, 'assets'))
  return home
}

function runJobs(fastify: FastifyInstance, queue: JobQueue): void {
  const { started, views } = appOf(fastify)
  if (started.has(queue)) return
  started.add(queue)
  fastify.addHook('onReady', () => queue.start(jobRunner(views.all, fastify.log, jobWork), fastify.log))
  // Before the host's own `onClose`, which may disconnect Prisma.
  fastify.addHook('preClose', () => queue.close())
}

/** Tells Fastify a plugin's name and the versions that it works with. Unlike `fastify-plugin`, it keeps the plugin's own context. */
export function describePlugin(plugin: object, name: string): void {
  Object.assign(plugin, {
    [Symbol.for('fastify.display-name')]: name,
    [Symbol.for('plugin-meta')]: { name, fastify: '5.x' },
  })
}

describePlugin(crud, 'fastify-htmx-crud')
