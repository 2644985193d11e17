import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import type { CrudOptions } from '../config/options/view.js'
import { resolveView, settle } from '../config/resolve.js'
import { adoptSession, appOf } from '../web/app.js'
import { serveAssets } from '../web/assets.js'
import { addRoutes } from '../web/routes.js'
import { operationsOf } from './operations.js'

/** Gives one Prisma model a list, a detail page, and forms to create, edit and delete. */
export const crud: FastifyPluginAsync<CrudOptions> = async function crud(
  fastify: FastifyInstance,
  options: CrudOptions,
) {
  const app = appOf(fastify)
  const resource = resolveView(options, {
    views: app.views,
    prefix: fastify.prefix,
    client: (fastify as { prisma?: unknown }).prisma,
  })
  adoptSession(app, options.model, options.session)
  for (const warning of resource.warnings) fastify.log.warn(warning)
  if (resource.localOnly && !app.warned) {
    app.warned = true
    fastify.log.warn(
      'A view without "access" answers only direct requests from this machine, and does not start in production.',
    )
  }
  if (!app.prefixes.has(resource.prefix)) {
    app.prefixes.add(resource.prefix)
    serveAssets(fastify)
  }
  fastify.addHook('onReady', async () => settle(resource))
  await fastify.register((view) => addRoutes(view, app, resource, operationsOf(resource)), {
    prefix: resource.path!.slice(resource.prefix.length),
  })
}
