import { fork } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { memoryQueue } from 'fastify-htmx-crud'
import { bullmqQueue } from 'fastify-htmx-crud/bullmq'
import t from 'tap'
import { serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'
import { redisSpace, redisUrl } from './support/redis.js'
import { gate, until } from './support/waiting.js'

const makers = {
  'the in-process queue': async (_, options) => memoryQueue(options),
  ...(redisUrl && {
    BullMQ: async (t, options) =>
      bullmqQueue({ url: redisUrl, name: (await redisSpace(t)).name, worker: true, ...options }),
  }),
}
const job = (id, owner = 'ann') => ({
  version: 1,
  id,
  owner,
  model: 'Book',
  title: id,
  holds: true,
  work: { type: 'test' },
})

for (const [kind, make] of Object.entries(makers)) {
  async function start(t, run, options) {
    const [queue, warnings] = [await make(t, options), []]
    await queue.start(run, { warn: (_, message) => warnings.push(message) })
    t.teardown(() => queue.close())
    const reaches = (id, state) =>
      until(async () => ((status) => status?.progress.state === state && status)(await queue.get(id)))
    return { queue, reaches, warnings }
  }

  t.test(`${kind} runs a job over its items, and holds them until it ends`, async (t) => {
    const pause = gate()
    const { queue, reaches } = await start(t, async ({ progress, items, report }) => {
      await report({ ...progress, done: 1 })
      await pause
      return { ...progress, state: 'done', message: (await items(1, 5)).join() }
    })
    t.equal(await queue.add(job('a'), [['1', '2'], ['3']]), true)
    await until(async () => (await queue.get('a')).progress.done === 1)
    t.strictSame(
      { held: [...(await queue.held('Book', ['3', '4']))], heldCount: (await queue.held('Author', ['3'])).size },
      { held: ['3'], heldCount: 0 },
    )
    t.equal(await queue.add(job('b'), [['9'], ['3']]), false)
    await t.rejects(
      queue.add(
        job('c'),
        (function* () {
          yield ['8']
          throw new Error('Changed')
        })(),
      ),
      /Changed/,
    )
    t.strictSame(
      { heldCount: (await queue.held('Book', ['8', '9'])).size, b: await queue.get('b'), c: await queue.get('c') },
      { heldCount: 0, b: undefined, c: undefined },
    )
    pause.open()
    matches(t, await reaches('a', 'done'), { job: job('a'), progress: { total: 3, message: '2,3' } })
    t.strictSame(
      {
        heldCount: (await queue.held('Book', ['3'])).size,
        listCount: (await queue.list('ann')).length,
        list: await queue.list('bo'),
      },
      { heldCount: 0, listCount: 1, list: [] },
    )
  })

  t.test(`${kind} cancels a job that waits or runs, and forgets finished ones`, async (t) => {
    const ran = []
    const { queue, reaches } = await start(
      t,
      async ({ job, progress, report }) => {
        ran.push(job.id)
        await until(async () => (await report(progress)) === 'cancel')
        return { ...progress, state: 'cancelled' }
      },
      { keepFor: 2000 },
    )
    for (const id of ['a', 'b']) await queue.add(job(id), [[id]])
    await reaches('a', 'running')
    for (const id of ['b', 'a']) await queue.cancel(id).then(() => reaches(id, 'cancelled'))
    t.strictSame({ ran, heldCount: (await queue.held('Book', ['a', 'b'])).size }, { ran: ['a'], heldCount: 0 })
    await until(async () => (await queue.list('ann')).length === 0)
  })

  t.test(`${kind} lets the running batch finish when it closes`, async (t) => {
    let answer
    const { queue, reaches, warnings } = await start(t, async ({ progress, report }) => {
      await until(async () => (answer = await report({ ...progress, done: 1 })) !== 'continue')
      return { ...progress, done: 1 }
    })
    await queue.add(job('a'), [['1', '2', '3']])
    await reaches('a', 'running')
    await queue.close()
    t.strictSame(
      { answer, warnings },
      { answer: 'close', warnings: kind === 'BullMQ' ? [] : ['Closed with 2 of 3 rows of "a" left undone'] },
    )
  })
}

if (redisUrl) {
  t.test('a job whose worker has gone waits for the next, with its progress', async (t) => {
    const { name } = await redisSpace(t)
    const [web, worker] = [false, true].map((worker) => bullmqQueue({ url: redisUrl, name, worker }))
    t.teardown(() => web.close())
    async function run({ progress, report }) {
      await until(async () => (await report({ ...progress, done: 1 })) !== 'continue')
      return { ...progress, done: 1 }
    }
    for (const queue of [web, worker]) await queue.start(run, { warn() {} })
    await web.add(job('a'), [['1', '2', '3']])
    await until(async () => (await web.get('a')).progress.done === 1)
    t.equal((await web.get('a')).progress.state, 'running')
    await worker.close()
    matches(t, (await web.get('a')).progress, { state: 'queued', done: 1 })
  })

  onEach(
    t,
    'shop',
    'a killed worker is replaced, and two web processes share the selection and the job',
    async (t, { prisma, url, files }) => {
      await prisma.book.createMany({ data: times(400, (i) => ({ title: `Book ${i}` })) })
      const { name, store } = await redisSpace(t)
      const web = () =>
        serve(t, prisma, {
          model: 'Book',
          session: { secret: 's'.repeat(32), store },
          jobs: bullmqQueue({ url: redisUrl, name }),
          bulk: { backgroundAbove: 10 },
        })
      function worker(stopAt) {
        const child = fork(
          new URL('support/worker.js', import.meta.url),
          [JSON.stringify({ name, url, client: files.client, stopAt })],
          { execArgv: [] },
        )
        t.teardown(() => child.kill('SIGKILL'))
        return child
      }
      const [one, two] = [(await web()).user, (await web()).user]
      await one.select('/books', 'all')
      two.cookies.set('crud_session', one.cookies.get('crud_session'))
      const started = await two.submit('/books/-/bulk-edit', { _change: ['pages'], pages: 7 })
      t.equal((await one.submit('/books/400/edit', { title: 'X' })).status, 423)

      const first = worker(175)
      await once(first, 'message')
      first.kill('SIGKILL')
      t.equal(await prisma.book.count({ where: { pages: 7 } }), 150)
      worker()
      await two.waitForJob(started)
      matches(t, await one.get(started.headers.location), { job: 'done', body: /\b400 of 400 done/ })
      t.equal(await prisma.book.count({ where: { pages: 7 } }), 400)
    },
    ['postgresql'],
  )
}

onOne(
  t,
  'shop',
  'with Redis away the user is told, and keeps the selection and the rest of the view',
  async (t, { prisma }) => {
    await prisma.book.createMany({ data: times(20, (i) => ({ title: `Book ${i}` })) })
    const broken = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1')
    await once(broken, 'listening')
    t.teardown(() => broken.close())
    const { user } = await serve(t, prisma, {
      model: 'Book',
      jobs: bullmqQueue({ url: `redis://127.0.0.1:${broken.address().port}` }),
      bulk: { backgroundAbove: 10 },
    })
    await user.select('/books', 'all')
    matches(t, await user.submit('/books/-/bulk-edit', { _change: ['pages'], pages: 7 }), {
      status: 503,
      errors: { '': /job queue cannot be reached/ },
      inputs: { pages: ['7'] },
    })
    t.strictSame(
      {
        selected: (await user.get('/books')).selected,
        status: (await user.submit('/books/1/edit', { title: 'X' })).status,
      },
      { selected: 20, status: 303 },
    )
  },
)
