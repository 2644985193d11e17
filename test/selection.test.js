import cookie from '@fastify/cookie'
import session from '@fastify/session'
import crud, { crudSelection } from 'fastify-htmx-crud'
import { visitor } from 'fastify-htmx-crud/testing'
import t from 'tap'
import { as, bareApp, htmx, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'
import { redisSpace, redisUrl } from './support/redis.js'
import { gate } from './support/waiting.js'

const authors = (prisma, count) =>
  prisma.author.createMany({
    data: times(count, (i) => ({ name: i % 2 ? 'odd_one' : 'even', country: i <= 10 ? 'DK' : null })),
  })
const change = (user, op, key) => user.send('/authors/-/selection', { op, key }, htmx)

onEach(
  t,
  'shop',
  '"Select all" keeps its query and its exceptions, whatever is filtered later',
  async (t, { prisma }) => {
    await authors(prisma, 3000)
    const { user } = await serve(t, prisma, 'Author')
    await user.select('/authors', [2, 3, 9999, 'x'])
    const list = await user.get('/authors?q=odd_')
    t.strictSame(
      {
        selected: list.selected,
        op: list.texts('[value=all][name=op]'),
        value: list.attributes('[name=key][checked]', 'value'),
      },
      { selected: 2, op: ['Select all 1,500 matching (adds 1,499)'], value: ['3'] },
    )
    await user.select('/authors?q=odd_', 'all')
    t.equal(
      (
        await change(
          user,
          'remove',
          times(1200, (i) => 2 * i - 1),
        )
      ).selected,
      301,
    )
    await user.select('/authors?f.country=DK', 'all')
    const shown = await user.get('/authors?selected=true&sort=-id&page=last')
    t.strictSame(
      { count: shown.count, selected: shown.selected, keys: shown.keys },
      { count: 310, selected: 310, keys: times(10, (i) => String(11 - i)) },
    )
    t.equal((await user.select('/authors?f.nope=1', 'all')).status, 400)
    t.equal((await change(user, 'clear')).selected, 0)
  },
)

onOne(
  t,
  'shop',
  'a selection is per view and user, works without JavaScript, and has a limit of ticks',
  async (t, { prisma }) => {
    await authors(prisma, 5001)
    const { app, user } = await serve(t, prisma, { model: 'Author', bulk: { selectAll: false } }, 'Shop')
    const tick = async (url, key) =>
      (await (await user.get(url)).submit({ op: 'page', key }, { form: '[data-crud-selection]' })).follow()
    await tick('/authors', [1, 2])
    await tick('/authors?page=2', [30])
    const page = await tick('/authors', [2])
    t.strictSame({ selected: page.selected, op: page.texts('[value=all][name=op]') }, { selected: 2, op: [] })
    t.strictSame(
      {
        shopsSelected: (await user.get('/shops')).selected,
        firstAuthorsSelected: (await as(app).get('/authors')).selected,
        secondAuthorsSelected: (await user.get('/authors', { 'x-user': '{"id":1}' })).selected,
      },
      { shopsSelected: 0, firstAuthorsSelected: 0, secondAuthorsSelected: 0 },
    )
    await change(user, 'add', times(5000, String))
    matches(t, await change(user, 'add', [5001]), { status: 413, body: /At most 5,000 rows/ })
    t.equal((await user.get('/authors')).selected, 5000)
  },
)

for (const kind of ['our own session', "the host's session", ...(redisUrl ? ['a Redis session and two apps'] : [])]) {
  onOne(t, 'shop', `fast ticks all stick beside a slow request, with ${kind}`, async (t, { prisma }) => {
    await authors(prisma, 20)
    const store = kind.includes('Redis') ? (await redisSpace(t)).store : undefined
    const slow = gate()
    const users = times(store ? 2 : 1, () => {
      const app = bareApp(t, prisma)
      if (kind !== 'our own session')
        app.register(cookie).register(session, { secret: 's'.repeat(32), cookie: { secure: false }, store })
      app.register(crud, { model: 'Author' }).get('/slow', () => slow.then(() => 'late'))
      return visitor(app)
    })
    await users[0].get('/authors')
    for (const [name, value] of users[0].cookies) users.at(-1).cookies.set(name, value)
    await users.at(-1).get('/authors')
    const late = users[0].get('/slow')
    await Promise.all(times(20, (key) => change(users[key % users.length], 'add', [key])))
    slow.open()
    await late
    t.equal((await users[0].get('/authors')).selected, 20)
  })
}

onOne(t, 'shop', "a button can need a selection, and a host's route can read it", async (t, { prisma }) => {
  await authors(prisma, 4)
  const app = bareApp(t, prisma)
  const handler = async ({ selection }) => `Got ${await selection.count()}`
  const buttons = [
    { name: 'pair', selection: { min: 2 }, handler },
    { name: 'any', selection: { enforce: false }, handler },
  ]
  app.register(crud, { model: 'Author', scope: { country: 'DK' }, form: { fields: ['name'] }, buttons })
  app.get('/mine', async (request) => {
    const ids = []
    for await (const rows of (await crudSelection(request, '/authors')).batches()) ids.push(...rows.map(({ id }) => id))
    return ids
  })
  const user = visitor(app)
  await user.select('/authors', [1])
  t.strictSame((await user.get('/authors')).attributes('[data-crud-min]:not([hidden]) button', 'title'), [
    'Select at least 2 rows.',
  ])
  t.equal((await user.send('/authors/-/actions/pair')).status, 422)
  t.equal((await (await user.act('/authors', 'any')).follow()).toast, 'Got 1')
  await user.select('/authors', [2, 3])
  await prisma.author.update({ where: { id: 3 }, data: { country: 'SE' } })
  t.equal((await (await user.act('/authors', 'pair')).follow()).toast, 'Got 2')
  t.strictSame((await user.get('/mine')).response.json(), [1, 2])
})
