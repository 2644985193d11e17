import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { allow, diskStorage, memoryQueue } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve } from './support/app.js'
import { onEach } from './support/databases.js'
import { undo } from './support/legacy.js'
import { matches } from './support/matches.js'
import { root } from './support/schemas.js'
import { until } from './support/waiting.js'

// These files are what users have stored. They never change: a new format gets a folder of its own.
const folder = join(root, 'test/fixtures/format-1')
const fixture = (name) => JSON.parse(readFileSync(join(folder, `${name}.json`), 'utf8'))
const withoutIds = (rows) => rows.map(({ id, ...row }) => row)

onEach(t, 'recorded', 'what format 1 stored still opens', async (t, { prisma }) => {
  await prisma.note.create({
    data: {
      title: 'New',
      price: '1.25',
      due: new Date('2024-03-04T10:00Z'),
      data: { a: 1 },
      tags: { create: { name: 'red' } },
    },
  })
  await prisma.note.createMany({ data: [2, 3].map((price) => ({ title: 'Old', price })) })
  await prisma.folder.create({ data: { name: '0b0e7f0c-6a51-4d0e-9c57-3f1d2a4b5c6d/a.txt' } })
  await prisma.crudHistory.createMany({ data: withoutIds(fixture('history')) })
  await prisma.crudSavedView.createMany({ data: withoutIds(fixture('saved-views')) })
  const { cookie, entries } = fixture('session')
  const store = {
    get: (id, done) => done(null, entries[id]),
    set: (id, entry, done) => done(void (entries[id] = entry)),
    destroy: (id, done) => done(void delete entries[id]),
  }
  const jobs = memoryQueue()
  const file = { widget: 'file', upload: { storage: diskStorage(join(folder, 'uploads')) } }
  const { app } = await serve(
    t,
    prisma,
    { model: 'Note', history: true, access: allow, jobs, session: { secret: 's'.repeat(32), store } },
    { model: 'Folder', fields: { name: file } },
  )
  const user = as(app, { id: 1 })
  user.cookies.set('crud_session', cookie)

  const list = await user.get('/notes')
  t.strictSame(
    {
      value: list.attributes('[name=key][checked]', 'value'),
      column: list.attributes('th[data-column]', 'data-column'),
    },
    { value: ['1', '3'], column: ['title', 'tags'] },
    'the selection and the columns',
  )
  t.strictSame(
    (await list.follow('[data-crud-saved]')).rows.map(({ price }) => price),
    ['3.00', '2.00'],
    'the saved view',
  )
  t.equal((await user.get('/folders/1/-/files/name')).body, 'kept', 'the upload')
  const history = await user.get('/notes/1/-/history')
  t.strictSame(history.values, {
    title: 'Title Old New',
    price: 'Price 1.00 1.25',
    due: 'Due Mar 4, 2024, 10:00 AM',
    data: 'Data {"a":1}',
    tags: 'Tags red',
  })
  await (await history.follow('[data-crud-link=undo]')).submit()
  t.equal(await prisma.note.count({ where: { title: 'Old' } }), 3, 'its undo')
  const { job, items } = fixture('job')
  await jobs.add(job, [items])
  await until(async () => (await jobs.get(job.id)).progress.state === 'done')
  t.equal(await prisma.note.count({ where: { price: 9.5 } }), 2, 'the queued job')
})

onEach(t, 'recorded', 'an entry opens after its fields were renamed or changed their kind', async (t, { prisma }) => {
  await prisma.note.create({ data: { title: 'New' } })
  const [{ id, entry, ...columns }] = fixture('history')
  await prisma.crudHistory.create({
    data: { ...columns, entry: { ...entry, links: {}, fields: { heading: ['A', 'B'], due: ['soon', null] } } },
  })
  const { user } = await serve(t, prisma, { model: 'Note', history: true, fields: { apiKey: { secret: false } } })
  const history = await user.get('/notes/1/-/history')
  t.strictSame(history.values, { due: 'Due soon', heading: 'Heading A B' })
  matches(t, await (await history.follow('[data-crud-link=undo]')).submit(), {
    status: 422,
    errors: { '': /no longer what it was/ },
  })
})

onEach(t, 'recorded', 'what format 2 stored still opens', async (t, { prisma }) => {
  const stored = JSON.parse(readFileSync(join(root, 'test/fixtures/format-2/history.json'), 'utf8'))
  await prisma.crudHistory.createMany({ data: withoutIds(stored) })
  await prisma.tag.create({ data: { name: 'red' } })
  const { app } = await serve(t, prisma, { model: 'Folder', history: true, access: allow })
  t.equal((await undo(as(app, { sub: 'ann' }), '/folders')).status, 303)
  const [note] = await prisma.note.findMany({ include: { folder: true, tags: true } })
  t.strictSame(
    {
      id: note.id,
      title: note.title,
      price: String(note.price),
      due: note.due.toISOString(),
      data: note.data,
      name: note.folder.name,
      tags: note.tags,
    },
    {
      id: 1,
      title: 'Kept',
      price: '1.25',
      due: '2024-03-04T10:00:00.000Z',
      data: { a: 1 },
      name: 'Inbox',
      tags: [{ name: 'red' }],
    },
  )
})
