import type { SessionStore } from '../../config/options/view.js'
import { inProcess } from './memory-store.js'
import { claimedLease } from './claimed-lease.js'
import { entriesOf } from './entries.js'
import { leaseLifetime, type Lease } from './lease.js'
import { scriptsOf } from './redis-client.js'
import { redisLease } from './redis-lease.js'

export interface Lock {
  /** False once it may have passed to another process, as after a long pause of this one. */
  isHeld(): boolean
  /** Never fails: a lock that cannot be released runs out. */
  release(): Promise<void>
}

const noLock: Lock = { isHeld: () => true, release: async () => undefined }

/** Stores whose Redis does not let this user run scripts. */
const scriptless = new WeakSet<SessionStore>()

async function leaseOn(store: SessionStore, id: string): Promise<Lease> {
  const entries = entriesOf(store)
  const run = !scriptless.has(store) && scriptsOf(store)
  try {
    if (run) return await redisLease(run, entries.ask, id)
  } catch (error) {
    if (!/NOPERM|unknown command/i.test(String(error))) throw error
    scriptless.add(store)
  }
  return claimedLease(entries, id)
}

/** Keeps other processes from an entry, for as long as this one lives and has not released it. */
export async function lock(store: SessionStore, id: string): Promise<Lock> {
  if (inProcess.has(store)) return noLock
  const lease = await leaseOn(store, id)
  let until = lease.since + leaseLifetime
  let renewing: Promise<unknown> | undefined
  const isHeld = () => performance.now() < until

  async function renew(): Promise<void> {
    const asked = performance.now()
    if (isHeld()) until = (await lease.renew()) ? asked + leaseLifetime : 0
  }
  const timer = setInterval(() => {
    renewing ??= renew()
      .catch(() => undefined)
      .finally(() => (renewing = undefined))
  }, leaseLifetime / 5).unref()

  return {
    isHeld,
    async release() {
      clearInterval(timer)
      await renewing
      if (isHeld()) await lease.release().catch(() => undefined)
    },
  }
}
