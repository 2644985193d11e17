import { allow, hasRole, Invalid } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, tenant, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'

const note = { model: 'Note', history: true }
const changes = (page) => page.texts('[data-crud-entry] [data-field]')
const undoFromToast = async (answer) => (await (await answer.follow()).follow('[data-crud-toast] a')).submit()

onOne(t, 'hard-cases', 'without its model, start-up prints it', async (t, { prisma }) => {
  await t.rejects(serve(t, prisma, { model: 'Label', history: true }), {
    code: 'CRUD_MISSING_MODEL',
    message: /model CrudHistory \{\n {2}id/,
  })
})

onEach(t, 'recorded', 'every way of writing is recorded, and shown under today’s rules', async (t, { prisma }) => {
  await prisma.folder.create({ data: { name: 'Inbox' } })
  await prisma.tag.create({ data: { name: 'red' } })
  const fields = { price: { readable: hasRole('staff') }, apiKey: { transform: ({ value }) => value } }
  const hooks = {
    afterSave() {},
    beforeSave: ({ data }) => (data.title === 'Bad' ? Promise.reject(new Invalid('No')) : undefined),
  }
  const rowActions = [
    { name: 'shout', handler: ({ row, store }) => store.update(row, { title: 'LOUD' }).then(() => 'Done') },
  ]
  const { app } = await serve(t, prisma, { ...note, fields, hooks, rowActions, list: { inline: ['title'] } })
  const user = as(app, { id: 1, name: 'Ann', roles: ['staff'] })
  await user.submit('/notes/new', { title: 'One', price: '1.5' })
  await user.submit('/notes/1/edit', { folder: 1, tags: ['red'], apiKey: 'MARK', file: new File(['MARK'], 'a.txt') })
  for (const title of ['Two', 'Two', 'Bad']) await user.submit('/notes/1/-/inline', { title })
  await user.select('/notes', 'all')
  await user.submit('/notes/-/bulk-edit', { _change: ['price'] })
  await user.act('/notes/1', 'shout')

  const page = await (await user.get('/notes/1')).follow('[data-crud-link=history]')
  t.strictSame(page.texts('.crud-badge'), ['Action', 'In bulk', 'In the table', 'Form', 'Form'])
  t.strictSame(changes(page), [
    'Title Two LOUD',
    'Price 1.50',
    'Title One Two',
    'API key (changed)',
    'File (changed)',
    'Folder Inbox',
    'Tags red',
    'Shop ID 1',
    'Title One',
    'Price 1.50',
  ])
  t.match(page.texts('.crud-help')[0], /^Ann, /)
  t.notMatch(JSON.stringify(await prisma.crudHistory.findMany()), /MARK|4d41524b/)
  t.notMatch((await as(app, { id: 2 }).get('/notes/1/-/history')).body, /Price|1\.50/)
})

onEach(
  t,
  'recorded',
  'undo takes back a change, a create and a delete, unless the field has changed since',
  async (t, { prisma }) => {
    const data = {
      title: 'One',
      price: '1.50',
      due: new Date(1234567),
      data: { a: [1] },
      tags: { create: { name: 'red' } },
    }
    const stored = () => prisma.note.findFirst({ include: { tags: true } })
    await prisma.note.create({ data })
    const before = await stored()
    const { user } = await serve(
      t,
      prisma,
      { ...note, fields: { apiKey: { secret: false } } },
      { model: 'Folder', history: true },
    )
    t.equal(
      (
        await undoFromToast(
          await user.submit('/notes/1/edit', { title: 'Two', price: '', due: '', data: '', tags: [] }),
        )
      ).status,
      303,
    )
    t.strictSame(await stored(), before)

    const question = await user.get('/notes/1/delete')
    t.strictSame(question.texts('[data-crud-irreversible]'), [])
    await question.submit()
    await (await (await user.get('/notes/-/history')).follow('[data-crud-link=undo]')).submit()
    t.strictSame(await stored(), before)
    t.strictSame((await user.get('/notes/1/-/history')).texts('.crud-entry b'), [
      'Created',
      'Deleted',
      'Changed',
      'Changed',
    ])

    await undoFromToast(await user.submit('/notes/new', { title: 'Oops' }))
    t.equal(await prisma.note.count(), 1)
    const saved = await user.submit('/notes/1/edit', { title: 'Three' })
    await prisma.note.updateMany({ data: { title: 'Theirs' } })
    matches(t, await undoFromToast(saved), { status: 409, errors: { '': /^Title has changed since/ } })

    await prisma.folder.create({ data: { name: 'F', notes: { connect: { id: 1 } } } })
    t.strictSame((await user.get('/folders/1/delete')).texts('[data-crud-irreversible]'), [])
    await prisma.note.updateMany({ data: { file: Buffer.from('scan') } })
    matches(t, (await user.get('/folders/1/delete')).texts('[data-crud-irreversible]'), [
      /cannot bring all of this back/,
    ])
  },
)

onOne(
  t,
  'recorded',
  'a whole bulk edit is undone, all or nothing in a request and as a job when large',
  async (t, { prisma }) => {
    await prisma.note.createMany({ data: times(30, (price) => ({ title: 'T', price })) })
    const { user } = await serve(t, prisma, { ...note, softDelete: 'deletedAt', bulk: { backgroundAbove: 10 } })
    const sum = async () => Number((await prisma.note.aggregate({ _sum: { price: true } }))._sum.price)
    const reprice = async (keys) => {
      await user.select('/notes', keys)
      return user.submit('/notes/-/bulk-edit', { _change: ['price'], price: 0 })
    }
    const job = await user.waitForJob(await reprice('all'))
    await user.waitForJob(await (await job.follow('[data-crud-link=undo]')).submit())
    t.equal(await sum(), 465)

    const edited = await reprice([1, 2, 3])
    await prisma.note.update({ where: { id: 2 }, data: { price: 2 } })
    const refused = await undoFromToast(edited)
    t.strictSame(
      { status: refused.status, failuresCount: refused.texts('[data-crud-failures] li').length, sum: await sum() },
      { status: 409, failuresCount: 1, sum: 461 },
    )
    await undoFromToast(await user.submit('/notes/9/delete'))
    t.equal((await user.get('/notes')).count, 30)
  },
)

onEach(
  t,
  'recorded',
  'another tenant can neither read nor undo a change, even of a key that is now theirs',
  async (t, { prisma }) => {
    const { app } = await serve(t, prisma, { ...note, ...tenant, form: { fields: ['title'] } })
    const [owner, other] = [as(app, { id: 1, shopId: 1 }), as(app, { id: 2, shopId: 2 })]
    await owner.submit('/notes/new', { title: 'MARK' })
    await owner.submit('/notes/1/edit', { title: 'MARK 2' })
    await other.get('/notes/new')
    const tryAll = async () =>
      Promise.all(
        (await prisma.crudHistory.findMany()).map(
          async ({ changeSet }) => (await other.send(`/notes/-/undo/${changeSet}`)).status,
        ),
      )
    t.strictSame(
      { tryAll: await tryAll(), status: (await other.get('/notes/1/-/history')).status },
      { tryAll: [404, 404], status: 404 },
    )
    await owner.submit('/notes/1/delete')
    await prisma.note.create({ data: { id: 1, shopId: 2, title: 'MARK 2'.toLowerCase() } })
    t.strictSame(
      {
        tryAll: await tryAll(),
        changes: changes(await other.get('/notes/1/-/history')),
        entry: (await other.get('/notes/-/history')).texts('[data-crud-entry]'),
      },
      { tryAll: [404, 404, 404], changes: [], entry: [] },
    )
  },
)

onOne(
  t,
  'recorded',
  'a view is saved, opened by default, shared within its scope, and never widens',
  async (t, { prisma }) => {
    await prisma.note.createMany({ data: [1, 2, 3].map((price) => ({ title: 'T', price })) })
    const view = { model: 'Note', ...tenant, form: { fields: ['title'] } }
    const { app } = await serve(t, prisma, view)
    const [ann, bo, stranger] = [
      [1, 1],
      [2, 1],
      [3, 2],
    ].map(([id, shopId]) => as(app, { id, shopId }))
    const save = async (entries) =>
      (await ann.get('/notes?f.price.min=2&sort=-price&page_size=5&columns=price&page=3')).submit(entries, {
        form: '[data-crud-views=save]',
      })
    await save({ name: 'Dear', shared: true })
    await save({ name: '<Private>', default: true })
    t.equal((await save({ name: ' ' })).status, 422)
    t.strictSame((await (await ann.get('/notes')).follow()).rows, [{ price: '3.00' }, { price: '2.00' }])
    const shared = await bo.get('/notes')
    t.strictSame(
      {
        sharedSaved: shared.texts('[data-crud-saved]'),
        notesSaved: (await stranger.get('/notes')).texts('[data-crud-saved]'),
      },
      { sharedSaved: ['Dear Shared'], notesSaved: [] },
    )
    await bo.send('/notes/-/views', { delete: 1 })
    await ann.send('/notes/-/views', { delete: 2 })
    t.strictSame((await ann.get('/notes')).texts('[data-crud-saved]'), ['Dear Shared'])

    const later = as((await serve(t, prisma, { ...view, access: allow, list: { filters: ['title'] } })).app, {
      id: 2,
      shopId: 1,
    })
    matches(t, await (await later.get('/notes')).follow('[data-crud-saved]'), {
      status: 400,
      keys: { length: 0 },
      body: /no filter “f.price.min”/,
    })
  },
)
