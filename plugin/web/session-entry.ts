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
 * Where the store is away, each of these throws a 503.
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
  function away(cause: unknown): never {
    throw new Refusal(503, t('error.storeAway'), { cause })
  }
  // The process that wrote an entry may have stopped before it could remove it.
  const read = () => entries.read<T>(id, () => sweepAfter(store, id, 0)).catch(away)

  const hold: SessionEntry<T>['hold'] = (work) =>
    inTurn(id, async () => {
      const held = await lock(store, id).catch(away)
      async function write(value: T | undefined): Promise<void> {
        if (!held.isHeld()) away(new Error('The lock in the session store ran out'))
        await entries.write(id, value, lifetime).catch(away)
        if (value === undefined) cancelSweep(store, id)
        else sweepAfter(store, id, lifetime)
      }
      try {
        return await work(await read(), write)
      } finally {
        await held.release()
      }
    })

  return { read, hold, change: (next) => hold(async (current, write) => write(await next(current))) }
}

/** An entry that is there only while `standing` is what it was when the entry was written. */
export function boundTo<T extends object>(
  entry: SessionEntry<T & { for?: string }>,
  standing: () => Promise<string>,
): SessionEntry<T> {
  // Format 1 does not say what it is for.
  const opened = async (stored: (T & { for?: string }) | undefined) =>
    stored?.for === undefined || stored.for === (await standing()) ? stored : undefined
  const hold: SessionEntry<T>['hold'] = (work) =>
    entry.hold(async (stored, write) =>
      work(await opened(stored), async (value) => write(value && { ...value, for: await standing() })),
    )
  return {
    read: () => entry.read().then(opened),
    hold,
    change: (next) => hold(async (current, write) => write(await next(current))),
  }
}
