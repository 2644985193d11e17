import { LRUCache } from 'lru-cache'
import { aDay } from '../../base/queue.js'
import type { SessionStore } from '../../config/options/view.js'

/** No other process can write to these, so their entries need no lock. */
export const inProcess = new WeakSet<SessionStore>()

function memoryStore(megabytes: number): SessionStore {
  const entries = new LRUCache<string, string>({
    maxSize: megabytes * 2 ** 20,
    ttlAutopurge: true,
    sizeCalculation: (text, id) => text.length + id.length + 200,
  })
  const store: SessionStore = {
    get: (id, done) => done(null, JSON.parse(entries.get(id) ?? 'null')),
    set(id, entry, done) {
      // A timer cannot wait for long, so only what ends within a day is cleared away on time.
      const { maxAge } = (entry as { cookie: { maxAge: number } }).cookie
      entries.set(id, JSON.stringify(entry), { ttl: maxAge <= aDay ? maxAge : 0 })
      done()
    },
    destroy(id, done) {
      entries.delete(id)
      done()
    },
  }
  inProcess.add(store)
  return store
}

/** Signed-in users have a store of their own, so that no flood of visitors can push them out. */
export const memoryStores = () => ({ known: memoryStore(64), anonymous: memoryStore(16) })
