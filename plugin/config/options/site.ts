import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Context, MaybePromise } from '../../access/context.js'
import type { Rule } from '../../access/rules.js'
import type { Content } from './typing.js'
import type { SharedOptions, ViewOptions } from './view.js'

/** What a site's callbacks are given. They have no model, and so no `store`. */
export interface PageContext extends Omit<Context, 'store'> {
  /** The request for the page. */
  request: FastifyRequest
  /** For a status or headers. Return the content rather than sending it. */
  reply: FastifyReply
  /** The site's own URL as the browser sees it, without a slash at its end. */
  siteUrl: string
}

/** A page of a site that has no model. */
export interface SitePage {
  /** Under the site's prefix. `/` replaces the home page. A page with a `:parameter` is not in the navigation. */
  path: string
  /** Its heading, and its name in the navigation. */
  title: string
  /** The heading that it is listed under. */
  group?: string
  /** Who may open it. Default: the site's `access`, or its `default`. A rule that depends on rows admits nobody. */
  access?: Rule
  /** URLs of stylesheets (`.css`) and module scripts that this page needs. */
  assets?: readonly string[]
  /** Gives what goes under the heading. A string is text: use the `html` tag for markup. */
  handler: (context: PageContext) => MaybePromise<Content>
}

/** A model's view on a site. */
export interface SiteModel extends ViewOptions {
  /** The same as its key, as `defineCrud` gives it. */
  model?: string
  /** The heading that it is listed under. */
  group?: string
}

export interface SiteOptions extends SharedOptions {
  /** Where the site lives, such as `/admin`. */
  prefix?: string
  /** The site's name. Default: "Admin". */
  title?: string
  /** Options by model, which win over the site's. A model is served unless it is `false` here. */
  models?: Record<string, SiteModel | false>
  /** Pages that have no model. */
  pages?: readonly SitePage[]
  /** Shown at the foot of the navigation: who is signed in, say, and a way to sign out. */
  account?: Content | ((context: PageContext) => MaybePromise<Content | undefined>)
}
