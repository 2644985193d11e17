import { randomUUID } from 'node:crypto'
import { RedisStore } from 'connect-redis'
import { createClient } from 'redis'

export const redisUrl = process.env.TEST_REDIS_URL

/** A name under which a test may use Redis, and a session store there. Its keys go when the test ends. */
export async function redisSpace(t) {
  const name = `crud-test-${randomUUID()}`
  const client = await createClient({ url: redisUrl }).connect()
  t.teardown(async () => {
    for await (const keys of client.scanIterator({ MATCH: `*${name}*`, COUNT: 1000 }))
      if (keys.length > 0) await client.unlink(keys)
    await client.quit()
  })
  return { name, store: new RedisStore({ client, prefix: `${name}:session:` }) }
}
