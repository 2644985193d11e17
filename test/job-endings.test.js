import { Invalid, memoryQueue } from 'fastify-htmx-crud'
import { bullmqQueue } from 'fastify-htmx-crud/bullmq'
import t from 'tap'
import { serve, times } from './support/app.js'
import { onOne } from './support/databases.js'
import { redisSpace, redisUrl } from './support/redis.js'
import { gate, until } from './support/waiting.js'

const queues = {
  'in memory': async () => memoryQueue(),
  ...(redisUrl && {
    'on BullMQ': async (t) => bullmqQueue({ url: redisUrl, name: (await redisSpace(t)).name, worker: true }),
  }),
}
const books = (prisma, count) => prisma.book.createMany({ data: times(count, (i) => ({ title: `Book ${i}` })) })
const summary = (page) => [page.job, ...page.texts('[data-crud-job] .crud-fields > p')]
const htmx = { 'hx-request': 'true' }

for (const [where, makeQueue] of Object.entries(queues)) {
  onOne(t, 'shop', `a job ${where} says how many of its rows failed`, async (t, { prisma }) => {
    await books(prisma, 4)
    function beforeSave({ data }) {
      if (data.pages === 13) throw new Invalid('Unlucky')
    }
    const view = { model: 'Book', import: true, hooks: { beforeSave }, bulk: { backgroundAbove: 2 } }
    const { user } = await serve(t, prisma, { ...view, jobs: await makeQueue(t) })
    await user.select('/books', 'all')
    const edit = await user.submit('/books/-/bulk-edit', { _change: ['pages'], pages: 13 })
    t.strictSame(summary(await user.waitForJob(edit)), ['done', 'Nothing succeeded 0 of 4 done 4 failed'])

    const file = new File(['title,pages\nA,1\nB,x\nC,3\nD,4'], 'books.csv')
    const preview = await user.submit('/books/-/import', { file })
    const ended = await user.waitForJob(await preview.submit({ _skip: true }))
    t.strictSame(summary(ended), ['done', 'Done with failures 3 of 4 done 1 failed'])
    t.equal(ended.attributes('[data-crud-refused]', 'href').length, 1)
  })

  onOne(t, 'shop', `a job ${where} is followed on the list, and may be lost or cancelled`, async (t, { prisma }) => {
    await books(prisma, 900)
    const pause = gate()
    async function handler({ selection }) {
      for await (const [first] of selection.batches()) if (first.id > 200) await pause
      return 'All published'
    }
    const view = { model: 'Book', bulk: { backgroundAbove: 2, actions: [{ name: 'publish', handler }] } }
    const queue = await makeQueue(t)
    let asked = 0
    const jobs = {
      ...queue,
      list(owner) {
        asked++
        return queue.list(owner)
      },
    }
    const { user } = await serve(t, prisma, { ...view, jobs })
    await user.select('/books', 'all')
    const started = await user.act('/books', 'publish')
    await until(async () => summary(await started.follow())[1] === 'Running 200 of 900 done')

    asked = 0
    const list = await user.get('/books')
    t.strictSame(list.texts('[data-crud-job-notice] p'), ['Running 200 of 900 done'])
    t.strictSame({ asked, job: list.job }, { asked: 1, job: undefined })

    const running = await started.follow()
    const [pollUrl] = running.attributes('[data-crud-progress]', 'hx-get')
    const restarted = await serve(t, prisma, { ...view, jobs: await makeQueue(t) })
    const lost = await restarted.user.get(pollUrl, htmx)
    t.strictSame(summary(lost).slice(0, 2), ['failed', 'Stopped At least 200 of 900 done'])
    t.strictSame(lost.attributes('[data-crud-progress]', 'hx-get'), [])
    t.equal((await restarted.user.get(pollUrl)).status, 404)

    await running.submit({}, { form: '[data-crud-stop]' })
    pause.open()
    t.strictSame(summary(await user.waitForJob(started)), ['cancelled', 'Cancelled 400 of 900 done'])
    t.strictSame((await user.get('/books')).texts('[data-crud-job-notice]'), [])
  })
}

onOne(t, 'shop', 'a bulk change that is sent again still offers its Undo', async (t, { prisma }) => {
  await books(prisma, 2)
  const { user } = await serve(t, prisma, { model: 'Book', history: true, bulk: { edit: ['pages'] } })
  await user.select('/books', 'all')
  const entries = { ...(await user.get('/books/-/bulk-edit')).inputs, _change: ['pages'], pages: 7 }
  const send = async () =>
    (await user.send('/books/-/bulk-edit', entries, htmx)).attributes('[data-crud-link=undo]', 'href')
  const first = await send()
  t.equal(first.length, 1)
  t.strictSame(await send(), first)
})
