import { bullmqQueue } from 'fastify-htmx-crud/bullmq'
import t from 'tap'
import { serve } from '../support/app.js'
import { books } from '../support/books.js'
import { onEach } from '../support/databases.js'
import { machine } from '../support/machines.js'
import { redisSpace, redisUrl } from '../support/redis.js'
import { silentProxy } from '../support/silent-proxy.js'
import { gate, until } from '../support/waiting.js'

t.setTimeout(300_000)

const onPostgres = (name, test) => onEach(t, 'sessions', name, test, redisUrl ? ['postgresql'] : [])
const changedTimes = async (prisma) =>
  Object.fromEntries((await prisma.book.groupBy({ by: ['pages'], _count: true })).map((g) => [g.pages, g._count]))
const jobs = { worker: true, takeOverAfter: 1000 }

/** Starts a job on a worker that stops at a row, and gives a successor the time to take it over. */
async function pausedJob(t, db, { count, pauseAt, start }) {
  await books(db.prisma, count)
  const { name } = await redisSpace(t)
  const [web, first] = await Promise.all([machine(t, db, { name, jobs: {} }), machine(t, db, { name, jobs, pauseAt })])
  await web.user.select('/books', 'all')
  const started = await start(web.user)
  await until(async () => (await db.prisma.book.count({ where: { pages: 1 } })) > 0)
  await machine(t, db, { name, jobs })
  return { user: web.user, started, resume: () => first.child.kill('SIGCONT'), sleeperEnded: first.close }
}

onPostgres('a worker that wakes beside its successor commits nothing more', async (t, db) => {
  const start = (user) => user.submit('/books/-/bulk-edit', { _change: ['title'], title: 'Counted' })
  const { user, started, resume, sleeperEnded } = await pausedJob(t, db, { count: 200, pauseAt: 75, start })
  // The successor has the job once it waits for a row that the sleeper has locked.
  const blocked = () =>
    db.prisma.$queryRaw`select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`
  await until(async () => (await blocked()).length > 0)
  resume()
  t.hasStrict(await user.waitForJob(started), { job: 'done' })
  await sleeperEnded()
  t.strictSame(await changedTimes(db.prisma), { 1: 200 })
  t.match((await started.follow()).body, /200 of 200 done/)
})

onPostgres("a worker that wakes after the end leaves its successor's result alone", async (t, db) => {
  const start = (user) => user.act('/books', 'count')
  const { user, started, resume, sleeperEnded } = await pausedJob(t, db, { count: 220, pauseAt: 201, start })
  t.hasStrict(await user.waitForJob(started), { job: 'done' })
  await db.prisma.book.updateMany({ data: { pages: 0 } })
  resume()
  await sleeperEnded()
  const page = await started.follow()
  t.strictSame(
    { job: page.job, changedTimes: await changedTimes(db.prisma) },
    { job: 'done', changedTimes: { 0: 220 } },
  )
  t.match(page.body, /220 of 220 done/)
})

onPostgres('a worker that cannot ask Redis rolls its batch back, and the job goes on later', async (t, { prisma }) => {
  await books(prisma, 120)
  const { name } = await redisSpace(t)
  const proxy = await silentProxy(t, redisUrl)
  const cut = gate()
  let visits = 0
  function beforeSave({ row }) {
    if (row.id === 75 && ++visits === 1) cut.open(proxy.silence())
    return { pages: row.pages + 1 }
  }
  const view = { model: 'Book', bulk: { backgroundAbove: 10 }, hooks: { beforeSave } }
  await serve(t, prisma, { ...view, jobs: bullmqQueue({ url: proxy.url, name, worker: true }) })
  const { user } = await serve(t, prisma, { ...view, jobs: bullmqQueue({ url: redisUrl, name }) })
  await user.select('/books', 'all')
  const started = await user.submit('/books/-/bulk-edit', { _change: ['title'], title: 'Counted' })
  await cut
  // This waits for the batch's transaction to end.
  await prisma.book.update({ where: { id: 51 }, data: { title: 'Free' } })
  t.strictSame(await changedTimes(prisma), { 0: 70, 1: 50 })
  proxy.resume()
  t.hasStrict(await user.waitForJob(started), { job: 'done' })
  t.strictSame({ changedTimes: await changedTimes(prisma), visits }, { changedTimes: { 1: 120 }, visits: 2 })
})
