import type { FastifyReply, FastifyRequest } from 'fastify'
import type { AnyRow } from '../access/context.js'
import type { Needs } from '../config/needs.js'
import type { Resource } from '../config/resource.js'
import type { Door } from '../data/door.js'
import { requireRow } from '../data/find.js'
import type { Row } from '../data/row.js'
import type { Translate } from '../language/language.js'
import type { App } from './app.js'
import { Posted } from './body.js'
import { sessionOf, type Session } from './session.js'
import { renderer, type Render } from './templates.js'
import { withBasePath, fillParams, rowSegment, withinApp } from './urls.js'

/** One request to one view. */
export interface Visit {
  app: App
  request: FastifyRequest
  reply: FastifyReply
  resource: Resource
  door: Door
  session: Session
  t: Translate
  render: Render
  params: Record<string, string>
  query: URLSearchParams
  /** Undefined unless this is a POST. */
  body: Posted | undefined
  /** Whether htmx asked for a part of a page. */
  fragment: boolean
  /** Where a screen is embedded in another page: its number among the widgets there. */
  widget: string | undefined
  /** What a proxy puts in front of every URL. `base`, `returnTo` and `viewUrl` have it already. */
  basePath: string
  /** The view's own URL, without a slash at its end. */
  base: string
  /** Where the user came from and wants to go back to, if they said so. */
  returnTo: string | undefined
}

function wantsFragment({ headers }: FastifyRequest): boolean {
  const whole = headers['hx-history-restore-request'] || headers['hx-boosted'] || headers['hx-request-type'] === 'full'
  return headers['hx-request'] === 'true' && !whole
}

export function visitOf(app: App, door: Door, request: FastifyRequest, reply: FastifyReply): Visit {
  const { resource, language, context } = door
  const mark = request.url.indexOf('?')
  const query = new URLSearchParams(mark === -1 ? '' : request.url.slice(mark + 1))
  const body = request.method === 'POST' ? new Posted(request.body) : undefined
  const basePath = resource.host.basePath(request)
  const returnTo = withinApp(body?.get('_return') ?? query.get('_return'))
  const fragment = wantsFragment(request)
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
    fragment,
    widget: fragment ? /^\d{1,6}$/.exec(String(request.headers['crud-widget']))?.[0] : undefined,
    basePath,
    base: basePath + fillParams(resource.path!, context.params)!,
    // Outside the proxy's path lies another app.
    returnTo: returnTo?.replace(/[?#]|$/, '/').startsWith(`${basePath}/`) ? returnTo : undefined,
  }
}

/** Another view's URL, where it has one that can be reached from here. */
export function viewUrl({ params, basePath }: Visit, { path }: Resource): string | undefined {
  const filled = path === undefined ? undefined : fillParams(path, params)
  return filled === undefined ? undefined : basePath + filled
}

export const listUrl = ({ base }: Visit): string => base || '/'

export const rowUrl = ({ base, resource }: Visit, row: AnyRow): string => `${base}/${rowSegment(resource, row)}`

/** The URL of this very request. */
export const currentUrl = ({ request, basePath }: Visit): string => basePath + (withinApp(request.url) ?? '/')

/** Where to go from a screen of one row: back to where the user was, or else to the list. */
export async function wayBack(visit: Visit): Promise<string | undefined> {
  return visit.returnTo ?? ((await visit.door.offers('list')) ? listUrl(visit) : undefined)
}

/** Where to go after a write, which must be somewhere. */
export const wayOn = (visit: Visit): string => visit.returnTo ?? listUrl(visit)

/** This visit as another view would see it, to show that view's rows within this one. */
export async function visitTo(visit: Visit, resource: Resource): Promise<Visit> {
  return { ...visit, resource, door: await visit.door.to(resource), base: viewUrl(visit, resource) ?? '' }
}

/** The attribute by which a screen tells the browser script where its links open. */
export const modalOf = ({ resource: { modal } }: Visit): string | undefined =>
  modal === true ? '' : modal || undefined

/** A URL from the app's own options or callbacks, fit for a link or a header. One made from a row cannot be a script. */
export function appUrl({ basePath }: Visit, url: string): string {
  if (URL.canParse(url) && !/^(https?|mailto|tel):$/.test(new URL(url).protocol)) return '#'
  return withBasePath(
    basePath,
    url.replace(/[^!-~]+/g, (text) => encodeURIComponent(text.replace(/\p{Surrogate}/gu, ''))),
  )
}

/** The row that this request's URL names. */
export const rowInUrl = ({ door, resource, params }: Visit, operation: string, needs: Needs): Promise<Row> =>
  requireRow(door, operation, params.key!, needs, { by: resource.lookup })

/** "1 book", or "3 books". */
export const counted = ({ t }: Visit, { name }: Resource, count: number): string =>
  t('count.of', { count, name: count === 1 ? name.one : name.many })
