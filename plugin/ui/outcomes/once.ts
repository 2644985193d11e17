import type { FastifyReply } from 'fastify'
import { digest } from '../../base/digest.js'
import { Refusal } from '../../base/errors.js'
import { labelNeeds } from '../../config/model/needs.js'
import { probeQueue } from '../../data/core/locks.js'
import { findRows } from '../../data/read/find.js'
import type { SessionEntry } from '../../web/session-entry.js'
import type { Visit } from '../../web/visit.js'
import { recordedChange, sendOutcome, SentBefore, type Outcome } from './outcome.js'

/** The last few writes, each with what came of it and the form that it came from. */
export type Done = [id: string, outcome: Outcome, form?: string][]

const remembersLast = 20

export const outcomeIn = (done: Done | undefined, id: string): Outcome | undefined =>
  done?.find(([each]) => each === id)?.[1]

export const withDone = (done: Done = [], id: string, outcome: Outcome, form?: string): Done => [
  ...done.slice(1 - remembersLast),
  form === undefined ? [id, outcome] : [id, outcome, form],
]

interface Write<State> {
  /** The same for every request that asks for this write. */
  id: string
  /** What came of it, where the state says that it has been done. */
  earlier(state: State | undefined): Outcome | undefined
  run(): Promise<Outcome>
  /** The state with this write's outcome recorded in it. */
  noted(state: State | undefined, outcome: Outcome): State | Promise<State>
}

/**
 * Does a write unless the session's entry knows of it. Only this write is locked meanwhile: a second request for it waits,
 * and the user's other work goes on.
 */
export async function unlessDone<State>(
  { request, session, door, t }: Visit,
  entry: SessionEntry<State>,
  { id, earlier, run, noted }: Write<State>,
): Promise<Outcome> {
  const warn = (error: unknown) => request.log.warn({ err: error }, 'The session store did not take note of a write')
  return session.state<true>(`begun ${id}`).hold(async (begun, markBegun) => {
    const known = earlier(await entry.read())
    if (known) return known
    // An earlier request began it and never told how it ended. Once the user has been warned, they may send it again.
    if (begun) {
      await markBegun(undefined).catch(warn)
      throw new Refusal(503, t('error.unknownOutcome'))
    }
    await Promise.all([markBegun(true), probeQueue(door)])
    const outcome = await run().catch(async (error: unknown) => {
      await markBegun(undefined).catch(warn)
      throw error
    })
    await entry
      .change((state) => noted(state, { ...outcome, change: recordedChange({ door }) }))
      .then(() => markBegun(undefined))
      .catch(warn)
    return outcome
  })
}

/** The page of the row that a write saved or, failing that, where the write led. */
async function urlOfSaved({ door, resource, urls }: Visit, { key, next }: Outcome): Promise<string> {
  for (const operation of ['detail', 'update']) {
    if (key === undefined || !(await door.offers(operation))) continue
    const [row] = await findRows(door, operation, [key], labelNeeds(resource))
    if (row) return urls.to(operation, row)
  }
  return next
}

/**
 * Does a form's write once, however often that same form arrives, and answers with what came of it. With `adds`, a
 * second write would add to the first and not replace it, as a create does. Such a form is also refused when it comes
 * again with other values, because its user cannot have seen that the first was saved.
 */
export async function writeOnce(
  visit: Visit,
  run: () => Promise<Outcome>,
  { adds = false } = {},
): Promise<FastifyReply> {
  const { body, session, request, t } = visit
  if (!body?.has('_once')) return sendOutcome(visit, await run())
  const inputs = body.entries().filter(([name]) => name !== '_csrf' && name !== '_answers')
  const files = [...body.files.keys()].flatMap((name) =>
    body.allFiles(name).map((file) => [name, file.name, file.content.length]),
  )
  const id = digest(JSON.stringify([request.url, inputs, files]))
  const form = adds ? digest(JSON.stringify([request.url, body.get('_once'), body.get('_answers')])) : undefined
  const sent = session.state<Done>('sent')

  async function runUnlessSent(): Promise<Outcome> {
    if (!form) return run()
    const first = (await sent.read())?.find(([, , sentForm]) => sentForm === form)?.[1]
    if (first) throw new SentBefore(t('form.sentBefore', { outcome: first.message }), await urlOfSaved(visit, first))
    return run()
  }
  const outcome = await unlessDone(visit, sent, {
    id: form ?? id,
    earlier: (done) => outcomeIn(done, id),
    run: runUnlessSent,
    noted: (done, result) => withDone(done, id, result, form),
  })
  return sendOutcome(visit, outcome)
}
