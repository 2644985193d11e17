import { randomUUID } from 'node:crypto'
import { setTimeout } from 'node:timers/promises'
import type { Ask } from '../../base/deadline.js'
import { leaseLifetime, type Lease } from './lease.js'
import type { RunScript } from './redis-client.js'

const take = "return redis.call('set', KEYS[1], ARGV[1], 'NX', 'PX', ARGV[2]) and 1 or 0"
const renew = "return redis.call('get', KEYS[1]) == ARGV[1] and redis.call('pexpire', KEYS[1], ARGV[2]) or 0"
const release = "return redis.call('get', KEYS[1]) == ARGV[1] and redis.call('del', KEYS[1]) or 0"

const longestPause = 100

/** Waits for a lock that Redis gives atomically. */
export async function redisLease(run: RunScript, ask: Ask, id: string): Promise<Lease> {
  // It looks like a session, since the store's `all()` parses every key under its prefix.
  const claim = JSON.stringify({ cookie: {}, claim: randomUUID() })
  const send = async (script: string) => Number(await run(script, `${id}-lock`, claim, String(leaseLifetime))) === 1
  // Sent even to a silent Redis, which frees the lock if it wakes and finds both commands.
  const free = () => send(release).catch(() => false)
  let sent = false
  function sendTake(): Promise<boolean> {
    sent = true
    return send(take)
  }

  for (let pause = 4; ; pause = Math.min(pause * 2, longestPause)) {
    const since = performance.now()
    const taken = await ask(sendTake).catch((error: unknown) => {
      if (sent) void free()
      throw error
    })
    if (taken) {
      return {
        since,
        renew: () => ask(() => send(renew)),
        async release() {
          const freed = free()
          await ask(() => freed)
        },
      }
    }
    await setTimeout(Math.random() * pause)
  }
}
