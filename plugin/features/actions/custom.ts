import type { FastifyReply } from 'fastify'
import type { AnyRow } from '../../access/context.js'
import { isPlainObject } from '../../base/collections.js'
import { ownPage } from '../../config/operations/templates.js'
import { wholeRow } from '../../config/model/needs.js'
import type { CustomOperation } from '../../config/operations/custom.js'
import type { Result } from '../../config/options/action.js'
import { notFound } from '../../data/core/refusals.js'
import type { Row } from '../../data/core/row.js'
import { keyOf } from '../../data/core/row.js'
import { requireRow } from '../../data/read/find.js'
import { requireAvailable } from '../../data/read/restrictions.js'
import { handlerTools, respond } from '../../ui/outcomes/result.js'
import type { Operation } from '../../web/operation.js'
import { loadRowExtras } from '../../web/template-extras.js'
import { rowSegment } from '../../web/urls.js'
import { isPost, type Visit } from '../../web/visit.js'

/** The posted values without our own, which start with `_`. An input that came several times gives a list. */
function postedValues({ body }: Visit): AnyRow {
  const posted = body?.entries().filter(([input]) => !input.startsWith('_')) ?? []
  return Object.fromEntries(posted.map(([input, texts]) => [input, texts.length > 1 ? texts : texts[0]]))
}

/** Our own operations know a row by `:key`, whatever a custom path calls it. */
function withKeyParameter(visit: Visit, custom: CustomOperation, row: Row | undefined): Visit {
  if (!row || custom.row?.parameter === 'key') return visit
  return { ...visit, params: { ...visit.params, key: rowSegment(visit.resource, row) } }
}

async function runReplaced(visit: Visit, replaced: Operation | undefined) {
  if (isPost(visit) && replaced?.post) return replaced.post(visit)
  if (!isPost(visit) && replaced?.get) return replaced.get(visit)
  throw notFound(visit.door)
}

/** Draws an operation's `template` where its handler gives a `model`, or has no answer to a GET. */
async function withOwnPage(
  visit: Visit,
  { name, label }: CustomOperation,
  row: Row | undefined,
  result: Result | FastifyReply,
): Promise<Result | FastifyReply> {
  const { resource, reply, session } = visit
  if (reply.sent || !resource.look.templates.has(ownPage(name))) return result
  const { model, title = label } = (isPlainObject(result) ? result : {}) as { model?: object; title?: string }
  const isUnanswered = !result && !isPost(visit)
  if (!model && !isUnanswered) return result
  await loadRowExtras(visit, row)
  return { title, html: visit.render('markup', { title, row, csrf: session.token(), ...model }, [ownPage(name)]) }
}

/** The app's own operation as one like ours, so that its route makes the same checks. */
export function customOperation(custom: CustomOperation, replaced: Operation | undefined): Operation {
  const { name, label, handler, row: lookup } = custom
  const methods = custom.methods ?? (replaced?.post ? ['GET', 'POST'] : ['GET'])

  async function serve(visit: Visit) {
    const { door, resource, params } = visit
    const row =
      lookup && (await requireRow(door, name, params[lookup.parameter] ?? '', wholeRow(resource), { by: lookup.by }))
    if (row) await requireAvailable(door, name, keyOf(row))
    const next = () => runReplaced(withKeyParameter(visit, custom, row), replaced)
    const run = async () => {
      const result = await handler?.({
        ...door.context,
        ...handlerTools(visit, postedValues(visit)),
        row: row as Row,
        next,
      })
      return withOwnPage(visit, custom, row, result)
    }
    // The operation that it replaces takes care of a resent form itself.
    if (replaced) return respond({ ...visit, body: undefined }, { label }, run)
    return respond(visit, { label }, () => door.runAction(name, run))
  }

  const operation: Operation = {
    name,
    path: custom.path,
    admits: ({ door }) => door.offers(name),
    fileBytes: replaced?.fileBytes,
    reshow: replaced?.reshow,
  }
  if (methods.includes('GET')) operation.get = serve
  if (methods.includes('POST')) operation.post = serve
  return operation
}
