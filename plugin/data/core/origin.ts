import type { Client } from './connection.js'

/*
 * Drivers throw plain errors that only their words tell apart, and the app's own code may throw the same words. So an
 * error's words count only where it came from Prisma.
 */

const ofTransactions = new WeakSet<object>()

/** Whether an error arose in a query of Prisma's, which stamps it with its version, or in a transaction's own steps. */
export function aroseInPrisma(error: unknown): boolean {
  if (typeof error !== 'object' || error === null) return false
  return 'clientVersion' in error || ofTransactions.has(error)
}

/** Prisma's `$transaction`. Prisma does not stamp an error of beginning or committing, so those are noted here. */
export async function prismaTransaction<T>(
  client: Client,
  work: (transaction: Client) => Promise<T>,
  options?: object,
): Promise<T> {
  let errorOfWork: unknown
  async function watchedWork(transaction: Client): Promise<T> {
    try {
      return await work(transaction)
    } catch (error) {
      errorOfWork = error
      throw error
    }
  }
  try {
    return await client.$transaction(watchedWork, options)
  } catch (error) {
    if (error !== errorOfWork && error instanceof Object) ofTransactions.add(error)
    throw error
  }
}
