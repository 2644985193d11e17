import { once } from 'node:events'
import { setTimeout } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import Fastify from 'fastify'
import crud from 'fastify-htmx-crud'
import { adapterFor } from './databases.js'

// One process of an app that has several. `machines.js` starts it.
const { url, client, store, name, jobs, pauseAt } = JSON.parse(process.argv[2])
const redisUrl = process.env.TEST_REDIS_URL
const { PrismaClient } = await import(pathToFileURL(client))
const prisma = new PrismaClient({ adapter: await adapterFor('postgresql', url) })

async function redisStore(options) {
  const { RedisStore } = await import('connect-redis')
  return new RedisStore({ prefix: `${name}:session:`, ...options })
}

async function prismaStore() {
  const { PrismaSessionStore } = await import('@quixo3/prisma-session-store')
  return new PrismaSessionStore(prisma, { logger: false })
}

const stores = {
  'node-redis': async () =>
    redisStore({ client: await (await import('redis')).createClient({ url: redisUrl }).connect() }),
  // This connect-redis spells a lifetime in a way that only node-redis understands.
  ioredis: async () => redisStore({ client: new (await import('ioredis')).Redis(redisUrl), disableTTL: true }),
  Prisma: prismaStore,
  async 'slow Prisma'() {
    const inner = await prismaStore()
    const set = (...args) => setTimeout(Math.random() * 80).then(() => inner.set(...args))
    return { get: inner.get, destroy: inner.destroy, set }
  },
}

async function wait(place) {
  process.send(place)
  await once(process, 'message')
}

/** Stops the whole process, its timers too, as a suspended machine would. */
function pause(id) {
  if (id === pauseAt) process.kill(process.pid, 'SIGSTOP')
}

async function count({ selection, store }) {
  for await (const rows of selection.batches()) {
    for (const row of rows) {
      pause(row.id)
      await store.update(row, { pages: row.pages + 1 })
    }
  }
}

async function beforeSave({ row, data, mode }) {
  if (data.title === 'Slow') await wait('Slow')
  if (mode !== 'bulk') return undefined
  pause(row.id)
  return { pages: row.pages + 1 }
}

const app = Fastify().register(crud, {
  model: 'Book',
  prisma,
  import: true,
  session: { secret: 's'.repeat(32), store: await stores[store]?.() },
  jobs: jobs && (await import('fastify-htmx-crud/bullmq')).bullmqQueue({ url: redisUrl, name, ...jobs }),
  bulk: { backgroundAbove: 10, actions: [{ name: 'count', handler: count }] },
  hooks: { beforeSave },
})
process.on('message', (asked) => asked === 'close' && app.close().then(() => process.exit()))
process.on('disconnect', () => process.exit())
process.send(await app.listen({ host: '127.0.0.1', port: 0 }))
