// web/ is what every screen shares on its way from a request to an answer. This file makes a route of each operation.
// A request becomes a `Visit` (open-visit.ts), passes the checks of gate.ts, and is answered through page.ts.

import type { FastifyInstance, FastifyReply, FastifySchema } from 'fastify'
import { Refusal } from '../base/errors.js'
import type { Resource } from '../config/model/resource.js'
import type { Actor } from '../data/core/actor.js'
import { openDoor } from '../data/open.js'
import { longKeyMark } from '../fields/key.js'
import type { App } from './app.js'
import { parseForms } from './body.js'
import { sendAsBytes } from './bytes.js'
import { serve } from './gate.js'
import { finishHeaders } from './htmx.js'
import { visitOf } from './open-visit.js'
import type { Operation } from './operation.js'
import { setHeaders } from './page.js'
import { sendRefusal } from './refusals.js'
import { Urls } from './urls.js'
import type { Visit } from './visit.js'

type Params = Record<string, string>

/** Marks a route for the host's hooks, and keeps it out of `@fastify/swagger`. */
export function routeOptions({ model, routeConfig }: Resource, operation: string | undefined) {
  return { config: { ...routeConfig, crud: { model: model.name, operation } }, schema: { hide: true } as FastifySchema }
}

async function openVisit(app: App, resource: Resource, reply: FastifyReply, params: Params): Promise<Visit> {
  const { request } = reply
  setHeaders(reply)
  const urlOf: Actor['urlOf'] = (view, operation, row) =>
    Urls.of(view, view.host.basePath(request), params)?.to(operation, row)
  const door = await openDoor(resource, { request, params, log: request.log, queue: app.queue, urlOf })
  return visitOf(app, door, request, reply)
}

type Handler = (operation: Operation, reply: FastifyReply, params: Params) => Promise<FastifyReply | void>

const onSend = [finishHeaders, sendAsBytes]

function methodsOf(operation: Operation): string[] {
  const methods = []
  if (operation.get) methods.push('GET')
  if (operation.post) methods.push('POST')
  return methods
}

/** The router refuses a long parameter but not a long wildcard, so rows with long keys share one route. */
function addLongKeyRoute(
  fastify: FastifyInstance,
  resource: Resource,
  all: readonly Operation[],
  handle: Handler,
): void {
  const routes = all
    .filter(({ path }) => path.startsWith('/:key'))
    .map((operation) => ({ operation, pattern: new RegExp(`^${operation.path.replace(/:(\w+)/g, '(?<$1>[^/]+)')}$`) }))
  if (routes.length === 0) return
  fastify.route({
    method: ['GET', 'POST'],
    url: `/${longKeyMark}*`,
    ...routeOptions(resource, undefined),
    onSend,
    async handler(request, reply) {
      const { '*': rest, ...params } = request.params as Params
      const path = `/${longKeyMark}${rest}`
      const method = request.method === 'POST' ? 'post' : 'get'
      const route = routes.find(({ operation, pattern }) => pattern.test(path) && operation[method])
      if (!route) return reply.callNotFound()
      return handle(route.operation, reply, { ...params, ...route.pattern.exec(path)?.groups })
    },
  })
}

/** Registers a view's routes, in a context whose prefix is the view's path. */
export async function addRoutes(
  fastify: FastifyInstance,
  app: App,
  resource: Resource,
  operations: readonly Operation[],
): Promise<void> {
  await parseForms(fastify)

  // A key that is found to be a secret once all views are known takes operations away, after their routes are made.
  const offeredAtFirst = new Set(resource.operations)
  const handle: Handler = async (operation, reply, params) => {
    const isWithdrawn = offeredAtFirst.has(operation.name) && !resource.operations.has(operation.name)
    if (isWithdrawn) return reply.callNotFound()
    return serve(operation, await openVisit(app, resource, reply, params))
  }

  for (const operation of operations) {
    const method = methodsOf(operation)
    if (method.length === 0) continue
    fastify.route({
      method,
      url: operation.path,
      ...routeOptions(resource, operation.name),
      onSend,
      handler: (request, reply) => handle(operation, reply, request.params as Params),
    })
  }
  addLongKeyRoute(fastify, resource, operations, handle)

  // We answer for a body that could not be parsed. Any other error belongs to the host's own handler.
  fastify.setErrorHandler(async (error: { code?: string; statusCode?: number }, request, reply) => {
    if (!error.code?.startsWith('FST_ERR_CTP_')) throw error
    const visit = await openVisit(app, resource, reply, request.params as Params)
    const message = visit.t(error.statusCode === 413 ? 'error.tooLarge' : 'error.badRequest')
    return sendRefusal(visit, new Refusal(error.statusCode ?? 400, message), false)
  })
}
