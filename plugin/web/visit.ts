import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Condition } from '../access/where.js'
import { Html } from '../base/html.js'
import type { Needs } from '../config/model/needs.js'
import type { Resource } from '../config/model/resource.js'
import type { RelatedRows } from '../config/model/resource.js'
import type { Door } from '../data/core/door.js'
import type { Row } from '../data/core/row.js'
import { requireRow } from '../data/read/find.js'
import type { Translate } from '../language/language.js'
import type { App } from './app.js'
import { Posted } from './posted.js'
import type { Session } from './session.js'
import { encodePath, Urls, withBasePath, withinApp } from './urls.js'

/** `variants` name the overrides that go before those of the template, as `form/create` does before `form/page`. */
export type Render = (template: string, model: object, variants?: readonly string[]) => Html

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
  /** Where a screen is embedded in another page: its number among the screens there. */
  embed: string | undefined
  /** What a proxy puts in front of every URL. `urls` and `returnTo` have it already. */
  basePath: string
  urls: Urls
  /** Where the user came from and wants to go back to, if they said so. */
  returnTo: string | undefined
  /** Set where the view is seen through a tab of a record's page, which bounds its rows. */
  tab?: OpenTab
}

/** A list of related rows on the page of the record that they belong to. */
export interface OpenTab {
  /** The record, as its own view sees it. */
  record: Visit
  row: Row
  rows: RelatedRows
  where: Condition
  /** The value of `_tab`, by which the routes of the rows' own view find this tab again. */
  reference: string
  /** The record's page, with this tab open. */
  returnTo: string
}

/** A URL of this view that keeps to the tab which it is seen through. */
export function inSameTab({ tab }: Visit, url: string): string {
  if (!tab) return url
  return `${url}${url.includes('?') ? '&' : '?'}_tab=${tab.reference}`
}

export type Post = Visit & { body: Posted }

export const isPost = (visit: Visit): visit is Post => visit.body !== undefined

/** Another view's URLs, where it has some that can be reached from here. */
export const urlsOf = ({ params, basePath }: Visit, view: Resource): Urls | undefined => Urls.of(view, basePath, params)

export const listUrl = ({ urls }: Visit): string => urls.to('list')

/** The URL of this very request. */
export const currentUrl = ({ request, basePath }: Visit): string => basePath + (withinApp(request.url) ?? '/')

/** Where to go from a screen of one row: back to where the user was, or else to the list. */
export async function backUrl(visit: Visit): Promise<string | undefined> {
  if (visit.returnTo !== undefined) return visit.returnTo
  return (await visit.door.offers('list')) ? listUrl(visit) : undefined
}

/** Where to go after a write: back to where the user was, or else to the list, even one that they may not open. */
export const nextUrl = (visit: Visit): string => visit.returnTo ?? listUrl(visit)

/** This visit as another view would see it, to show that view's rows within this one. */
export async function visitTo(visit: Visit, resource: Resource): Promise<Visit> {
  return {
    ...visit,
    tab: undefined,
    resource,
    door: await visit.door.to(resource),
    urls: urlsOf(visit, resource) ?? new Urls(resource, '', {}),
  }
}

/** The attribute by which a screen tells the browser script where its links open. */
export const modalOf = ({ resource: { modal } }: Visit): string | undefined =>
  modal === true ? '' : modal || undefined

/** A URL from the app's own options or callbacks, fit for a link or a header. One made from a row cannot be a script. */
export function appUrl({ basePath }: Visit, url: string): string {
  if (URL.canParse(url) && !/^(https?|mailto|tel):$/.test(new URL(url).protocol)) return '#'
  return withBasePath(basePath, encodePath(url))
}

/** The row that this request's URL names. */
export const rowInUrl = ({ door, resource, params }: Visit, operation: string, needs: Needs): Promise<Row> =>
  requireRow(door, operation, params.key ?? '', needs, { by: resource.lookup })

/** "1 book", or "3 books". */
export const counted = ({ t }: Visit, { name }: Resource, count: number): string =>
  t('count.of', { count, name: count === 1 ? name.one : name.many })

/** Whether the browser has stopped waiting for the answer. */
export const hasLeft = ({ raw }: FastifyRequest): boolean => raw.socket.destroyed === true
