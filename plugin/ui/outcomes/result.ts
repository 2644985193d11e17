import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import type { FastifyReply } from 'fastify'
import type { AnyRow } from '../../access/context.js'
import { Html, markup } from '../../base/html.js'
import type { Download, Handling, Result } from '../../config/options/action.js'
import { mayDo } from '../../data/store/actions.js'
import { attachment, sendFragment, sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { appUrl, nextUrl, type Visit } from '../../web/visit.js'
import { writeOnce } from './once.js'
import { sendOutcome, type Outcome } from './outcome.js'

export function handlerTools(visit: Visit, values: AnyRow): Handling {
  const { door, reply, session } = visit
  return {
    values,
    reply,
    csrf: session.token(),
    url: (name, row) => visit.urls.to(name, row),
    may: (name, row) => mayDo(door, name, row),
  }
}

type Answer = Exclude<Result, void | string | Html>

/** Carries an answer past `writeOnce` that cannot be given a second time. */
class Unrepeatable extends Error {
  constructor(readonly answer: Answer) {
    super('Unrepeatable')
  }
}

interface Running {
  label: string
  target?: string
  /** Whether a second run would add to the first, as `writeOnce` takes it. */
  adds?: boolean
  event?: Outcome['event']
}

/** An answer that is an outcome already. */
export class ReadyOutcome {
  constructor(readonly outcome: Outcome) {}
}

const streamOf = ({ content }: Download): Readable =>
  Readable.from(typeof content === 'string' || content instanceof Uint8Array ? [Buffer.from(content)] : content, {
    objectMode: false,
  })

/** Runs a handler, once for each form, and sends what it answers. */
export async function respond(
  visit: Visit,
  { label, target, adds, event = 'crud:saved' }: Running,
  run: () => Promise<Result | ReadyOutcome | FastifyReply>,
): Promise<FastifyReply> {
  const { reply, t, body } = visit
  const outcomeOf = ({ message, redirect }: Answer): Outcome => ({
    event,
    message: message ?? t('action.done', { label }),
    ...(redirect === undefined ? { next: nextUrl(visit) } : { next: appUrl(visit, redirect), then: 'navigate' }),
  })

  async function attempt(): Promise<Outcome> {
    // Tells the browser script that what a handler sends itself is no proxy's page.
    if (visit.fragment) reply.header('crud-part', 'own')
    const result = await run()
    if (result instanceof ReadyOutcome) return result.outcome
    const answer =
      typeof result === 'string'
        ? { message: result }
        : result instanceof Html
          ? { html: result }
          : ((result ?? {}) as Answer)
    if (reply.sent) throw new Unrepeatable({})
    if (answer.html !== undefined || answer.download) throw new Unrepeatable(answer)
    return outcomeOf(answer)
  }

  try {
    return await writeOnce(visit, attempt, { adds })
  } catch (error) {
    if (!(error instanceof Unrepeatable)) throw error
    const { download, html, title = label } = error.answer
    // The app's own `hx-` attributes say where its markup goes, and so does a handler's `HX-Retarget`.
    const isBare = visit.fragment && (!visit.request.headers['crud-part'] || reply.hasHeader('hx-retarget'))
    if (html !== undefined && isBare && error.answer.title === undefined)
      return sendFragment(visit, 'own', new Html(markup(html)), reply.statusCode)
    if (html !== undefined) {
      const content = visit.render('actions/result', {
        title,
        trail: await trailOf(visit),
        content: html,
        target,
        changed: body !== undefined && visit.fragment,
      })
      return sendScreen(visit, { title, content })
    }
    if (!download) return reply
    const { name, type = 'application/octet-stream' } = download
    if (!visit.fragment)
      return reply.type(type).header('content-disposition', attachment(name)).send(streamOf(download))
    // htmx reads every answer as text, so the file rides in the toast for the browser script to save.
    const file = { name, type, content: (await buffer(streamOf(download))).toString('base64') }
    return sendOutcome(visit, { ...outcomeOf(error.answer), file })
  }
}
