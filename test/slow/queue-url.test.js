import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { bullmqQueue } from 'fastify-htmx-crud/bullmq'
import { createClient } from 'redis'
import t from 'tap'
import { serve } from '../support/app.js'
import { database } from '../support/databases.js'
import { bulkEdit } from '../support/legacy.js'
import { redisUrl } from '../support/redis.js'

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** A Redis of this test's own, away from the default port. Undefined where the program is not installed. */
async function startRedis(t) {
  const port = await freePort()
  const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', port, '--save', '', '--requirepass', 'word'])
  try {
    await once(server, 'spawn')
  } catch {
    return undefined
  }
  t.teardown(() => server.kill())
  await new Promise((resolve) => server.stdout.on('data', (text) => /Ready to accept/.test(text) && resolve()))
  return port
}

t.test("a queue connects to the url among BullMQ's connection options", { skip: !redisUrl }, async (t) => {
  const port = await startRedis(t)
  if (!port) return t.pass('needs redis-server', { skip: true })
  const { prisma } = await database(t, 'desk')
  await prisma.tag.createMany({ data: [{ name: 'One' }, { name: 'Two' }] })
  const url = `redis://127.0.0.1:${port}/3`
  // Were the url ignored, `port` would lead to database 0 of this same server, and not to anybody else's.
  const jobs = bullmqQueue({ connection: { url, host: '127.0.0.1', port, password: 'word' }, worker: true })
  const { app, user } = await serve(t, prisma, { model: 'Tag', jobs, bulk: { backgroundAbove: 1 } })
  const page = await user.waitForJob(await bulkEdit(user, '/tags', [1, 2], { teamId: 2 }))
  t.equal(page.job, 'done')
  await app.close()

  const client = await createClient({ url, password: 'word' }).connect()
  const databases = (await client.info('keyspace')).match(/^db\d+/gm)
  await client.quit()
  t.strictSame(databases, ['db3'])
})
