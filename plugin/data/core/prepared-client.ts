import { once } from '../../base/collections.js'
import type { Client } from './connection.js'
import { prismaTransaction } from './origin.js'

type Run = (transaction: Client) => Promise<unknown>
type Method = (...values: unknown[]) => Promise<unknown>

const waiting = new WeakMap<object, Run>()
const usualLimits = { maxWait: 10_000, timeout: 600_000 }

/** A client whose every query runs in a transaction that `prepare` has started. */
export function preparedClient(client: Client, prepare: (transaction: Client) => unknown): Client {
  const prepared = (run: Run, options: object = usualLimits) =>
    prismaTransaction(client, async (transaction) => (await prepare(transaction), run(transaction)), options)

  /** Like Prisma's own, a query waits until it is awaited, so that it can still be made part of a batch. */
  function query(run: Run): object {
    const result = once(() => prepared(run))
    const lazy: Omit<Promise<unknown>, typeof Symbol.toStringTag> = {
      then: (...handlers) => result().then(...handlers),
      catch: (handler) => result().catch(handler),
      finally: (handler) => result().finally(handler),
    }
    waiting.set(lazy, run)
    return lazy
  }

  async function batch(queries: readonly object[], transaction: Client): Promise<unknown[]> {
    const results: unknown[] = []
    for (const each of queries) {
      const run = waiting.get(each)
      if (!run) throw new TypeError('With "onTransaction", a batch takes only queries of the same `prisma`.')
      results.push(await run(transaction))
    }
    return results
  }

  const deferred =
    (ownerIn: (transaction: Client) => unknown, name: string | symbol) =>
    (...values: unknown[]) =>
      query((transaction) => {
        const owner = ownerIn(transaction) as object
        return (Reflect.get(owner, name) as Method).apply(owner, values)
      })

  return new Proxy(client, {
    get(target, name) {
      const member: unknown = Reflect.get(target, name)
      if (name === '$transaction')
        return (work: Run | object[], options?: object) =>
          prepared(Array.isArray(work) ? (transaction) => batch(work, transaction) : work, options)
      if (/^\$(query|execute)Raw/.test(String(name))) return deferred((transaction) => transaction, name)
      if (Object(member) !== member || !('findMany' in (member as object))) return member
      return new Proxy(member as object, {
        get: (model, method): unknown =>
          typeof Reflect.get(model, method) === 'function'
            ? deferred((transaction) => Reflect.get(transaction, name), method)
            : Reflect.get(model, method),
      })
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
