import { once } from '../../base/collections.js'
import type { Client } from './connection.js'
import { prismaTransaction } from './origin.js'

type Run = (transaction: Client) => Promise<unknown>
type Method = (...values: unknown[]) => Promise<unknown>

const waiting = new WeakMap<object, Run>()
const usualLimits = { maxWait: 10_000, timeout: 600_000 }

/** Like Prisma's own, this query waits until it is awaited, so that it can still be made part of a batch. */
function lazyQuery(run: Run, inTransaction: (run: Run) => Promise<unknown>): object {
  const result = once(() => inTransaction(run))
  const lazy: Omit<Promise<unknown>, typeof Symbol.toStringTag> = {
    then: (...handlers) => result().then(...handlers),
    catch: (handler) => result().catch(handler),
    finally: (handler) => result().finally(handler),
  }
  waiting.set(lazy, run)
  return lazy
}

async function runBatch(queries: readonly object[], transaction: Client): Promise<unknown[]> {
  const results: unknown[] = []
  for (const query of queries) {
    const run = waiting.get(query)
    if (!run) throw new TypeError('With "onTransaction", a batch takes only queries of the same `prisma`.')
    results.push(await run(transaction))
  }
  return results
}

const isDelegate = (member: unknown): member is object => Object(member) === member && 'findMany' in (member as object)

/** A client whose every query runs in a transaction that `prepare` has started. */
export function preparedClient(client: Client, prepare: (transaction: Client) => unknown): Client {
  function prepared(work: Run | object[], options: object = usualLimits): Promise<unknown> {
    async function run(transaction: Client): Promise<unknown> {
      await prepare(transaction)
      return Array.isArray(work) ? runBatch(work, transaction) : work(transaction)
    }
    return prismaTransaction(client, run, options)
  }

  /** A method that calls its namesake on the transaction, or on one of the transaction's delegates. */
  function deferred(ownerIn: (transaction: Client) => unknown, name: string | symbol) {
    return (...values: unknown[]) =>
      lazyQuery((transaction) => {
        const owner = ownerIn(transaction) as object
        return (Reflect.get(owner, name) as Method).apply(owner, values)
      }, prepared)
  }

  function preparedDelegate(delegate: object, name: string | symbol): object {
    return new Proxy(delegate, {
      get(target, method) {
        const member: unknown = Reflect.get(target, method)
        if (typeof member !== 'function') return member
        return deferred((transaction) => Reflect.get(transaction, name), method)
      },
    })
  }

  return new Proxy(client, {
    get(target, name) {
      const member: unknown = Reflect.get(target, name)
      if (name === '$transaction') return prepared
      if (/^\$(query|execute)Raw/.test(String(name))) return deferred((transaction) => transaction, name)
      if (isDelegate(member)) return preparedDelegate(member, name)
      return member
    },
  })
}

/** A transaction for the app's callbacks. Prisma would run a batch of theirs in a new transaction, outside this one. */
export function keepingBatches(transaction: Client): Client {
  async function inTurn(queries: readonly unknown[]): Promise<unknown[]> {
    const results: unknown[] = []
    for (const query of queries) results.push(await query)
    return results
  }
  const nested = (work: Run | unknown[], options?: object) =>
    transaction.$transaction(Array.isArray(work) ? () => inTurn(work) : work, options)
  return new Proxy(transaction, {
    get: (target, name): unknown => (name === '$transaction' ? nested : Reflect.get(target, name)),
  })
}
