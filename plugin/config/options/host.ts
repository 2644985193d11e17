import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Html } from '../../base/html.js'
import type { Callback, Typing } from './typing.js'

/** What a `layout` is given, beside the usual context. */
export interface LayoutParts {
  /** The screen, for the `<body>`. On a site it includes the navigation. */
  body: Html
  /** The screen's title, as text that your template must escape. */
  title: string
  /** The stylesheet and script tags, for the `<head>`. */
  assets: Html
  /** The language of the screen, for `<html lang>`. */
  locale: string
  /** For your view engine and your headers. Return the page rather than sending it. */
  reply: FastifyReply
}

/** How a view's pages fit into the app around them. */
export interface HostOptions<T extends Typing = Typing> {
  /**
   * Puts each whole page inside your own layout: a template of your `@fastify/view`, or a function that returns the
   * markup. No content security policy is sent then. Default: a page of its own.
   *
   * @example
   * ```ts
   * defineSite(prisma, {
   *   layout: ({ title, assets, body }) =>
   *     html`<!doctype html><title>${title}</title>${assets}<main>${body}</main>`,
   * })
   * ```
   */
  layout?: string | Callback<T, string | Html, LayoutParts>
  /**
   * Merged into the `config` of each route, beside `config.crud`, for your hooks and plugins.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { routeConfig: { rateLimit: { max: 100, timeWindow: '1 minute' } } })
   * ```
   */
  routeConfig?: Record<string, unknown>
  /**
   * The path that a proxy puts in front of the app's URLs and strips from its requests, such as `/shop`.
   *
   * @example
   * ```ts
   * defineSite(prisma, { basePath: (request) => request.headers['x-forwarded-prefix'] })
   * ```
   */
  basePath?: string | ((request: FastifyRequest) => string | string[] | undefined)
}

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Set on every route of a view. The assets' operation is `assets`, and a route for very long keys has none. */
    crud?: { model: string; operation: string | undefined }
  }
}
