import crud, { allow, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp, htmx, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { deskViews, fillDesk, team } from './support/desk.js'

onOne(
  t,
  'desk',
  "rows are the same with an app's own template data as without, for each user",
  async (t, { prisma }) => {
    await fillDesk(prisma)
    await prisma.ticket.update({ where: { id: 3 }, data: { subject: '<b>"$&"</b> Ж', agentId: 3 } })
    const Ticket = { ...team, access: { default: allow, delete: rows(({ user }) => user.id === 1) } }
    const views = (all) => deskViews({ Ticket, Agent: team, Tag: team, Category: team }, { access: allow, ...all })
    const apps = [await serve(t, prisma, ...views()), await serve(t, prisma, ...views({ templateData: () => ({}) }))]
    for (const user of [
      { id: 1, teamId: 1 },
      { id: 2, teamId: 1 },
      { id: 3, teamId: 2 },
    ]) {
      const [quick, plain] = await Promise.all(
        apps.map(async ({ app }) => {
          const visitor = as(app, user)
          await visitor.select('/tickets', [2])
          return /<tbody>.*<\/tbody>/s.exec((await visitor.get('/tickets?sort=-subject', htmx)).body)[0]
        }),
      )
      t.equal(quick, plain)
    }
  },
)

onOne(t, 'desk', 'a list starts no further query once the browser has left', async (t, { prisma, queries }) => {
  const steps = {}
  const [arrived, left, ended] = ['arrived', 'left', 'ended'].map(
    (name) => new Promise((resolve) => (steps[name] = resolve)),
  )
  async function scope({ request }) {
    request.raw.socket.on('close', steps.left)
    steps.arrived()
    await left
    return true
  }
  const { app } = await serve(t, prisma, {
    model: 'Tag',
    exclude: ['tickets'],
    scope,
    access: allow,
    layout: ({ body }) => {
      steps.ended()
      return body
    },
  })
  const controller = new AbortController()
  const answer = fetch(`${await app.listen({ host: '127.0.0.1', port: 0 })}/tags?q=bug`, controller).catch(
    () => 'aborted',
  )
  await arrived
  queries.length = 0
  controller.abort()
  await ended
  t.strictSame({ answer: await answer, queries }, { answer: 'aborted', queries: [] })
})

onEach(t, 'desk', 'a slow search logs what would serve it', async (t, { prisma, provider }) => {
  const { app, user } = await serve(t, prisma, { model: 'Tag', list: { slowAfter: 0 } })
  await user.get('/tags?q=bug')
  t.match(app.logs.at(-1).msg, provider === 'postgresql' ? /pg_trgm.*name\(ops/ : /list\.search/)
})

onEach(t, 'desk', 'replacing links costs a few queries for each', async (t, { prisma, queries }) => {
  await prisma.tag.create({ data: { name: 'new' } })
  for (const name of times(250, String))
    await prisma.ticket.create({ data: { subject: name, tags: { create: { name } } } })
  const { user } = await serve(t, prisma, 'Ticket')
  await user.select('/tickets', 'all')
  queries.length = 0
  await user.submit('/tickets/-/bulk-edit', { _change: ['tags'], tags: [1], '_mode.tags': 'replace' })
  t.ok(queries.length < 250 * 5, `${queries.length} queries`)
  t.equal(await prisma.ticket.count({ where: { tags: { some: {}, every: { id: 1 } } } }), 250)
})

onOne(
  t,
  'desk',
  'the preview of a delete counts many dependants, and says that undo cannot keep them',
  async (t, { prisma, queries }) => {
    await fillDesk(prisma)
    await prisma.step.createMany({ data: times(6000, (position) => ({ name: 'More', ticketId: 2, position })) })
    const { user } = await serve(t, prisma, ...deskViews({}, { history: true }))
    queries.length = 0
    t.match((await user.get('/tickets/2/delete')).body, /6,000 steps[^]*5,000/)
    t.ok(queries.length < 12, `${queries.length} queries`)
  },
)

onOne(
  t,
  'desk',
  'a long page arrives whole in any script, and a hook of the host sees it as text',
  async (t, { prisma }) => {
    const seen = new Set()
    const app = bareApp(t, prisma).addHook('onSend', async (_, __, payload) => void seen.add(typeof payload))
    const user = as(app.register(crud, { model: 'Tag' }))
    // The low byte of Ł is that of A.
    for (const name of ['plain', 'Müller', 'Łódź', 'Ł', '😀']) {
      await prisma.tag.deleteMany()
      await prisma.tag.createMany({ data: times(25, (i) => ({ name: `${name} ${i}` })) })
      const page = await user.get('/tags')
      t.strictSame(
        { name: page.rows[0].name.split(' ')[0], contentLength: Number(page.headers['content-length']) },
        { name, contentLength: Buffer.byteLength(page.body) },
      )
    }
    t.strictSame([...seen], ['string'])
  },
)
