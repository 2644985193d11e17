import type { SessionStore } from '../../config/options/view.js'

/** What `connect-redis` shows of itself. */
interface RedisStore extends SessionStore {
  prefix: string
  client: {
    eval?(script: string, ...rest: unknown[]): Promise<unknown>
    /** Only ioredis has this. */
    defineCommand?: unknown
    /** Only node-redis has this. */
    isOpen?: boolean
    options?: { legacyMode?: boolean }
  }
}

export function isRedisStore(store: SessionStore): store is RedisStore {
  const { prefix, client } = store as Partial<RedisStore>
  return typeof prefix === 'string' && Boolean(client)
}

export type RunScript = (script: string, key: string, ...values: string[]) => Promise<unknown>

/** Runs Lua on one of the store's keys, where the store shows a client that we know. */
export function scriptsOf(store: SessionStore): RunScript | undefined {
  if (!isRedisStore(store)) return undefined
  const { client: redis, prefix } = store
  const run = redis.eval?.bind(redis)
  if (!run) return undefined
  if (redis.defineCommand) return (script, key, ...values) => run(script, 1, prefix + key, ...values)
  if (redis.isOpen === undefined || redis.options?.legacyMode) return undefined
  return (script, key, ...values) => run(script, { keys: [prefix + key], arguments: values })
}
