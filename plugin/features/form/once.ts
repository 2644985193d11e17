import type { FastifyReply } from 'fastify'
import { digest } from '../../base/digest.js'
import type { Kept } from '../../web/kept.js'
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
  /** What came of it, where the state says that it has been done. */
  earlier(state: State | undefined): Outcome | undefined
  run(): Promise<Outcome>
  noted(state: State | undefined, outcome: Outcome): State | Promise<State>
}

/** Does a write unless the kept state knows of it. The state is locked meanwhile, so a second request waits. */
export async function unlessDone<State>(
  { request }: Visit,
  kept: Kept<State>,
  { earlier, run, noted }: Write<State>,
): Promise<Outcome> {
  let outcome: Outcome | undefined
  try {
    await kept.change(async (state) => {
      outcome = earlier(state)
      if (outcome) return state
      outcome = await run()
      return noted(state, outcome)
    })
  } catch (error) {
    if (!outcome) throw error
    request.log.warn({ err: error }, 'A write succeeded, but the session store did not take note of it')
  }
  return outcome!
}

/** Does a form's write once, however often that same form arrives, and answers with what came of it. */
export async function writeOnce(visit: Visit, run: () => Promise<Outcome>): Promise<FastifyReply> {
  const { body, session, request } = visit
  if (!body?.has('_once')) return sendOutcome(visit, await run())
  const inputs = body.entries().filter(([name]) => name !== '_csrf')
  const files = [...body.files].map(([name, file]) => [name, file.name, file.content.length])
  const id = digest(JSON.stringify([request.url, inputs, files]))
  const outcome = await unlessDone(visit, session.state<Done>('sent'), {
    earlier: (done) => outcomeIn(done, id),
    run,
    noted: (done, result) => withDone(done, id, result),
  })
  return sendOutcome(visit, outcome)
}
