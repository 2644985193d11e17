// Transactions and savepoints, with a second try after a deadlock.

import { setTimeout } from 'node:timers/promises'
import { turns } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { connectionOf, isIntercepted, versionOf } from '../../schema/internals.js'
import type { Schema } from '../../schema/model.js'
import { table } from './client.js'
import type { Client } from './connection.js'
import type { Door, Pending, Trace } from './door.js'
import { isDeadlock, isUnanswered } from './errors.js'
import { probeQueue } from './locks.js'
import { prismaTransaction } from './origin.js'
import { explainWrite } from './write-errors.js'

/** SQLite has one writer. Waiting here, a transaction does not use up its own time limit. */
const inTurn = turns<object>()

const attempts = 8

/** The commit was sent and never answered. Neither the tasks for a commit nor those for a rollback are run. */
export class UnknownOutcome extends Refusal {
  constructor({ language }: Door, cause: unknown) {
    super(503, language.t('error.unknownOutcome'), { cause })
  }
}

interface Limits {
  timeout?: number
  /** For work that counts on some row not being there, which no row lock can ensure. */
  serializable?: boolean
}

/** In a request, a transaction may have to hold as many rows as `backgroundAbove` allows. */
export const forManyRows: Limits = { timeout: 600_000 }

const pendingIn = (trace: Trace): Pending => ({ commit: [], rollback: [], trace })

/** Ends a transaction that has been committed already, and so must not be committed again. */
class Committed<T> extends Error {
  constructor(readonly result: T) {
    super('Committed')
  }
}

/**
 * When its commit is refused, the libsql adapter leaves a transaction open and the database locked. So where that can
 * happen we commit first. That adapter then takes no further statement. better-sqlite3's still sends its own
 * commit, so it is given a new transaction to end.
 */
async function commitEarly<T>(client: Client, result: T): Promise<void> {
  await client.$executeRawUnsafe('COMMIT')
  await client.$executeRawUnsafe('BEGIN').catch(() => Promise.reject(new Committed(result)))
}

function isolationLevel({ provider, facts }: Schema, limits: Limits): string | undefined {
  if (limits.serializable) return 'Serializable'
  if (provider !== 'mysql') return undefined
  // At its default level MySQL goes on reading its first snapshot, also of a row that it has since waited for. Both of
  // these levels read the row as it is, but a binary log of statements refuses writes at the lower one.
  return facts.logsStatements ? 'Serializable' : 'ReadCommitted'
}

/** One try. Only an error that `isUnanswered` at the commit leaves it open whether anything was stored. */
async function attempt<T>(
  door: Door,
  work: (inside: Door) => Promise<T>,
  pending: Pending,
  limits: Limits,
): Promise<T> {
  const { client, resource } = door
  const { provider, facts } = resource.schema
  let committing = false
  async function whole(prisma: Client): Promise<T> {
    const inside = door.inside(prisma, pending)
    await door.prepare(prisma)
    // An extension that hands every query to another client is noticed only after it has run one. Let that be a read.
    if (isIntercepted(prisma, resource.model.delegate, 'create') && resource.model.key.length > 0)
      await table(inside).findMany({ take: 0 })
    const result = await work(inside)
    await door.actor.beforeCommit?.()
    committing = true
    if (facts.defersKeys) await commitEarly(prisma, result)
    return result
  }
  const options = {
    maxWait: 10_000,
    timeout: limits.timeout ?? 30_000,
    isolationLevel: isolationLevel(resource.schema, limits),
  }
  const run = () => prismaTransaction(client, whole, options)
  try {
    return await (provider === 'sqlite' ? inTurn(connectionOf(client), run) : run())
  } catch (error) {
    if (error instanceof Committed) return error.result as T
    if (committing && provider !== 'sqlite' && isUnanswered(error)) throw new UnknownOutcome(door, error)
    for (const task of pending.rollback) await task()
    throw error
  }
}

/**
 * Runs work in a transaction, or in the one that the door is already in. After a deadlock it runs again, unless the
 * app's own code has run in it, so it must keep nothing from an earlier try.
 */
export async function transaction<T>(door: Door, work: (inside: Door) => Promise<T>, limits: Limits = {}): Promise<T> {
  if (door.pending) return work(door)
  await probeQueue(door)
  for (let tries = 1; ; tries++) {
    const pending = pendingIn({ ranUserCode: false, written: new Set() })
    const [outcome] = await Promise.allSettled([attempt(door, work, pending, limits)])
    if (outcome.status === 'fulfilled') {
      for (const task of pending.commit) await task(door)
      return outcome.value
    }
    const { ranUserCode, written } = pending.trace
    if (!isDeadlock(outcome.reason) || ranUserCode || tries === attempts)
      throw await explainWrite(door, outcome.reason, [...written])
    await setTimeout(Math.random() * 10 * 2 ** tries)
  }
}

let savepoints = 0

/** Prisma 6 cannot nest transactions, so there the statements are ours. */
async function nested<T>(client: Client, work: (prisma: Client) => Promise<T>): Promise<T> {
  if (!versionOf(client)?.startsWith('6.')) return prismaTransaction(client, work, {})
  const name = `crud_${++savepoints}`
  await client.$executeRawUnsafe(`SAVEPOINT ${name}`)
  const [outcome] = await Promise.allSettled([work(client)])
  if (outcome.status === 'rejected')
    await client.$executeRawUnsafe(`ROLLBACK TO SAVEPOINT ${name}`).catch(() => Promise.reject(outcome.reason))
  await client.$executeRawUnsafe(`RELEASE SAVEPOINT ${name}`)
  if (outcome.status === 'rejected') throw outcome.reason
  return outcome.value
}

/** Runs work that may fail without ending the transaction that the door is in. */
export async function savepoint<T>(inside: Door, work: (within: Door) => Promise<T>): Promise<T> {
  const outer = inside.transaction
  const pending = { ...pendingIn(outer.trace), unit: outer.unit }
  const explained = async (error: unknown) => Promise.reject(await explainWrite(inside, error, []))
  try {
    const result = await nested(inside.client, (prisma) => work(inside.inside(prisma, pending)).catch(explained))
    outer.commit.push(...pending.commit)
    outer.rollback.push(...pending.rollback)
    return result
  } catch (error) {
    for (const task of pending.rollback) await task()
    throw error
  }
}

/** Calls a hook or a handler, if there is one. Its transaction is then not run a second time. */
export function callOnce<Given, Result>(door: Door, callback: ((given: Given) => Result) | undefined, given: Given) {
  if (callback && door.pending) door.pending.trace.ranUserCode = true
  return callback?.(given)
}
