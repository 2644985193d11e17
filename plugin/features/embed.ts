import type { FastifyRequest } from 'fastify'
import type { Html } from '../base/html.js'
import type { Resource } from '../config/model/resource.js'
import { browserMessages, languageFor } from '../language/language.js'
import { appOf } from '../web/app.js'
import { assetsPath } from '../web/assets.js'
import { assetTags } from '../web/tags.js'
import { renderer } from '../web/templates.js'
import { encodePath, fillParams, withBasePath, withinApp } from '../web/urls.js'

/** A view whose assets can be reached from this request, and which knows the proxy's path. */
function anchor(request: FastifyRequest): { resource: Resource; prefix: string; basePath: string } {
  const { views, sites } = appOf(request.server)
  const all = [...views.all, ...sites.keys()]
  const params = (request.params ?? {}) as Record<string, string>
  const resource = all.find(({ prefix }) => fillParams(prefix, params) !== undefined)
  if (!resource) throw new Error('No view can be reached from this route. Register crud or crudSite first.')
  return {
    resource,
    prefix: encodePath(fillParams(resource.prefix, params) ?? ''),
    basePath: resource.host.basePath(request),
  }
}

/** The stylesheet and script tags for the `<head>` of a page of your own that holds widgets. */
export function crudAssets(request: FastifyRequest): Html {
  const { prefix, basePath } = anchor(request)
  return assetTags(
    renderer(languageFor('en', 'UTC')),
    basePath + prefix + assetsPath(),
    basePath,
    appOf(request.server).views.all.flatMap(({ look }) => look.assets),
  )
}

export interface EmbedOptions {
  /** The text of the link that stands in for the widget without JavaScript. Default: its URL. */
  label?: string
  /** The `id` of the widget's element, for your own styles and scripts. */
  id?: string
}

/**
 * A list, a detail or a form, to put in a page of your own. `url` is the screen's path in the app, with any query.
 * The browser loads it as its user, so the view's rules apply as they do on its own page.
 */
export function crudWidget(request: FastifyRequest, url: string, { label = url, id }: EmbedOptions = {}): Html {
  const path = withinApp(url)
  if (path === undefined) throw new TypeError(`A widget needs a path within the app, such as "/books", not "${url}".`)
  const { basePath, resource } = anchor(request)
  const href = withBasePath(basePath, path)
  // These messages serve until the screen arrives with those of its own language.
  const language = languageFor('en', 'UTC', resource.messages)
  return renderer(language)('embed', { messages: browserMessages(language), href, id, label })
}
