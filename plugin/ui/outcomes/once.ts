import type { FastifyReply } from 'fastify'
import { digest } from '../../base/digest.js'
import { Refusal } from '../../base/errors.js'
import { probeQueue } from '../../data/core/locks.js'
import type { SessionEntry } from '../../web/session-entry.js'
import type { Visit } from '../../web/visit.js'
import { sendOutcome, type Outcome } from './outcome.js'

/** The last few writes, each with what came of it. */
export type Done = [id: string, outcome: Outcome][]

const remembersLast = 20

export const outcomeIn = (done: Done | undefined, id: string): Outcome | undefined =>
  done?.find(([each]) => each === id)?.[1]

export const withDone = (done: Done = [], id: string, outcome: Outcome): Done => [
  ...done.slice(1 - remembersLast),
  [id, outcome],
]

interface Write<State> {
  /** The same for every request that asks for this write. */
  id: string
  /** What came of it, where the state says that it has been done. */
  earlier(state: State | undefined): Outcome | undefined
  run(): Promise<Outcome>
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
      .change((state) => noted(state, outcome))
      .then(() => markBegun(undefined))
      .catch(warn)
    return outcome
  })
}

/** Does a form's write once, however often that same form arrives, and answers with what came of it. */
export async function writeOnce(visit: Visit, run: () => Promise<Outcome>): Promise<FastifyReply> {
  const { body, session, request } = visit
  if (!body?.has('_once')) return sendOutcome(visit, await run())
  const inputs = body.entries().filter(([name]) => name !== '_csrf')
  const files = [...body.files].map(([name, file]) => [name, file.name, file.content.length])
  const id = digest(JSON.stringify([request.url, inputs, files]))
  const outcome = await unlessDone(visit, session.state<Done>('sent'), {
    id,
    earlier: (done) => outcomeIn(done, id),
    run,
    noted: (done, result) => withDone(done, id, result),
  })
  return sendOutcome(visit, outcome)
}
