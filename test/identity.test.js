import { setTimeout } from 'node:timers/promises'
import { hasRole, owner, signedIn } from 'fastify-htmx-crud'
import { visitor } from 'fastify-htmx-crud/testing'
import t from 'tap'
import { as, serve, tenant } from './support/app.js'
import { onOne } from './support/databases.js'
import { undo, upload } from './support/legacy.js'

const notes = { model: 'Note', access: signedIn, history: true, import: true }

/** Another user at the same browser. */
function successor(app, { cookies }, user) {
  const next = as(app, user)
  for (const [name, value] of cookies) next.cookies.set(name, value)
  return next
}

onOne(t, 'recorded', 'users of a token are told apart by its "sub"', async (t, { prisma }) => {
  await prisma.note.createMany({ data: [{ title: 'ann' }, { title: 'bo' }] })
  const { app } = await serve(t, prisma, { ...notes, access: { default: signedIn, delete: owner('title') } })
  const [ann, bo] = [as(app, { sub: 'ann' }), as(app, { sub: 'bo' })]
  await ann.submit('/notes/2/edit', { price: 1 })
  t.match((await bo.get('/notes/2/-/history')).body, /User ann/)
  t.equal((await ann.submit('/notes/1/delete')).status, 303)
  const [url] = (await ann.get('/notes/-/history')).attributes('[data-crud-link=undo]', 'href')
  t.strictSame(
    { entry: (await bo.get('/notes/-/history')).texts('[data-crud-entry]'), status: (await bo.get(url)).status },
    { entry: [], status: 404 },
  )
  t.equal((await undo(ann, '/notes')).status, 303)
  await (await ann.get('/notes')).submit({ name: 'Mine' }, { form: 'form[action$="/-/views"]:has([name=name])' })
  const saved = async (user) => (await user.get('/notes')).texts('[data-crud-saved]')
  t.strictSame(
    { asSaved: await saved(as(app, { sub: 'ann' })), boSaved: await saved(bo) },
    { asSaved: ['Mine'], boSaved: [] },
  )
})

onOne(
  t,
  'recorded',
  'users without an id can read, and are told what is missing where it matters',
  async (t, { prisma }) => {
    await prisma.note.createMany({ data: [{ title: 'A' }, { title: 'B' }] })
    const { app } = await serve(t, prisma, { ...notes, bulk: { backgroundAbove: 1 } })
    const user = as(app, { name: 'Nobody' })
    t.equal((await user.select('/notes', 'all')).status, 303)
    for (const answer of [
      await user.submit('/notes/1/edit', { title: 'Changed' }),
      await user.get('/notes/-/history'),
      await user.submit('/notes/-/bulk-delete'),
      await user.send('/notes/-/views', { name: 'Mine' }),
    ])
      t.strictSame(
        { status: answer.status, test: /"user" option/.test(JSON.parse(answer.body).message) },
        { status: 500, test: true },
        answer.url,
      )
    t.equal(await prisma.note.count({ where: { title: { in: ['A', 'B'] } } }), 2)
  },
)

onOne(
  t,
  'recorded',
  'a user with a "role" and no "roles" is refused, and the log says how to map it',
  async (t, { prisma }) => {
    const { app } = await serve(t, prisma, { model: 'Note', access: hasRole('admin') })
    t.equal((await as(app, { id: 1, role: 'admin' }).get('/notes')).status, 403)
    t.match(app.logs.at(-1).msg, /roles: \[request\.user\.role\]/)
  },
)

onOne(t, 'recorded', "a toast is not shown to the browser's next user", async (t, { prisma }) => {
  const { app } = await serve(t, prisma, notes)
  const ann = as(app, { sub: 'ann' })
  await ann.submit('/notes/new', { title: 'Private' })
  t.equal((await successor(app, ann, { sub: 'bo' }).get('/notes')).toast, undefined)
  t.match((await ann.get('/notes')).toast, /Private/)
})

onOne(t, 'recorded', 'a selection and a waiting import end with their scope', async (t, { prisma }) => {
  await prisma.note.createMany({ data: [1, 2].map((shopId) => ({ title: 'A', shopId })) })
  const recent = () => ({ OR: [{ due: null }, { due: { lt: new Date() } }] })
  const { app } = await serve(t, prisma, {
    ...notes,
    ...tenant,
    exclude: ['folder', 'tags'],
    scope: (context) => ({ ...tenant.scope(context), ...recent() }),
  })
  const north = as(app, { id: 1, shopId: 1 })
  await north.select('/notes', 'all')
  const { inputs } = await upload(north, '/notes', 'title\nFor the north\n')
  const south = successor(app, north, { id: 1, shopId: 2 })
  t.equal((await south.get('/notes')).selected, 0)
  t.equal((await south.send('/notes/-/import', inputs)).status, 409)
  await setTimeout(2)
  t.equal((await north.get('/notes')).selected, 1, 'a scope that follows the clock is the same scope')
  t.equal((await north.send('/notes/-/import', inputs)).status, 303)
})

onOne(t, 'recorded', 'a file to import is kept for an hour', async (t, { prisma }) => {
  const entries = {}
  const store = {
    get: (id, done) => done(null, entries[id]),
    set: (id, entry, done) => done(void (entries[id] = entry)),
    destroy: (id, done) => done(void delete entries[id]),
  }
  const { app } = await serve(t, prisma, { model: 'Note', import: true, session: { store } })
  await upload(visitor(app), '/notes', 'title\nA\n')
  t.strictSame(
    Object.values(entries).map(({ cookie }) => cookie.maxAge),
    [3_600_000],
  )
})
