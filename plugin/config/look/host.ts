import { misconfigured } from '../../base/errors.js'
import { placeIn, type Host, type Resource } from '../model/resource.js'
import type { CrudOptions } from '../options/view.js'

export type { Host } from '../model/resource.js'

/** Checks a base path. It often comes from a header and starts every URL, so it must not be able to name another host. */
function asPath(given: unknown): string | undefined {
  if (typeof given !== 'string') return undefined
  const path = given.replace(/\/$/, '')
  return /^(\/[\w.~%@+-]+)*$/.test(path) && !/\/(\.|%2e){1,2}(\/|$)/i.test(path) ? path : undefined
}

export function resolveHost(resource: Resource, { layout, basePath = '' }: CrudOptions): Host {
  if (typeof basePath === 'function') return { layout, basePath: (request) => asPath(basePath(request)) ?? '' }
  const path = asPath(basePath)
  if (path === undefined) throw misconfigured(placeIn(resource, 'basePath'), 'it must be a path, such as "/shop".')
  return { layout, basePath: () => path }
}
