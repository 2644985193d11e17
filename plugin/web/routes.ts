import type { FastifyInstance, FastifyReply, FastifyRequest, FastifySchema } from 'fastify'
import { isLocal } from '../access/local.js'
import { Invalid, Refusal } from '../base/errors.js'
import { limits } from '../base/limits.js'
import type { Resource } from '../config/model/resource.js'
import { ruleName } from '../config/operations/declaration.js'
import type { Actor } from '../data/core/door.js'
import { refusalFor } from '../data/core/errors.js'
import { forbidden, notFound } from '../data/core/refusals.js'
import { UnknownOutcome } from '../data/core/transaction.js'
import { openDoor } from '../data/open.js'
import { requireParent } from '../data/read/parent.js'
import { longKeyMark } from '../fields/key.js'
import type { App } from './app.js'
import { isUnread, parseForms, readRest } from './body.js'
import { sendAsBytes } from './bytes.js'
import { finishHeaders } from './htmx.js'
import type { Operation } from './operation.js'
import { setHeaders } from './page.js'
import { isCrossSite, sendRefusal } from './refusals.js'
import { loadTemplateExtras } from './template-extras.js'
import { Urls } from './urls.js'
import { hasLeft, isPost, visitOf, type Post, type Visit } from './visit.js'

type Params = Record<string, string>

/** Marks a route for the host's hooks, and keeps it out of `@fastify/swagger`. */
export function routeOptions({ model, routeConfig }: Resource, operation: string | undefined) {
  return { config: { ...routeConfig, crud: { model: model.name, operation } }, schema: { hide: true } as FastifySchema }
}

/** Registers a view's routes, in a context whose prefix is the view's path. */
export async function addRoutes(
  fastify: FastifyInstance,
  app: App,
  resource: Resource,
  operations: readonly Operation[],
): Promise<void> {
  await parseForms(fastify)

  async function open(request: FastifyRequest, reply: FastifyReply, params = request.params as Params): Promise<Visit> {
    setHeaders(reply)
    const urlOf: Actor['urlOf'] = (view, operation, row) =>
      Urls.of(view, view.host.basePath(request), params)?.to(operation, row)
    const door = await openDoor(resource, { request, params, log: request.log, queue: app.queue, urlOf })
    return visitOf(app, door, request, reply)
  }

  // A key that is found to be a secret once all views are known takes operations away, after their routes are made.
  const offered = new Set(resource.operations)
  const isWithdrawn = ({ name }: Operation) => offered.has(name) && !resource.operations.has(name)

  for (const operation of operations) {
    const method = [...(operation.get ? ['GET'] : []), ...(operation.post ? ['POST'] : [])]
    if (method.length === 0) continue
    fastify.route({
      method,
      url: operation.path,
      ...routeOptions(resource, operation.name),
      onSend: [finishHeaders, sendAsBytes],
      async handler(request, reply) {
        if (isWithdrawn(operation)) return reply.callNotFound()
        return serve(operation, await open(request, reply))
      },
    })
  }

  // The router refuses a long parameter, but not a long wildcard.
  const keyed = operations
    .filter(({ path }) => path.startsWith('/:key'))
    .map((operation) => ({ operation, pattern: new RegExp(`^${operation.path.replace(/:(\w+)/g, '(?<$1>[^/]+)')}$`) }))
  if (keyed.length > 0) {
    fastify.route({
      method: ['GET', 'POST'],
      url: `/${longKeyMark}*`,
      ...routeOptions(resource, undefined),
      onSend: [finishHeaders, sendAsBytes],
      async handler(request, reply) {
        const { '*': rest, ...params } = request.params as Params
        const path = `/${longKeyMark}${rest}`
        const found = keyed.find(
          ({ operation, pattern }) => pattern.test(path) && operation[request.method === 'POST' ? 'post' : 'get'],
        )
        if (!found || isWithdrawn(found.operation)) return reply.callNotFound()
        return serve(found.operation, await open(request, reply, { ...params, ...found.pattern.exec(path)?.groups }))
      },
    })
  }

  // Anything but a body that we could not take belongs to the host's own error handler.
  fastify.setErrorHandler(async (error: { code?: string; statusCode?: number }, request, reply) => {
    if (!error.code?.startsWith('FST_ERR_CTP_')) throw error
    const visit = await open(request, reply)
    const message = error.statusCode === 413 ? visit.t('error.tooLarge') : visit.t('error.badRequest')
    return sendRefusal(visit, new Refusal(error.statusCode ?? 400, message), false)
  })
}

async function serve(operation: Operation, visit: Visit): Promise<FastifyReply> {
  const { door, resource, request, reply, t } = visit
  let admitted = false
  try {
    if (resource.localOnly && !isLocal(request)) throw new Refusal(403, t('error.localOnly'))
    admitted = await (operation.admits ? operation.admits(visit) : door.offers(ruleName(operation)))
    if (!admitted) throw forbidden(door)
    if (operation.usesRows !== false) await door.connect()
    await requireParent(door)
    if (isUnread(request)) {
      await readRest(request, largestFile(resource, operation))
      visit = visitOf(visit.app, door, request, reply)
    }
    await loadTemplateExtras(visit)
    if (operation.interruptible && !isPost(visit)) door.actor.hasLeft = () => hasLeft(request)
    if (!isPost(visit)) return await (operation.get?.(visit) ?? Promise.reject(notFound(door)))
    const { body } = visit
    if (body.size > limits.formInputs) throw new Refusal(413, t('error.tooLarge'))
    const tokens = [body.get('_csrf'), request.headers['x-csrf-token'], request.headers['crud-token']]
    if (!tokens.some((token) => typeof token === 'string' && visit.session.accepts(token)))
      throw new StaleToken(403, t('error.token'))
    return await (operation.post?.(visit) ?? Promise.reject(notFound(door)))
  } catch (error) {
    // Otherwise Node would go on receiving the body, only to drop it.
    if (isUnread(request)) reply.header('connection', 'close')
    const { body } = visit
    let problem = explain(visit, error)
    if (isPost(visit) && admitted && !isUnread(request) && operation.reshow && keepsForm(visit, problem)) {
      try {
        return await operation.reshow(visit, problem)
      } catch (again) {
        const next = explain(visit, again)
        // A row that is missing now may be the very one that the write has deleted.
        if (!(problem instanceof UnknownOutcome)) problem = next
      }
    }
    return sendRefusal(
      visit,
      problem instanceof Invalid ? new Refusal(body ? 422 : 400, problem.message) : problem,
      admitted,
    )
  }
}

class StaleToken extends Refusal {}

function keepsForm(visit: Post, problem: Invalid | Refusal): boolean {
  if (problem instanceof StaleToken) return !isCrossSite(visit)
  return problem instanceof Invalid || (problem.statusCode !== 403 && visit.body.size <= limits.formInputs)
}

/** An error that the user can do something about. Any other is thrown on to the host. */
function explain({ door, request }: Visit, error: unknown): Invalid | Refusal {
  const problem = error instanceof Invalid ? error : refusalFor(error, door.language)
  if (!problem) throw error
  if (problem.cause) request.log.error({ err: problem.cause }, problem.message)
  return problem
}

function largestFile({ fields, form }: Resource, { fileBytes }: Operation): number {
  const all = [...fields.values(), ...form.children.flatMap((children) => children.fields)]
  return fileBytes ?? Math.max(0, ...all.map((field) => field.upload?.maxBytes ?? 0))
}
