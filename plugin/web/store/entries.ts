// web/store/ keeps our state in any session store: entries with a lifetime, locks between processes, and the removal
// of entries that a store would keep for ever.

import { setTimeout } from 'node:timers/promises'
import { cached } from '../../base/collections.js'
import { circuitBreaker, NoAnswer, redisPatience, type Ask } from '../../base/deadline.js'
import type { SessionStore } from '../../config/options/view.js'
import { inProcess } from './memory-store.js'
import { isRedisStore } from './redis-client.js'

/** A session store, as values with a lifetime. No call waits long for a store that is silent. */
export interface Entries {
  ask: Ask
  /** `onEnded` is called where the store still has the entry, though its lifetime has passed. */
  read<T>(key: string, onEnded?: () => void): Promise<T | undefined>
  /** Milliseconds until an entry ends. It is zero or less past that, and undefined where the store has no such entry. */
  timeLeft(key: string): Promise<number | undefined>
  /** Undefined removes the entry. */
  write(key: string, value: unknown, lifetime: number, attempts?: number): Promise<void>
}

interface Entry<T> {
  /** Stores take an entry's lifetime from here. */
  cookie: { expires: Date | string; originalMaxAge: number; maxAge: number }
  version: number
  value: T
}

const format = 1
const usualAttempts = 3
/** A store in a database may have to wait for a connection. */
const otherTimeout = 3000
/** An import's file takes a while to send: a millisecond more for each of this many characters. */
const charactersPerMillisecond = 2000

const timeLeftOf = ({ cookie }: Entry<unknown>): number => new Date(cookie.expires).getTime() - Date.now()

type Call<R> = (done: (error?: unknown, result?: R) => void) => unknown

const promised = <R>(call: Call<R>) =>
  new Promise<R | undefined>((resolve, reject) => {
    const returned = call((error, result) => {
      // A store on files reports a missing entry as an error.
      const isMissing = (error as { code?: string } | undefined)?.code === 'ENOENT'
      if (error && !isMissing) reject(error as Error)
      else resolve(result)
    })
    // An async store may reject and never call back.
    if (returned instanceof Promise) returned.catch(reject)
  })

function open(store: SessionStore): Entries {
  const timeout = isRedisStore(store) ? redisPatience : otherTimeout
  const ask: Ask = inProcess.has(store) ? (question) => question() : circuitBreaker(timeout)

  /** A store that looks and then inserts, updates or deletes fails where another process came between. */
  async function retried<R>(call: Call<R>, attempts: number, extraTime = 0): Promise<R | undefined> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await ask(() => promised(call), timeout + extraTime)
      } catch (error) {
        if (error instanceof NoAnswer || attempt >= attempts) throw error
        await setTimeout(Math.random() * 20)
      }
    }
  }

  async function get<T>(key: string): Promise<Entry<T> | undefined> {
    const entry = await retried<Entry<T> | null>((done) => store.get(key, done), usualAttempts)
    return entry?.version === format ? entry : undefined
  }

  return {
    ask,
    async read<T>(key: string, onEnded?: () => void) {
      const entry = await get<T>(key)
      if (!entry) return undefined
      if (timeLeftOf(entry) > 0) return entry.value
      onEnded?.()
      return undefined
    },
    async timeLeft(key) {
      const entry = await get(key)
      return entry && timeLeftOf(entry)
    },
    async write(key, value, lifetime, attempts = usualAttempts) {
      if (value === undefined) return retried<void>((done) => store.destroy(key, done), attempts)
      const cookie = { expires: new Date(Date.now() + lifetime), originalMaxAge: lifetime, maxAge: lifetime }
      const extraTime = inProcess.has(store) ? 0 : Math.floor(JSON.stringify(value).length / charactersPerMillisecond)
      await retried((done) => store.set(key, { cookie, version: format, value }, done), attempts, extraTime)
    },
  }
}

const opened = new WeakMap<SessionStore, Entries>()

export const entriesOf = (store: SessionStore): Entries => cached(opened, store, () => open(store))
