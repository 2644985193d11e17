import { wholeRow } from '../../config/model/needs.js'
import type { CustomOperation } from '../../config/operations/custom.js'
import { notFound } from '../../data/core/refusals.js'
import type { Row } from '../../data/core/row.js'
import { requireRow } from '../../data/read/find.js'
import { handlerTools, respond } from '../../ui/outcomes/result.js'
import type { Operation } from '../../web/operation.js'
import { rowSegment } from '../../web/urls.js'
import { isPost, type Visit } from '../../web/visit.js'

/** The user's own operation as one like ours, so that it passes the same gate. */
export function customOperation(custom: CustomOperation, replaced: Operation | undefined): Operation {
  const { name, label, handler, row: naming } = custom
  const methods = custom.methods ?? (replaced?.post ? ['GET', 'POST'] : ['GET'])

  async function serve(visit: Visit) {
    const { door, resource, params, body } = visit
    const row =
      naming && (await requireRow(door, name, params[naming.parameter] ?? '', wholeRow(resource), { by: naming.by }))
    const posted = body?.entries().filter(([input]) => !input.startsWith('_')) ?? []
    const values = Object.fromEntries(posted.map(([input, texts]) => [input, texts.length > 1 ? texts : texts[0]]))
    // Our own operations know a row by `:key`, whatever this path calls it.
    const inner =
      row && naming?.parameter !== 'key' ? { ...visit, params: { ...params, key: rowSegment(resource, row) } } : visit
    const next = () =>
      (isPost(inner) ? replaced?.post?.(inner) : replaced?.get?.(inner)) ?? Promise.reject(notFound(door))
    if (!replaced) door.runs(name)
    // The operation that it replaces takes care of a resent form itself.
    return respond(replaced ? { ...visit, body: undefined } : visit, { label }, async () =>
      handler({ ...door.context, ...handlerTools(visit, values), row: row as Row, next }),
    )
  }

  return {
    name,
    path: custom.path,
    admits: ({ door }) => door.offers(name),
    fileBytes: replaced?.fileBytes,
    get: methods.includes('GET') ? serve : undefined,
    post: methods.includes('POST') ? serve : undefined,
    reshow: replaced?.reshow,
  }
}
