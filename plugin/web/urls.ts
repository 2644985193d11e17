import type { AnyRow } from '../access/context.js'
import { cached } from '../base/collections.js'
import type { Resource } from '../config/model/resource.js'
import type { Route } from '../config/operations/routes.js'
import { KEY, type Row } from '../data/core/row.js'
import { encodeKey } from '../fields/key.js'

/** A route's pattern with its parameters filled in, or undefined where one is missing. */
export function fillParams(pattern: string, params: Record<string, string>): string | undefined {
  let complete = true
  const path = pattern.replace(/:(\w+)(\([^/]*\))?/g, (_, name: string) => {
    complete &&= params[name] !== undefined
    return encodeURIComponent(params[name] ?? '')
  })
  return complete ? path : undefined
}

export type QueryChanges = Record<string, string | readonly string[] | undefined>

/** A query with some parameters replaced, and those that are undefined left out. */
export function changedQuery(changes: QueryChanges, base?: URLSearchParams): URLSearchParams {
  const query = new URLSearchParams(base?.size ? base : undefined)
  for (const [name, value] of Object.entries(changes)) {
    if (typeof value === 'string') query.set(name, value)
    else {
      query.delete(name)
      for (const each of value ?? []) query.append(name, each)
    }
  }
  return query
}

export function withQuery(path: string, changes: QueryChanges, base?: URLSearchParams): string {
  const text = changedQuery(changes, base).toString().replaceAll('%2C', ',')
  return (path || '/') + (text && `?${text}`)
}

/** A URL that a request names, if it stays within this app. */
export function withinApp(url: string | null | undefined): string | undefined {
  const origin = 'http://app.invalid'
  if (!url?.startsWith('/') || url.length > 8000 || !URL.canParse(url, origin)) return undefined
  const parsed = new URL(url, origin)
  if (parsed.origin !== origin || parsed.pathname.startsWith('//')) return undefined
  return parsed.pathname + parsed.search + parsed.hash
}

/** The same behind a proxy, outside whose path lies another app. */
export function withinBasePath(given: string | null, basePath: string): string | undefined {
  const url = withinApp(given)
  if (url === undefined) return undefined
  const pathWithSlash = url.replace(/[?#]|$/, '/')
  return pathWithSlash.startsWith(`${basePath}/`) ? url : undefined
}

/** A path of the app as the browser must ask for it, behind a proxy. Any other URL stays as it is. */
export const withBasePath = (basePath: string, url: string): string => (/^\/(?!\/)/.test(url) ? basePath + url : url)

/** A path as it stands in a link or a header, which take ASCII only. */
export const encodePath = (path: string): string =>
  path.replace(/[^!-~]+/g, (text) => encodeURIComponent(text.replace(/\p{Surrogate}/gu, '')))

/** What stands for a row's columns in a URL. */
export const rowSegment = ({ lookup, model }: Resource, row: AnyRow, by = lookup): string =>
  (by === model.key && (row as Row)[KEY]) || encodeKey(by, row)

/** Each route's path, split at the parameter that names the row. */
const halves = new WeakMap<Route, string[]>()

interface UrlParts {
  /** Where the screen leads back to. */
  returnTo?: string
  /** The route's parameters, the row's aside. */
  params?: Record<string, string>
  query?: QueryChanges
}

/** The URLs of one view's operations and actions. */
export class Urls {
  constructor(
    private readonly view: Resource,
    /** The view's own URL, without a slash at its end. */
    readonly base: string,
    private readonly params: Record<string, string>,
  ) {}

  /** Undefined where the view has no path, or one whose parameters are not all given. */
  static of(view: Resource, basePath: string, params: Record<string, string>): Urls | undefined {
    if (view.path === undefined) return undefined
    const path = fillParams(view.path, params)
    if (path === undefined) return undefined
    return new Urls(view, basePath + encodePath(path), params)
  }

  #route(name: string): Route {
    const route = this.view.routes.get(name)
    if (!route) throw new TypeError(`${this.view.model.name} has no operation or action "${name}"`)
    return route
  }

  #filled(path: string, params?: Record<string, string>): string {
    if (!path.includes(':')) return encodePath(path)
    return encodePath(fillParams(path, { ...this.params, ...params }) ?? '')
  }

  to(name: string, row?: AnyRow, { returnTo, params, query }: UrlParts = {}): string {
    const { path, row: naming } = this.#route(name)
    const ofRow = naming && row && { [naming.parameter]: rowSegment(this.view, row, naming.by) }
    // An action of the header has the URL of a row's action, less the row.
    const isHeaderAction = !row && path.startsWith('/:key/-/')
    const pattern = isHeaderAction ? path.slice('/:key'.length) : path
    const url = this.base + this.#filled(pattern.replace(/\/$/, ''), { ...params, ...ofRow })
    if (!query && !returnTo) return url || '/'
    return withQuery(url, { ...query, _return: returnTo })
  }

  /** The same for many rows, with all that they share worked out once. */
  toRows(name: string, { returnTo, params }: UrlParts = {}): (row: AnyRow) => string {
    const { row: naming } = this.#route(name)
    if (!naming) return () => this.to(name, undefined, { returnTo, params })
    const [before, end] = this.around(name, params)
    const after = end + (returnTo ? `?_return=${encodeURIComponent(returnTo)}` : '')
    return (row) => before + rowSegment(this.view, row, naming.by) + after
  }

  /** What stands before and after the row in the URL of an operation on one. */
  around(name: string, params?: Record<string, string>): [string, string] {
    const route = this.#route(name)
    const [start = '', end = ''] = cached(halves, route, () =>
      route.path.split(new RegExp(`:${route.row?.parameter}\\b(?:\\([^/]*\\))?`)),
    )
    return [this.base + this.#filled(start, params), this.#filled(end, params)]
  }
}
