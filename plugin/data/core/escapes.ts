// Keeps a query extension from taking the statements of a write out of its transaction.

import { AsyncLocalStorage } from 'node:async_hooks'
import { Refusal } from '../../base/errors.js'
import { isIntercepted, transactionIdOf, whileWatching, type Watcher } from '../../schema/internals.js'
import type { Door } from './door.js'

/** A query extension took a statement out of our transaction, where it would be neither locked nor rolled back. */
export class Escaped extends Refusal {
  constructor({ language }: Door) {
    super(409, language.t('error.escaped'), {
      cause: new Error(
        'A Prisma query extension runs queries outside the transaction of this write. Give the view the plain client, and set what the extension sets in the "onTransaction" option.',
      ),
    })
  }
}

/** One call to Prisma, while it passes through the extensions. */
interface Call {
  transaction: unknown
  /** Whether it may look things up elsewhere. On SQLite that would wait for our own transaction. */
  mayRead: boolean
  state: 'sent' | 'arrived' | 'escaped' | 'ended'
}

const calls = new AsyncLocalStorage<Call>()

function stop(call: Call): never {
  call.state = 'escaped'
  throw new Error('This query is outside the transaction that it was made for')
}

const watcher: Watcher = {
  onQuery({ action, transaction }) {
    const call = calls.getStore()
    if (!call || call.state === 'ended') return
    if (call.state === 'escaped') stop(call)
    if (transaction?.kind === 'itx' && transaction.id === call.transaction) call.state = 'arrived'
    else if (!call.mayRead || !/^(find|count|aggregate|groupBy)/.test(action)) stop(call)
  },
  onBegin() {
    const call = calls.getStore()
    if (call && call.state !== 'ended') stop(call)
  },
}

/**
 * Makes a call to Prisma. In a transaction, whatever an extension would send outside it is stopped before it is sent.
 * A client with no such extension is never watched.
 */
export function contained<T>(door: Door, delegate: string | undefined, operation: string, run: () => Promise<T>) {
  const client = door.context.prisma as object
  if (!door.pending || !isIntercepted(client, delegate, operation)) return run()
  return whileWatching(client, watcher, () => watched(door, client, run))
}

async function watched<T>(door: Door, client: object, run: () => Promise<T>): Promise<T> {
  const mayRead = door.resource.schema.provider !== 'sqlite'
  const call: Call = { transaction: await transactionIdOf(client), mayRead, state: 'sent' }
  const [outcome] = await Promise.allSettled([calls.run(call, async () => run())])
  const { state } = call
  call.state = 'ended'
  // An answer to a query that never arrived came from somewhere else.
  if (state === 'escaped' || (state === 'sent' && outcome.status === 'fulfilled')) throw new Escaped(door)
  if (outcome.status === 'rejected') throw outcome.reason
  return outcome.value
}
