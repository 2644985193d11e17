import { readdirSync } from 'node:fs'
import { allow, deny, diskStorage, hasRole, rows, signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, tenant, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'

const book = { model: 'Book', history: true, access: allow }
const warning = (page) => page.texts('[data-crud-irreversible]')
const askToUndo = async (user, path = '/books') => (await user.get(`${path}/-/history`)).follow('[data-crud-link=undo]')
const undoLast = async (user, path) => (await askToUndo(user, path)).submit()
const undoSet = async (user, prisma, path = '/books') =>
  user.submit(`${path}/-/undo/${(await prisma.crudHistory.findFirst({ orderBy: { id: 'desc' } })).changeSet}`)

onEach(
  t,
  'shop',
  'a delete comes back with hidden children and links, and shows none of them',
  async (t, { prisma }) => {
    await prisma.book.create({
      data: {
        title: 'Dune',
        author: { create: { name: 'MARK' } },
        genres: { create: [{ name: 'Open' }, { name: 'MARK', shopId: 2 }] },
        reviews: { create: { stars: 5, text: 'MARK', replies: { create: { answers: { create: {} } } } } },
      },
    })
    const stored = () =>
      prisma.book.findMany({
        include: { genres: true, reviews: { include: { replies: { include: { answers: true } } } } },
      })
    const before = await stored()
    const adminsOnly = { access: { default: allow, list: hasRole('admin'), detail: hasRole('admin') } }
    const { app } = await serve(
      t,
      prisma,
      { ...book, access: { default: allow, create: deny } },
      { model: 'Genre', access: allow, scope: { shopId: 1 }, assign: { shopId: 1 } },
      ...['Author', 'Review', 'Reply'].map((model) => ({ model, ...adminsOnly })),
    )
    const user = as(app, { id: 1 })
    const question = await user.get('/books/1/delete')
    await question.submit()
    const pages = [question, await user.get('/books/-/history'), await askToUndo(user)]
    t.strictSame({ warning: warning(question), replyCount: await prisma.reply.count() }, { warning: [], replyCount: 0 })
    t.equal((await pages[2].submit()).status, 303)
    t.strictSame(await stored(), before)
    t.notMatch([...pages, await user.get('/books/1/-/history')].map(({ body }) => body).join(), /MARK/)
    t.equal((await undoLast(user)).status, 303, 'and that undo can be undone')
    t.equal(await prisma.review.count(), 0)
  },
)

onOne(t, 'shop', 'the confirmation says where undo would fall short', async (t, { prisma }) => {
  const folder = t.testdir()
  await prisma.book.createMany({ data: times(3, (i) => ({ title: `Book ${i}` })) })
  await prisma.review.createMany({ data: [...times(5001, () => ({ bookId: 1, stars: 1 })), { bookId: 2, stars: 1 }] })
  const { app } = await serve(
    t,
    prisma,
    { ...book, access: { default: allow, update: hasRole('editor') } },
    { model: 'Review', access: allow, fields: { text: { widget: 'file', upload: { storage: diskStorage(folder) } } } },
  )
  const user = as(app, { id: 1, roles: ['editor'] })
  await user.submit('/reviews/5002/edit', { text: new File(['scan'], 'a.txt') })
  t.equal(readdirSync(folder).length, 1)
  matches(t, warning(await user.get('/books/1/delete')), [/at most 5,000 related records/])
  matches(t, warning(await user.get('/books/2/delete')), [/files, secrets and hidden values/])
  t.strictSame(warning(await user.get('/books/3/delete')), [])
  matches(t, warning(await as(app, { id: 2 }).get('/books/3/delete')), [/not allowed to undo/])
  await user.select('/books', 'all')
  const question = await user.get('/books/-/bulk-delete')
  matches(t, warning(question), [/at most 5,000/])

  await question.submit()
  t.strictSame(readdirSync(folder), [], 'the file of a cascaded row goes too')
  const undone = await undoLast(user)
  t.match(
    (await undone.follow()).toast,
    /^Undid 3 changes\. Some related records or links could not be brought back\.$/,
  )
  t.strictSame(
    { bookCount: await prisma.book.count(), reviewCount: await prisma.review.count() },
    { bookCount: 3, reviewCount: 1 },
  )
})

onOne(t, 'shop', 'a link that has changed since its row was deleted is left as it is now', async (t, { prisma }) => {
  await prisma.author.create({ data: { name: 'Ann', books: { create: [{ title: 'One' }, { title: 'Two' }] } } })
  const { user } = await serve(t, prisma, { model: 'Author', history: true })
  await user.submit('/authors/1/delete')
  await prisma.book.update({ where: { id: 2 }, data: { author: { create: { name: 'Bo' } } } })
  t.match((await (await undoLast(user, '/authors')).follow()).toast, /could not be brought back/)
  t.strictSame(
    (await prisma.book.findMany()).map(({ authorId }) => authorId),
    [1, 2],
  )
})

onEach(t, 'shop', 'undoing a create destroys no later work', async (t, { prisma }) => {
  await prisma.genre.create({ data: { name: 'Crime' } })
  const { app } = await serve(t, prisma, book)
  const user = as(app, { id: 1 })
  const later = [
    { pages: 7 },
    { cover: Buffer.from('picture') },
    { reviews: { create: { stars: 1 } } },
    { genres: { connect: { id: 1 } } },
    { lines: { create: { order: { create: { reference: 'A' } } } } },
  ]
  for (const [i, data] of later.entries()) {
    await user.submit('/books/new', { title: 'New' })
    await prisma.book.update({ where: { id: i + 1 }, data })
    const question = await askToUndo(user)
    t.match(question.body, /What was added is deleted again/)
    t.strictSame(
      { status: (await question.submit()).status, bookCount: await prisma.book.count() },
      { status: 409, bookCount: i + 1 },
      Object.keys(data)[0],
    )
  }
})

onEach(t, 'shop', "children without a view or history are undone with their parent's form", async (t, { prisma }) => {
  await prisma.book.create({ data: { title: 'Dune', reviews: { create: [{ stars: 1 }, { stars: 2 }] } } })
  const { app } = await serve(t, prisma, { ...book, ...tenant, form: { fields: ['title'], children: { reviews: {} } } })
  const [user, colleague, stranger] = [1, 1, 2].map((shopId, i) => as(app, { id: i + 1, shopId }))
  const stored = () => prisma.book.findMany({ include: { reviews: { orderBy: { id: 'asc' } } } })
  const before = await stored()
  await user.submit('/books/1/edit', {
    title: 'X',
    'reviews.0.stars': 5,
    '_delete.reviews.1': true,
    'reviews.2.stars': 3,
  })
  await undoLast(user)
  t.strictSame(await stored(), before)

  await user.submit('/books/1/edit', { '_delete.reviews.0': true })
  t.match((await user.get('/books/-/history')).texts('.crud-entry')[0], /^ChangedDune/)
  await undoLast(user)
  await user.submit('/books/1/edit', { 'reviews.0.stars': 4 })
  await stranger.get('/books/new')
  const { changeSet } = await prisma.crudHistory.findFirst({ orderBy: { id: 'desc' } })
  t.equal((await stranger.send(`/books/-/undo/${changeSet}`)).status, 404)
  t.equal((await undoSet(colleague, prisma)).status, 303)
  t.strictSame(await stored(), before)
})

onOne(
  t,
  'shop',
  'what a hook filled goes back with the edit, and what only another may write does not',
  async (t, { prisma }) => {
    await prisma.book.create({ data: { title: 'Dune', ownerId: 9 } })
    const { app } = await serve(t, prisma, {
      ...book,
      fields: { ownerId: { writable: deny }, price: { writable: hasRole('boss') } },
      hooks: { beforeSave: ({ user }) => ({ ownerId: user.id }) },
    })
    const [clerk, boss] = [as(app, { id: 1 }), as(app, { id: 2, roles: ['boss'] })]
    await clerk.submit('/books/1/edit', { title: 'X' })
    t.equal((await undoLast(clerk)).status, 303)
    matches(t, await prisma.book.findFirst(), { title: 'Dune', ownerId: 9 })
    await boss.submit('/books/1/edit', { price: 5 })
    t.equal((await undoSet(clerk, prisma)).status, 403)
  },
)

onOne(t, 'shop', "undoing an action, or the undo of one, takes that action's rule", async (t, { prisma }) => {
  await prisma.book.create({ data: { title: 'Dune' } })
  const publish = async ({ row, store }) => void (await store.update(row, { live: true }))
  const { app } = await serve(
    t,
    prisma,
    {
      ...book,
      rowActions: [
        { name: 'approve', access: hasRole('boss'), confirm: true, handler: publish },
        { name: 'publish', access: rows(() => ({ live: false })), confirm: true, handler: publish },
      ],
    },
    { ...book, path: '/plain' },
  )
  const [clerk, boss] = [as(app, { id: 1 }), as(app, { id: 2, roles: ['boss'] })]
  await boss.act('/books/1', 'approve')
  t.strictSame(
    {
      firstStatus: (await undoSet(clerk, prisma)).status,
      secondStatus: (await undoSet(clerk, prisma, '/plain')).status,
    },
    { firstStatus: 403, secondStatus: 403 },
  )
  t.strictSame(
    { firstStatus: (await undoSet(boss, prisma)).status, secondStatus: (await undoSet(clerk, prisma)).status },
    { firstStatus: 303, secondStatus: 403 },
  )
  await clerk.act('/books/1', 'publish')
  t.strictSame(
    { status: (await undoLast(clerk)).status, live: (await prisma.book.findFirst()).live },
    { status: 303, live: false },
  )
})

onEach(t, 'shop', 'a row that comes back has its own history, whoever had its key meanwhile', async (t, { prisma }) => {
  const { app } = await serve(t, prisma, { ...book, ...tenant, form: { fields: ['id', 'title'] } })
  const [ann, bo] = [1, 2].map((id) => as(app, { id, shopId: id }))
  await ann.submit('/books/new', { id: 7, title: 'Mine' })
  await ann.submit('/books/7/delete')
  await bo.submit('/books/new', { id: 7, title: 'MARK' })
  t.equal((await undoLast(ann)).status, 422, 'while the key is taken')
  await bo.submit('/books/7/edit', { title: 'MARK 2' })
  await bo.submit('/books/7/delete')
  await undoLast(ann)
  const history = await ann.get('/books/7/-/history')
  t.strictSame(history.texts('.crud-entry b'), ['Created', 'Deleted', 'Created'])
  t.notMatch(history.body, /MARK/)
})

onOne(t, 'shop', "a key that has become another tenant's is not linked to again", async (t, { prisma }) => {
  await prisma.book.create({
    data: { title: 'Dune', author: { create: { name: 'Ann' } }, genres: { create: { name: 'A' } } },
  })
  const { app } = await serve(
    t,
    prisma,
    ...['Book', 'Author', 'Genre'].map((model) => ({
      model,
      history: true,
      ...tenant,
      form: { fields: [] },
      list: { filters: false },
    })),
  )
  const user = as(app, { id: 1, shopId: 1 })
  await user.submit('/books/1/delete')
  await Promise.all([prisma.author, prisma.genre].map((table) => table.updateMany({ data: { shopId: 2 } })))
  t.equal((await undoLast(user)).status, 422)
  await prisma.author.updateMany({ data: { shopId: 1 } })
  await undoLast(user)
  t.strictSame((await prisma.book.findFirst({ include: { genres: true } })).genres, [])
})

onOne(t, 'shop', 'users who are known by the subject of their token are told apart', async (t, { prisma }) => {
  await prisma.book.create({ data: { title: 'Dune' } })
  const { app } = await serve(t, prisma, { ...book, access: signedIn })
  const [ann, bo] = ['ann', 'bo'].map((sub) => as(app, { sub }))
  await ann.submit('/books/1/delete')
  await bo.get('/books/new')
  const { changeSet, entry } = await prisma.crudHistory.findFirst()
  t.strictSame(
    {
      user: entry.user,
      entry: (await bo.get('/books/-/history')).texts('[data-crud-entry]'),
      status: (await bo.send(`/books/-/undo/${changeSet}`)).status,
    },
    { user: { id: 'ann' }, entry: [], status: 404 },
  )
})
