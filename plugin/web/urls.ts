import type { AnyRow } from '../access/context.js'
import type { Resource } from '../config/resource.js'
import { KEY, type Row } from '../data/row.js'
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

/** What stands for a row in its URLs. */
export function rowSegment({ lookup, model }: Resource, row: AnyRow): string {
  return (lookup === model.key && (row as Row)[KEY]) || encodeKey(lookup, row)
}

export type QueryChanges = Record<string, string | readonly string[] | undefined>

/** A URL with some parameters of a query replaced, and those that are undefined left out. */
export function withQuery(path: string, changes: QueryChanges, base?: URLSearchParams): string {
  const query = new URLSearchParams(base?.size ? base : undefined)
  for (const [name, value] of Object.entries(changes)) {
    if (typeof value === 'string') query.set(name, value)
    else {
      query.delete(name)
      for (const each of value ?? []) query.append(name, each)
    }
  }
  const text = query.toString().replaceAll('%2C', ',')
  return (path || '/') + (text && `?${text}`)
}

/** A URL that a request names, if it stays within this app. */
export function withinApp(url: string | null | undefined): string | undefined {
  const origin = 'http://app.invalid'
  if (!url?.startsWith('/') || url.length > 8000 || !URL.canParse(url, origin)) return undefined
  const parsed = new URL(url, origin)
  return parsed.origin === origin && !parsed.pathname.startsWith('//')
    ? parsed.pathname + parsed.search + parsed.hash
    : undefined
}

/** A path of the app as the browser must ask for it, behind a proxy. Any other URL stays as it is. */
export const withBasePath = (basePath: string, url: string): string => (/^\/(?!\/)/.test(url) ? basePath + url : url)
