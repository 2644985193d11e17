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

/** Markup, a download, or a reply already sent. It is thrown, so that `writeOnce` does not store it as an outcome. */
class Unrepeatable extends Error {
  constructor(readonly answer: Answer) {
    super('Unrepeatable')
  }
}

interface RespondOptions {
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

function answerOf(result: Result | FastifyReply): Answer {
  if (typeof result === 'string') return { message: result }
  if (result instanceof Html) return { html: result }
  return (result ?? {}) as Answer
}

function outcomeOf(visit: Visit, { label, event = 'crud:saved' }: RespondOptions, answer: Answer): Outcome {
  const message = answer.message ?? visit.t('action.done', { label })
  if (answer.redirect === undefined) return { event, message, next: nextUrl(visit) }
  return { event, message, next: appUrl(visit, answer.redirect), then: 'navigate' }
}

async function sendMarkup(visit: Visit, { label, target }: RespondOptions, answer: Answer): Promise<FastifyReply> {
  const { reply, request, body, fragment } = visit
  const { html, title = label } = answer
  // The app's own `hx-` attributes say where its markup goes, and so does a handler's `HX-Retarget`.
  const isPlacedByApp = fragment && (!request.headers['crud-part'] || reply.hasHeader('hx-retarget'))
  if (isPlacedByApp && answer.title === undefined)
    return sendFragment(visit, 'own', new Html(markup(html)), reply.statusCode)
  const content = visit.render('actions/result', {
    title,
    trail: await trailOf(visit),
    content: html,
    target,
    changed: body !== undefined && fragment,
  })
  return sendScreen(visit, { title, content })
}

async function sendDownload(visit: Visit, download: Download, outcome: Outcome): Promise<FastifyReply> {
  const { name, type = 'application/octet-stream' } = download
  const stream = streamOf(download)
  if (!visit.fragment) return visit.reply.type(type).header('content-disposition', attachment(name)).send(stream)
  // htmx reads every answer as text, so the file is put in the toast for the browser script to save.
  const file = { name, type, content: (await buffer(stream)).toString('base64') }
  return sendOutcome(visit, { ...outcome, file })
}

/** Runs a handler, once for each form, and sends what it answers. */
export async function respond(
  visit: Visit,
  options: RespondOptions,
  run: () => Promise<Result | ReadyOutcome | FastifyReply>,
): Promise<FastifyReply> {
  const { reply } = visit

  async function attempt(): Promise<Outcome> {
    // Without this header, the browser script would take what a handler sends itself for a proxy's error page.
    if (visit.fragment) reply.header('crud-part', 'own')
    const result = await run()
    if (result instanceof ReadyOutcome) return result.outcome
    if (reply.sent) throw new Unrepeatable({})
    const answer = answerOf(result)
    if (answer.html !== undefined || answer.download) throw new Unrepeatable(answer)
    return outcomeOf(visit, options, answer)
  }

  try {
    return await writeOnce(visit, attempt, { adds: options.adds })
  } catch (error) {
    if (!(error instanceof Unrepeatable)) throw error
    const { answer } = error
    if (answer.html !== undefined) return sendMarkup(visit, options, answer)
    if (answer.download) return sendDownload(visit, answer.download, outcomeOf(visit, options, answer))
    return reply
  }
}
