// Reprices every track through a BullMQ worker: BENCH_POSTGRES_URL=... BENCH_REDIS_URL=... node bench/job.js [rows]
import { fork } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { pathToFileURL } from 'node:url'
import Fastify from 'fastify'
import crud, { allow } from 'fastify-htmx-crud'
import { bullmqQueue } from 'fastify-htmx-crud/bullmq'
import { visitor } from 'fastify-htmx-crud/testing'
import { Redis } from 'ioredis'
import { adapterFor } from '../test/support/databases.js'
import { provider, tracks } from './data.js'

const redisUrl = process.env.BENCH_REDIS_URL ?? 'redis://127.0.0.1:6379'
const megabytes = (bytes) => Math.round(bytes / 2 ** 20)
const memory = () => ({
  now: megabytes(process.memoryUsage.rss()),
  peak: megabytes(process.resourceUsage().maxRSS * 1024),
})

async function start({ url, client, name }, worker) {
  const { PrismaClient } = await import(pathToFileURL(client))
  const prisma = new PrismaClient({ adapter: await adapterFor(provider, url) })
  return Fastify()
    .register(crud, {
      model: 'Track',
      prisma,
      access: allow,
      jobs: bullmqQueue({ url: redisUrl, name, worker }),
    })
    .ready()
}

if (process.send) {
  await start(JSON.parse(process.argv[2]), true)
  process.on('message', () => process.send(memory())).send(memory())
} else {
  const rows = Number(process.argv[2] ?? 1_000_000)
  const database = await tracks(rows)
  const settings = { url: database.url, client: database.files.client, name: `bench-${randomUUID()}` }
  const worker = fork(new URL(import.meta.url), [JSON.stringify(settings)])
  const [idle] = await once(worker, 'message')
  const app = await start(settings, false)
  const user = visitor(app)
  await user.select('/tracks', 'all')

  const before = memory()
  const marks = [performance.now()]
  const timed = async (promise) => [await promise, marks.push(performance.now())][0]
  const form = await timed(user.get('/tracks/-/bulk-edit'))
  const started = await timed(form.submit({ _change: ['unitPrice'], unitPrice: '1.29' }))
  await timed(user.waitForJob(started, 900_000))
  worker.send('memory')
  const [busy] = await once(worker, 'message')
  const seconds = (step) => Number(((marks[step + 1] - marks[step]) / 1000).toFixed(1))
  console.table({
    'rows changed': await database.prisma.track.count({ where: { unitPrice: '1.29' } }),
    'confirmation, s': seconds(0),
    'queueing, s': seconds(1),
    'job, s': seconds(2),
    'web process idle, MB': before.now,
    'web process peak, MB': memory().peak,
    'worker idle, MB': idle.now,
    'worker peak, MB': busy.peak,
  })

  worker.kill()
  await app.close()
  await database.drop()
  const redis = new Redis(redisUrl)
  await redis.del(await redis.keys(`*${settings.name}*`))
  process.exit()
}
