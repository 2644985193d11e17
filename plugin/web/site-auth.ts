// What a site's `auth` option does to the site. The core knows only this, and nothing of how people sign in.

import type { FastifyInstance } from 'fastify'
import type { RoleGuard } from '../access/guard.js'
import { Html } from '../base/html.js'
import type { Resource } from '../config/model/resource.js'
import type { SiteAuth, SiteOptions } from '../config/options/site.js'
import type { Operation } from './operation.js'
import type { NavigationGroup, Site } from './site.js'
import type { Visit } from './visit.js'

/** A view or a page that roles have permissions for. */
export interface Guarded {
  /** Its key in `models`, or a page's path. */
  name: string
  title: string
  resource: Resource
}

export interface AttachedAuth {
  /** The site's options, with its user, its sign-in page, and without the models that must not be served. */
  options: SiteOptions
  /** The guard of a view or a page by its name or, without one, that of the site's own routes. */
  guardOf(name: string | undefined): RoleGuard
  /** Takes all that is guarded, and gives its own screens, which are served at the site's prefix. */
  operations(site: Site, guarded: readonly Guarded[]): Operation[]
  /** What it adds to the navigation for this user. */
  links(visit: Visit): NavigationGroup[]
  account(visit: Visit): Html | undefined
}

export interface AuthPlugin extends SiteAuth {
  attach(fastify: FastifyInstance, options: SiteOptions): Promise<AttachedAuth>
}

export const siteAuths = new WeakMap<Site, AttachedAuth>()
