import type { FastifyReply, FastifyRequest } from 'fastify'
import type { AnyClient, AnyRow, Context, MaybePromise } from '../../access/context.js'
import type { Rule } from '../../access/rules.js'
import type { Html } from '../../base/html.js'
import type { IconName } from '../../base/icons.js'
import type { DashboardCard } from './dashboard.js'
import type { Asset } from './look.js'
import type { Content, Typing } from './typing.js'
import type { SharedOptions, ViewOptions } from './view.js'

/** What a site's callbacks are given. They have no model, and so no `store`. */
export interface PageContext<Client = AnyClient> extends Omit<Context<AnyRow, Client>, 'store'> {
  /** The request for the page. */
  request: FastifyRequest
  /** For a status or headers. Return the content rather than sending it. */
  reply: FastifyReply
  /** The site's own URL as the browser sees it, without a slash at its end. */
  siteUrl: string
}

/** A page of a site that has no model. */
export interface SitePage<T extends Typing = Typing> {
  /** Under the site's prefix. `/` replaces the home page. A page with a `:parameter` is not in the navigation. */
  path: string
  /** Its heading, and its name in the navigation. */
  title: string
  /** The heading that it is listed under. */
  group?: string
  /** Its icon in the navigation: one of ours, or markup. */
  icon?: IconName | Html
  /** Who may open it. Default: the site's `access`, or its `default`. A rule that depends on rows admits nobody. */
  access?: Rule
  /** URLs of stylesheets (`.css`) and module scripts that this page needs. */
  assets?: readonly string[]
  /** Gives what goes under the heading. A string is text: use the `html` tag for markup. */
  handler: (context: PageContext<T['client']>) => MaybePromise<Content>
}

/** A model's view on a site. */
export interface SiteModel extends ViewOptions {
  /** Default: its key. Under a key that is no model's name, it makes a further view of this model. */
  model?: string
  /** The heading that it is listed under. */
  group?: string
  /** Its icon in the navigation: one of ours, or markup. */
  icon?: IconName | Html
  /** Whether it is in the navigation. Default: yes, unless it only joins two other models. */
  listed?: boolean
  /** Whether the site's search looks in it. Default: where it is listed, and has no `routeConfig` of its own. */
  siteSearch?: boolean
  /**
   * A count beside it in the navigation: that of the rows which this query string of its list gives.
   *
   * @example
   * ```ts
   * defineSite(prisma, { models: { Order: { badge: 'f.status=PAID' } } })
   * ```
   */
  badge?: string
}

/** A site's `brand`. */
export interface Brand {
  /** The URL of a picture that stands beside the site's name. */
  logo?: string
  /** The URL of the browser tab's icon. */
  favicon?: string
  /** The colour of links and main buttons, as CSS writes it. The dark scheme lightens it. */
  accent?: string
}

/** A plain link in the navigation. */
export interface NavigationLink {
  /** Its text. */
  label: string
  /** A path in the app, or a whole URL. */
  url: string
  /** The heading that it is listed under. */
  group?: string
  /** One of ours, or markup. */
  icon?: IconName | Html
}

/** A site's `audit`. */
export interface AuditOptions<T extends Typing = Typing> {
  /** Who may read the log. Each view's scope and rules apply as well. A rule that depends on rows admits nobody. */
  access: Rule
  /**
   * The tenant whose sign-ins, people and roles a user's are, or `false` where the log holds no more than one tenant.
   * Default: users who have the same scope in every view are of one tenant.
   *
   * @example
   * ```ts
   * defineSite(prisma, { audit: { access: hasRole('admin'), tenant: ({ user }) => user.shopId } })
   * ```
   */
  tenant?:
    false | ((context: Context<AnyRow, T['client']>) => MaybePromise<string | number | bigint | null | undefined>)
}

/** What `crudAuth` gives. */
export interface SiteAuth {
  /** Tells it from a Better Auth instance, which is given to `crudAuth` and not to the site. */
  readonly name: 'crudAuth'
}

/** What the `crudSite` plugin takes. */
export interface SiteOptions<T extends Typing = Typing> extends SharedOptions<T> {
  /** Where the site lives, such as `/admin`. */
  prefix?: string
  /** The site's name. Default: "Admin". */
  title?: string
  /**
   * Options by model, which win over the site's. A model is served unless it is `false` here. Default: every model,
   * with the options of the site.
   *
   * @example
   * ```ts
   * defineSite(prisma, {
   *   models: {
   *     Book: { group: 'Catalogue', icon: 'book' },
   *     Review: false,
   *     Returns: { model: 'Order', scope: { status: 'RETURNED' } },
   *   },
   * })
   * ```
   */
  models?: Record<string, SiteModel | false>
  /**
   * Its logo, icon and colour.
   *
   * @example
   * ```ts
   * defineSite(prisma, { brand: { logo: '/public/logo.svg', accent: '#0f766e' } })
   * ```
   */
  brand?: Brand
  /**
   * Stylesheets and module scripts for all of its pages.
   *
   * @example
   * ```ts
   * defineSite(prisma, { assets: ['/public/admin.css', { file: 'assets/shortcuts.js' }] })
   * ```
   */
  assets?: readonly Asset[]
  /**
   * Further links in the navigation.
   *
   * @example
   * ```ts
   * defineSite(prisma, { navigation: [{ label: 'Shop front', url: '/', icon: 'link' }] })
   * ```
   */
  navigation?: readonly NavigationLink[]
  /**
   * The cards of the home page. Default: each model's number of rows, and the user's recent changes.
   *
   * @example
   * ```ts
   * defineSite(prisma, {
   *   dashboard: [
   *     { type: 'stat', label: 'To ship', model: 'Order', query: 'f.status=PAID' },
   *     { type: 'line', label: 'Sales', model: 'Order', by: 'placed', measure: { sum: 'total' } },
   *   ],
   * })
   * ```
   */
  dashboard?: readonly DashboardCard[]
  /**
   * Sign-in, people and roles, from `fastify-htmx-crud/auth`. A user then needs both a role's permission and the
   * view's own `access`. Default: none, and the user is `request.user`.
   */
  auth?: SiteAuth
  /**
   * A log of every change, export and sign-in, at `/-/audit`. It turns `history` on for the site's views.
   *
   * @example
   * ```ts
   * defineSite(prisma, { audit: { access: hasRole('admin') } })
   * ```
   */
  audit?: AuditOptions<T>
  /**
   * Pages that have no model.
   *
   * @example
   * ```ts
   * defineSite(prisma, {
   *   pages: [{ path: '/help', title: 'Help', handler: () => html`<p>Call 1234.</p>` }],
   * })
   * ```
   */
  pages?: readonly SitePage<T>[]
  /**
   * Shown at the foot of the navigation: who is signed in, say, and a way to sign out.
   *
   * @example
   * ```ts
   * defineSite(prisma, { account: ({ user }) => html`${user.name} <a href="/sign-out">Sign out</a>` })
   * ```
   */
  account?: Content | ((context: PageContext<T['client']>) => MaybePromise<Content | undefined>)
}
