import { turns } from '../base/collections.js'
import { clientOf } from './client.js'
import type { Door } from './door.js'

/** SQLite has one writer. Waiting here, a transaction does not use up its own time limit. */
const inTurn = turns<object>()

/** Runs work in a transaction, or in the one that the door is already in. */
export async function transaction<T>(door: Door, work: (inside: Door) => Promise<T>, timeout = 30_000): Promise<T> {
  if (door.pending) return work(door)
  const { client, schema } = door.resource
  let inside: Door | undefined
  async function whole(prisma: object): Promise<T> {
    const result = await work((inside = door.inside(prisma)))
    await door.actor.beforeCommit?.()
    return result
  }
  const run = () =>
    clientOf(door).$transaction(whole, {
      maxWait: 10_000,
      timeout,
      // MySQL would otherwise go on reading its first snapshot, also of a row that it has since waited for.
      ...(schema.provider === 'mysql' && { isolationLevel: 'ReadCommitted' }),
    })
  const result = await (schema.provider === 'sqlite' ? inTurn(client, run) : run()).catch(async (error: unknown) => {
    for (const task of inside?.pending!.rollback ?? []) await task()
    throw error
  })
  for (const task of inside!.pending!.commit) await task(door)
  return result
}

/** Runs work that may fail without ending the transaction that the door is in. */
export async function savepoint<T>(inside: Door, work: (within: Door) => Promise<T>): Promise<T> {
  let within: Door | undefined
  try {
    const result = await clientOf(inside).$transaction((prisma) => work((within = inside.inside(prisma))), {})
    inside.pending!.commit.push(...within!.pending!.commit)
    inside.pending!.rollback.push(...within!.pending!.rollback)
    return result
  } catch (error) {
    for (const task of within?.pending!.rollback ?? []) await task()
    throw error
  }
}

/** In a request, a transaction may have to hold as many rows as `backgroundAbove` allows. */
export const bulkTimeout = 600_000
