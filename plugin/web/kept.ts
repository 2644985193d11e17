import { randomUUID } from 'node:crypto'
import { setTimeout } from 'node:timers/promises'
import { turns } from '../base/collections.js'
import type { SessionStore } from '../config/options/view.js'
import { inProcess } from './memory-store.js'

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

/** Longer than another process takes between seeing no claim and making its own. */
const claimWait = 25
const claimLifetime = 30_000

export function kept<T>(store: SessionStore, id: string, lifetime: number): Kept<T> {
  const call = <R>(start: (done: (error?: unknown, result?: R) => void) => void) =>
    new Promise<R | undefined>((resolve, reject) =>
      start((error, result) =>
        error && (error as { code?: string }).code !== 'ENOENT' ? reject(error as Error) : resolve(result),
      ),
    )

  async function read<V = T>(key = id): Promise<V | undefined> {
    const entry = await call<Entry<V> | null>((done) => store.get(key, done))
    return entry?.version === format && new Date(entry.cookie.expires).getTime() > Date.now() ? entry.value : undefined
  }

  function write(key: string, value: unknown, lasting: number): Promise<unknown> {
    const cookie = { expires: new Date(Date.now() + lasting), originalMaxAge: lasting, maxAge: lasting }
    return call((done) =>
      value === undefined ? store.destroy(key, done) : store.set(key, { cookie, version: format, value }, done),
    )
  }

  /** Other processes may share the store, which has no compare-and-set. So claim, wait, and see whose claim stayed. */
  async function lock(): Promise<() => Promise<unknown>> {
    const [key, claim] = [`${id}-lock`, randomUUID()]
    do {
      while (await read(key)) await setTimeout(claimWait / 2 + Math.random() * claimWait)
      await write(key, claim, claimLifetime)
      await setTimeout(claimWait)
    } while ((await read(key)) !== claim)
    return () => write(key, undefined, 0)
  }

  return {
    read: () => read(),
    change: (next) =>
      inTurn(id, async () => {
        const release = inProcess.has(store) ? undefined : await lock()
        try {
          const value = await next(await read())
          await write(id, value, lifetime)
        } finally {
          await release?.()
        }
      }),
  }
}
