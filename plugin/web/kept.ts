import { LRUCache } from 'lru-cache'
import { turns } from '../base/collections.js'
import type { SessionStore } from '../config/options/view.js'

/**
 * State lives in the session's store, in entries of its own beside the session. The session itself is written back
 * whole after every request, so a slow request would erase what a faster one had put there.
 */
export interface Kept<T> {
  read(): Promise<T | undefined>
  /** Changes run one after another. Undefined removes the entry. */
  change(next: (current: T | undefined) => T | undefined | Promise<T | undefined>): Promise<void>
}

interface Entry<T> {
  /** Stores take an entry's lifetime from here. */
  cookie: { expires: Date | string; originalMaxAge: number; maxAge: number }
  version: number
  value: T
}

const format = 1
const inTurn = turns<string>()

export const days = (count: number): number => count * 86_400_000

export function kept<T>(store: SessionStore, id: string, lifetime: number): Kept<T> {
  const call = <R>(start: (done: (error?: unknown, result?: R) => void) => void) =>
    new Promise<R | undefined>((resolve, reject) =>
      start((error, result) =>
        error && (error as { code?: string }).code !== 'ENOENT' ? reject(error as Error) : resolve(result),
      ),
    )

  async function read(): Promise<T | undefined> {
    const entry = await call<Entry<T> | null>((done) => store.get(id, done))
    return entry?.version === format && new Date(entry.cookie.expires).getTime() > Date.now() ? entry.value : undefined
  }

  return {
    read,
    change: (next) =>
      inTurn(id, async () => {
        const value = await next(await read())
        const cookie = { expires: new Date(Date.now() + lifetime), originalMaxAge: lifetime, maxAge: lifetime }
        await call((done) =>
          value === undefined ? store.destroy(id, done) : store.set(id, { cookie, version: format, value }, done),
        )
      }),
  }
}

function memoryStore(megabytes: number): SessionStore {
  const entries = new LRUCache<string, string>({
    maxSize: megabytes * 2 ** 20,
    sizeCalculation: (text, id) => text.length + id.length + 200,
  })
  return {
    get: (id, done) => done(null, JSON.parse(entries.get(id) ?? 'null')),
    set(id, entry, done) {
      entries.set(id, JSON.stringify(entry))
      done()
    },
    destroy(id, done) {
      entries.delete(id)
      done()
    },
  }
}

/** Signed-in users have a store of their own, so that no flood of visitors can push them out. */
export const memoryStores = () => ({ known: memoryStore(64), anonymous: memoryStore(16) })
