import type { FastifyRequest } from 'fastify'
import type { Selection } from '../../config/options/bulk.js'
import { openDoor } from '../../data/open.js'
import { asSelection, selectedMatch } from '../../ui/query/selection.js'
import { appOf } from '../../web/app.js'
import { viewAt } from '../../web/public-url.js'
import { sessionOf } from '../../web/session.js'

/**
 * What the user of a request has selected in a view, within that view's scope and list rule. `view` is its whole
 * path, as in `/admin/books`. The parameters of that path are the request's own, unless `params` gives them.
 */
export async function crudSelection(
  request: FastifyRequest,
  view: string,
  params = request.params as Record<string, string>,
): Promise<Selection> {
  const app = appOf(request.server)
  const resource = viewAt(request, view, 'crudSelection')
  const door = await openDoor(resource, { request, params, log: request.log })
  await door.connect()
  return asSelection(await selectedMatch({ door, session: sessionOf(app, request, undefined, door) }))
}
