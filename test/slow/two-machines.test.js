import { setTimeout } from 'node:timers/promises'
import t from 'tap'
import { times } from '../support/app.js'
import { books, soon, statuses, tick, titles, upload } from '../support/books.js'
import { onEach } from '../support/databases.js'
import { twoMachines } from '../support/machines.js'
import { redisSpace, redisUrl } from '../support/redis.js'
import { until } from '../support/waiting.js'

t.setTimeout(300_000)

function onTwoMachines(store, name, test) {
  if (/redis/.test(store) && !redisUrl) return
  async function run(t, db) {
    const space = /redis/.test(store) ? await redisSpace(t) : {}
    await test(t, db, await twoMachines(t, db, { store, name: space.name }))
  }
  onEach(t, 'sessions', `${name}, on two machines with the ${store} store`, run, ['postgresql'])
}

for (const store of ['node-redis', 'ioredis', 'Prisma', 'slow Prisma']) {
  onTwoMachines(
    store,
    'ticks all stick, and a form or an import that is sent twice saves once',
    async (t, db, both) => {
      const { prisma } = db
      const [one, two] = both.map(({ user }) => user)
      const count = store === 'slow Prisma' ? 16 : 40
      await books(prisma, count)
      t.strictSame(
        await statuses(times(count, (key) => tick(key % 2 ? one : two, key))),
        times(count, () => 303),
      )
      t.equal((await one.get('/books')).selected, count)

      await prisma.book.deleteMany()
      const twice = (url, inputs) => statuses([one, two].map((user) => user.send(url, inputs)))
      const names = times(5, (i) => `New ${i}`)
      for (const title of names)
        t.strictSame(await twice('/books/new', { ...(await one.get('/books/new')).inputs, title }), [303, 303])
      t.strictSame(await twice('/books/-/import', (await upload(one, 'Imported')).inputs), [303, 303])
      t.strictSame(await titles(prisma), ['Imported', ...names])
    },
  )
}

// Each of these waits for a lock's whole lifetime, so they wait side by side.
t.test('a lock lasts as long as its process', async (t) => {
  t.jobs = 4
  for (const store of ['Prisma', ...(redisUrl ? ['node-redis'] : [])]) {
    async function slowSave(t, db) {
      const space = store === 'Prisma' ? {} : await redisSpace(t)
      const [one, two] = await twoMachines(t, db, { store, name: space.name })
      const inputs = { ...(await one.user.get('/books/new')).inputs, title: 'Slow' }
      const first = one.user.send('/books/new', inputs).catch(() => 'cut off')
      await until(() => one.reached.length > 0)
      return { one, two, first, again: () => two.user.send('/books/new', inputs) }
    }

    async function outlasts(t, db) {
      const { one, two, first, again } = await slowSave(t, db)
      const second = again()
      t.equal((await soon(two.user.submit('/books/new', { title: 'Quick' }))).status, 303)
      await setTimeout(11_000)
      one.proceed()
      t.strictSame(
        { statuses: await statuses([first, soon(second)]), reached: two.reached },
        { statuses: [303, 303], reached: [] },
      )
      t.strictSame(await titles(db.prisma), ['Quick', 'Slow'])
    }
    onEach(t, 'sessions', `a long save keeps its form locked, and no other, with ${store}`, outlasts, ['postgresql'])

    async function dies(t, db) {
      const { one, two, again } = await slowSave(t, db)
      one.child.kill('SIGKILL')
      const warned = await again()
      t.hasStrict(warned, { status: 503, inputs: { title: ['Slow'] } })
      t.match(warned.errors[''], /may or may not have been saved/)
      const onPurpose = again()
      await until(() => two.reached.length > 0)
      two.proceed()
      t.strictSame(
        { status: (await onPurpose).status, titles: await titles(db.prisma) },
        { status: 303, titles: ['Slow'] },
      )
    }
    onEach(t, 'sessions', `a form whose process died is not repeated unasked, with ${store}`, dies, ['postgresql'])
  }
})
