import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Html } from '../base/html.js'
import type { Resource } from '../config/model/resource.js'
import { browserMessages, languageFor } from '../language/language.js'
import { appOf, type AssetHome } from '../web/app.js'
import { assetTags } from '../web/tags.js'
import { renderer } from '../web/templates.js'
import { fillParams, withBasePath, withinApp } from '../web/urls.js'

/** A view whose assets this request can reach. One that is behind only hooks which the request has passed comes first. */
function viewForAssets(request: FastifyRequest): { resource: Resource; home: AssetHome; basePath: string } {
  const { server } = request
  const reachable = [...appOf(server).assetHomeOf].filter(
    ([, { path }]) => fillParams(path, paramsOf(request)) !== undefined,
  )
  const isAround = ({ context }: AssetHome) =>
    context === server || Object.prototype.isPrototypeOf.call(context, server)
  const [resource, home] = reachable.find(([, each]) => isAround(each)) ?? reachable[0] ?? []
  if (!resource || !home) throw new Error('No view can be reached from this route. Register crud or crudSite first.')
  return { resource, home, basePath: resource.host.basePath(request) }
}

const paramsOf = (request: FastifyRequest) => (request.params ?? {}) as Record<string, string>

/** The stylesheet and script tags for the `<head>` of a page of your own that holds widgets. `reply` gives them its nonce. */
export function crudAssets(request: FastifyRequest, reply?: FastifyReply): Html {
  const { home, basePath } = viewForAssets(request)
  const extra = appOf(request.server).views.all.flatMap(({ look }) => look.assets)
  const render = renderer(languageFor('en', 'UTC'))
  return assetTags({ render, basePath, params: paramsOf(request), reply }, home, extra)
}

export interface EmbedOptions {
  /** The text of the link that stands in for the widget without JavaScript. Default: its URL. */
  label?: string
  /** The `id` of the widget's element, for your own styles and scripts. */
  id?: string
  /** Shows a list's rows and pager alone, without its heading, toolbar and checkboxes. */
  compact?: boolean
}

/**
 * A list, a detail or a form, to put in a page of your own. `url` is the screen's path in the app, with any query.
 * The browser loads it as its user, so the view's rules apply as they do on its own page.
 */
export function crudWidget(
  request: FastifyRequest,
  url: string,
  { label = url, id, compact }: EmbedOptions = {},
): Html {
  const path = withinApp(url)
  if (path === undefined) throw new TypeError(`A widget needs a path within the app, such as "/books", not "${url}".`)
  const { basePath, resource } = viewForAssets(request)
  const href = withBasePath(basePath, path)
  // These messages serve until the screen arrives with those of its own language.
  const language = languageFor('en', 'UTC', resource.messages)
  return renderer(language)('embed', { messages: browserMessages(language), href, id, label, compact })
}
