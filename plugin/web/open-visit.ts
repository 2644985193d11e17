import type { FastifyReply, FastifyRequest } from 'fastify'
import { Door } from '../data/core/door.js'
import type { App } from './app.js'
import { wantsFragment } from './htmx.js'
import { Posted } from './posted.js'
import { sessionOf } from './session.js'
import { renderer } from './templates.js'
import { Urls, withinBasePath } from './urls.js'
import type { Visit } from './visit.js'

function queryOf({ url }: FastifyRequest): URLSearchParams {
  const mark = url.indexOf('?')
  return new URLSearchParams(mark === -1 ? '' : url.slice(mark + 1))
}

function embedNumber(request: FastifyRequest): string | undefined {
  if (!wantsFragment(request)) return undefined
  return /^\d{1,6}$/.exec(String(request.headers['crud-widget']))?.[0]
}

export function visitOf(app: App, door: Door, request: FastifyRequest, reply: FastifyReply): Visit {
  const { resource, language, context } = door
  const query = queryOf(request)
  const body = request.method === 'POST' ? new Posted(request.body) : undefined
  const basePath = resource.host.basePath(request)
  return {
    app,
    request,
    reply,
    resource,
    door,
    session: sessionOf(app, request, reply, door),
    t: language.t,
    render: renderer(language, door),
    params: context.params,
    query,
    body,
    fragment: wantsFragment(request),
    embed: embedNumber(request),
    basePath,
    urls: Urls.of(resource, basePath, context.params) ?? new Urls(resource, basePath, context.params),
    returnTo: withinBasePath(body?.get('_return') ?? query.get('_return'), basePath),
  }
}
