import type { FastifyRequest } from 'fastify'
import { noSuch } from '../../base/errors.js'
import type { Selection } from '../../config/options/bulk.js'
import { Door } from '../../data/door.js'
import { appOf } from '../../web/app.js'
import { sessionOf } from '../../web/session.js'
import { asSelection, selectedMatch } from './stored.js'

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
  const resource = app.views.all.find(({ path }) => path === view)
  if (!resource)
    throw new TypeError(
      `crudSelection: ${noSuch(
        'view at',
        view,
        app.views.all.map(({ path }) => path!),
      )}`,
    )
  const door = await Door.open(resource, { request, params, log: request.log })
  await door.connect()
  return asSelection(await selectedMatch({ door, session: sessionOf(app, request, undefined, door) }))
}
