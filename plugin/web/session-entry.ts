import { turns } from '../base/collections.js'
import { Refusal } from '../base/errors.js'
import type { SessionStore } from '../config/options/view.js'
import type { Translate } from '../language/language.js'
import { entriesOf } from './store/entries.js'
import { lock } from './store/lock.js'
import { cancelSweep, sweepAfter } from './store/sweeper.js'

/**
 * State lives in the session's store, in entries of its own beside the session. The session itself is written back
 * whole after every request, so a slow request would erase what a faster one had put there.
 * Where the store is down, each of these throws a 503.
 */
export interface SessionEntry<T> {
  read(): Promise<T | undefined>
  /** Changes run one after another. Undefined removes the entry. */
  change(next: (current: T | undefined) => T | undefined | Promise<T | undefined>): Promise<void>
  /** Has the entry to itself while `work` runs, however long that takes. */
  hold<R>(work: (current: T | undefined, write: (value: T | undefined) => Promise<void>) => Promise<R>): Promise<R>
}

const inTurn = turns<string>()

export function sessionEntry<T>(store: SessionStore, id: string, lifetime: number, t: Translate): SessionEntry<T> {
  const entries = entriesOf(store)
  function storeIsDown(cause: unknown): never {
    throw new Refusal(503, t('error.storeAway'), { cause })
  }
  // The process that wrote an entry may have stopped before it could remove it.
  const read = () => entries.read<T>(id, () => sweepAfter(store, id, 0)).catch(storeIsDown)

  const hold: SessionEntry<T>['hold'] = (work) =>
    inTurn(id, async () => {
      const entryLock = await lock(store, id).catch(storeIsDown)
      async function write(value: T | undefined): Promise<void> {
        if (!entryLock.isHeld()) storeIsDown(new Error('The lock in the session store ran out'))
        await entries.write(id, value, lifetime).catch(storeIsDown)
        if (value === undefined) cancelSweep(store, id)
        else sweepAfter(store, id, lifetime)
      }
      try {
        return await work(await read(), write)
      } finally {
        await entryLock.release()
      }
    })

  return { read, hold, change: (next) => hold(async (current, write) => write(await next(current))) }
}

/** An entry that reads as missing once the fingerprint of its user and scope has changed. */
export function boundTo<T extends object>(
  entry: SessionEntry<T & { for?: string }>,
  fingerprint: () => Promise<string>,
): SessionEntry<T> {
  // An entry of format 1 has no fingerprint.
  const opened = async (stored: (T & { for?: string }) | undefined) =>
    stored?.for === undefined || stored.for === (await fingerprint()) ? stored : undefined
  const hold: SessionEntry<T>['hold'] = (work) =>
    entry.hold(async (stored, write) =>
      work(await opened(stored), async (value) => write(value && { ...value, for: await fingerprint() })),
    )
  return {
    read: () => entry.read().then(opened),
    hold,
    change: (next) => hold(async (current, write) => write(await next(current))),
  }
}
