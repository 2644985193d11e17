import type { CustomOperation } from '../../config/custom-operations.js'
import { wholeRow } from '../../config/needs.js'
import { notFound, requireRow } from '../../data/find.js'
import type { Row } from '../../data/row.js'
import type { Operation } from '../../web/operation.js'
import type { Visit } from '../../web/visit.js'
import { handlerTools, respond } from './result.js'

/** The user's own operation as one like ours, so that it passes the same gate. */
export function customOperation(custom: CustomOperation, replaced: Operation | undefined): Operation {
  const { name, label, handler, row: naming } = custom
  const methods = custom.methods ?? (replaced?.post ? ['GET', 'POST'] : ['GET'])

  async function serve(visit: Visit) {
    const { door, resource, params, body } = visit
    const row =
      naming && (await requireRow(door, name, params[naming.parameter]!, wholeRow(resource), { by: naming.by }))
    const posted = body?.entries().filter(([input]) => !input.startsWith('_')) ?? []
    const values = Object.fromEntries(posted.map(([input, texts]) => [input, texts.length > 1 ? texts : texts[0]]))
    const next = () => (body ? replaced?.post : replaced?.get)?.(visit) ?? Promise.reject(notFound(door))
    if (!replaced) door.runs(name)
    // The operation that it replaces takes care of a resent form itself.
    return respond(replaced ? { ...visit, body: undefined } : visit, { label }, async () =>
      handler({ ...door.context, ...handlerTools(visit, values), row: row as Row, next }),
    )
  }

  return {
    name,
    path: custom.path ?? replaced!.path,
    get: methods.includes('GET') ? serve : undefined,
    post: methods.includes('POST') ? serve : undefined,
    reshow: replaced?.reshow,
  }
}
