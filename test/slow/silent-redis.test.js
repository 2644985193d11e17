import { RedisStore } from 'connect-redis'
import { bullmqQueue } from 'fastify-htmx-crud/bullmq'
import { createClient } from 'redis'
import t from 'tap'
import { serve } from '../support/app.js'
import { books } from '../support/books.js'
import { onEach } from '../support/databases.js'
import { redisSpace, redisUrl } from '../support/redis.js'
import { silentProxy } from '../support/silent-proxy.js'
import { until } from '../support/waiting.js'

t.setTimeout(120_000)

/** The proxy stays silent until a test resumes it, so a request that waited for Redis would never be answered. */
function behindProxy(name, test, provider = 'sqlite') {
  async function run(t, { prisma }) {
    await books(prisma, 20)
    const { name } = await redisSpace(t)
    const proxy = await silentProxy(t, redisUrl)
    const view = { model: 'Book', bulk: { backgroundAbove: 10 } }
    await test(t, { prisma, name, proxy, view })
  }
  onEach(t, 'sessions', name, run, redisUrl ? [provider] : [])
}

const bulkEdit = (user) => user.submit('/books/-/bulk-edit', { _change: ['pages'], pages: 7 })

behindProxy('a list waits once for a silent queue, which serves again when it speaks', async (t, given) => {
  const { prisma, name, proxy, view } = given
  const { user } = await serve(t, prisma, { ...view, jobs: bullmqQueue({ url: proxy.url, name, worker: true }) })
  await user.select('/books', 'all')
  proxy.silence()
  t.hasStrict(await user.get('/books'), { status: 200, selected: 20 })
  t.equal((await user.get('/books/-/jobs')).status, 503)
  const refused = await bulkEdit(user)
  t.equal(refused.status, 503)
  t.match(refused.errors[''], /job queue cannot be reached/)
  proxy.resume()
  await until(async () => (await user.get('/books/-/jobs')).status === 200)
  t.equal(await prisma.book.count({ where: { pages: 7 } }), 0)
  t.equal((await user.waitForJob(await bulkEdit(user))).job, 'done')
})

behindProxy(
  'an edit does not hold its row while it waits for a silent queue',
  async (t, { prisma, name, proxy, view }) => {
    const { user } = await serve(t, prisma, { ...view, jobs: bullmqQueue({ url: proxy.url, name }) })
    const form = await user.get('/books/1/edit')
    proxy.silence()
    const saved = form.submit({ title: 'Edited' })
    await until(proxy.holdsMessages)
    await t.resolves(prisma.$queryRaw`select id from "Book" where id = 1 for update nowait`)
    t.equal((await saved).status, 303)
    t.equal(await prisma.book.count({ where: { title: 'Edited' } }), 1)
  },
  'postgresql',
)

behindProxy('a job whose adding got no answer is not said to have changed nothing', async (t, given) => {
  const { prisma, name, proxy, view } = given
  await serve(t, prisma, { ...view, jobs: bullmqQueue({ url: redisUrl, name, worker: true }) })
  const { user } = await serve(t, prisma, { ...view, jobs: bullmqQueue({ url: proxy.url, name }) })
  await user.select('/books', 'all')
  proxy.silenceAfter(new RegExp(`bull:${name}:wait`))
  const answer = await bulkEdit(user)
  t.equal(answer.status, 503)
  t.match(answer.errors[''], /may or may not have been saved/)
  await until(async () => (await prisma.book.count({ where: { pages: 7 } })) === 20)
  proxy.resume()
  await until(async () => /20 of 20 done/.test((await user.get('/books/-/jobs')).body))
})

behindProxy('an app starts and closes beside a silent Redis', async (t, { prisma, name, proxy, view }) => {
  const start = () => serve(t, prisma, { ...view, jobs: bullmqQueue({ url: proxy.url, name, worker: true }) })
  const before = await start()
  proxy.silence()
  const after = await start()
  t.equal((await after.user.get('/books')).status, 200)
  await Promise.all([before.app.close(), after.app.close()])
})

behindProxy('a silent session store costs a list its selection, and a save a 503', async (t, given) => {
  const { prisma, name, proxy, view } = given
  const client = await createClient({ url: proxy.url })
    .on('error', () => {})
    .connect()
  t.teardown(() => client.destroy())
  const session = { secret: 's'.repeat(32), store: new RedisStore({ client, prefix: `${name}:session:` }) }
  const { user } = await serve(t, prisma, { ...view, session })
  await user.select('/books', [1])
  const form = await user.get('/books/1/edit')
  const recovered = () => until(async () => (await user.get('/books')).selected === 1)

  proxy.silence()
  t.hasStrict(await user.get('/books'), { status: 200, selected: 0 })
  proxy.resume()
  await recovered()

  proxy.silence()
  t.hasStrict(await form.submit({ title: 'Typed' }), { status: 503, inputs: { title: ['Typed'] } })
  t.equal(await prisma.book.count({ where: { title: 'Typed' } }), 0)
  proxy.resume()
  await recovered()
  t.equal((await form.submit({ title: 'Typed' })).status, 303, 'a lock that was granted late is freed')
})
