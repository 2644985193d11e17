import type { FastifyRequest } from 'fastify'
import type { AnyRow } from '../access/context.js'
import { noSuch } from '../base/errors.js'
import type { Resource } from '../config/model/resource.js'
import { referenced } from '../data/read/references.js'
import { appOf } from './app.js'
import { rowSegment, Urls } from './urls.js'

/** A view by its whole path. `caller` is the exported function that was given it. */
export function viewAt(request: FastifyRequest, path: string, caller: string): Resource {
  const { all } = appOf(request.server).views
  const view = all.find((each) => each.path === path)
  if (view) return view
  const paths = all.map((each) => each.path ?? '')
  throw new TypeError(`${caller}: ${noSuch('view at', path, paths)}`)
}

/** A nested view's parent, as a row of that view names it. */
function parentOf(view: Resource, row: AnyRow | undefined): Record<string, string> {
  const { parent } = view
  if (!parent || !row) return {}
  const values = (row[parent.name] as AnyRow | undefined) ?? referenced(parent, row)
  const parentView = view.related(parent)
  if (!values || parentView.lookup.some(({ name }) => values[name] === undefined)) return {}
  return { [parent.name]: rowSegment(parentView, values) }
}

/**
 * The URL of a view's operation or action, for a page of your own. `viewPath` is the view's whole path, as in
 * `/admin/books`, and its parameters are the request's own. `row` needs the columns of its key, or of its `lookup`.
 */
export function crudUrl(request: FastifyRequest, viewPath: string, operation: string, row?: object): string {
  const view = viewAt(request, viewPath, 'crudUrl')
  const params = { ...(request.params as Record<string, string>), ...parentOf(view, row) }
  const urls = Urls.of(view, view.host.basePath(request), params)
  if (!urls) throw new TypeError(`crudUrl: this request does not have the parameters of "${viewPath}".`)
  if (!view.operations.has(operation)) {
    const publicNames = [...view.operations].filter((name) => !name.includes('.'))
    throw new TypeError(`crudUrl: ${noSuch('operation', operation, publicNames)}`)
  }
  const naming = view.routes.get(operation)?.row
  const missing = naming?.by.find(({ name }) => (row as AnyRow | undefined)?.[name] === undefined)
  const isHeaderAction = !row && view.links.actions.has(operation)
  if (missing && !isHeaderAction) throw new TypeError(`crudUrl: "${operation}" needs a row with its "${missing.name}".`)
  return urls.to(operation, row)
}
