import { LRUCache } from 'lru-cache'
import { cached } from '../../base/collections.js'
import type { SessionStore } from '../../config/options/view.js'
import { entriesOf } from './entries.js'
import { lock } from './lock.js'
import { inProcess } from './memory-store.js'
import { isRedisStore } from './redis-client.js'

/* Some stores keep an entry past its end, or for ever. An entry may hold personal data, so we remove it ourselves. */

/** Node's timers cannot wait longer than about 24 days. */
const longestWait = 2 ** 31 - 1
/** After a store has failed, this long passes until the next try. */
const retryWait = 60_000
const mostAttempts = 10
const mostTimers = 20_000

const timers = new WeakMap<SessionStore, LRUCache<string, NodeJS.Timeout>>()

const timersOf = (store: SessionStore) =>
  cached(
    timers,
    store,
    () => new LRUCache<string, NodeJS.Timeout>({ max: mostTimers, dispose: (timer) => clearTimeout(timer) }),
  )

const endsEntriesItself = (store: SessionStore): boolean => inProcess.has(store) || isRedisStore(store)

/** Gives how long the entry has left, or undefined where it is gone. Another process may have renewed it. */
async function removeIfEnded(store: SessionStore, id: string): Promise<number | undefined> {
  const entries = entriesOf(store)
  const seen = await entries.timeLeft(id)
  if (seen === undefined || seen > 0) return seen
  const entryLock = await lock(store, id)
  try {
    const left = await entries.timeLeft(id)
    if (left === undefined || left > 0) return left
    await entries.write(id, undefined, 0)
    return undefined
  } finally {
    await entryLock.release()
  }
}

/** Removes an entry once its lifetime has passed. */
export function sweepAfter(store: SessionStore, id: string, wait: number, attempt = 1): void {
  if (endsEntriesItself(store)) return
  async function sweep(): Promise<void> {
    timersOf(store).delete(id)
    try {
      const left = await removeIfEnded(store, id)
      if (left !== undefined) sweepAfter(store, id, left)
    } catch {
      if (attempt < mostAttempts) sweepAfter(store, id, retryWait, attempt + 1)
    }
  }
  timersOf(store).set(id, setTimeout(() => void sweep(), Math.min(wait, longestWait)).unref())
}

/** For an entry that has been removed. */
export function cancelSweep(store: SessionStore, id: string): void {
  timers.get(store)?.delete(id)
}
