import { crudStore, deny } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve } from './support/app.js'
import { onOne } from './support/databases.js'
import { entrances } from './support/entrances.js'
import { matches } from './support/matches.js'

const user = { id: 1 }
const whenLive = ({ row }) => row.live && 'It is on sale'
const frozen = ['...', { name: 'update', disabled: whenLive }, { name: 'delete', visible: ({ row }) => !row.live }]

const fill = (prisma) =>
  prisma.book.createMany({
    data: [
      { title: 'Live', slug: 'a', live: true, pages: 1 },
      { title: 'Draft', slug: 'b', pages: 2 },
      { title: 'Sketch', slug: 'c', pages: 3 },
    ],
  })

const column = async (prisma, name) => (await prisma.book.findMany({ orderBy: { id: 'asc' } })).map((row) => row[name])

onOne(t, 'shop', 'Edit says why it is disabled, and Delete is hidden', async (t, { prisma }) => {
  await fill(prisma)
  const list = { columns: ['title', 'pages'], inline: ['pages'] }
  const { user: visitor } = await serve(t, prisma, { model: 'Book', operations: frozen, list })
  const page = await visitor.get('/books')
  t.strictSame(page.attributes('[data-key="1"] .crud-links > *', 'title'), ['It is on sale'])
  t.strictSame(page.attributes('[data-key="2"] .crud-links > *', 'data-crud-link'), ['update', 'delete'])
  t.strictSame(page.attributes('tr[data-crud-inline]', 'data-key'), ['2', '3'])
  const record = await visitor.get('/books/1')
  t.strictSame(record.attributes('.crud-buttons [aria-disabled]', 'title'), ['It is on sale'])
  t.strictSame(record.texts('[href*="/delete"]'), [])
  matches(t, await visitor.get('/books/1/edit'), { status: 403, body: /It is on sale/ })
  t.equal((await visitor.get('/books/1/delete')).status, 403)
  t.equal((await visitor.send('/books/1/delete')).status, 403)
  t.equal(await prisma.book.count(), 3)
})

onOne(t, 'shop', 'every way of writing refuses a row, also for a user who may not read why', async (t, { prisma }) => {
  await fill(prisma)
  const { app } = await serve(t, prisma, {
    model: 'Book',
    operations: frozen,
    import: true,
    fields: { live: { readable: deny } },
    list: { columns: ['title', 'pages'], inline: ['pages'] },
  })
  let pages = 10
  for (const [name, { send }] of Object.entries(entrances)) {
    pages += 1
    const values = { pages: { typed: String(pages), value: pages } }
    t.ok(await send({ app, user }, { path: '/books', key: 1, values }), name)
    t.equal(await send({ app, user }, { path: '/books', key: 2, values }), undefined, name)
    t.strictSame(await column(prisma, 'pages'), [1, pages, 3], name)
  }
  const store = await crudStore(app, 'Book', { user })
  await t.rejects(store.update(1, { pages: { increment: 1 } }), { statusCode: 403, message: 'It is on sale' })
  await t.rejects(store.delete(1), { statusCode: 403 })
})

onOne(t, 'shop', 'a switch, a move, an undo and an open form are refused', async (t, { prisma }) => {
  await fill(prisma)
  const { app } = await serve(t, prisma, {
    model: 'Book',
    operations: frozen,
    history: true,
    fields: { live: { widget: 'toggle' } },
    list: { columns: ['title', 'live'], order: 'pages' },
  })
  const visitor = as(app, user)
  for (const url of ['1/-/toggle/live?to=false', '1/-/move?to=down', '2/-/move?to=up'])
    t.equal((await visitor.send(`/books/${url}`)).status, 403, url)
  t.strictSame(await column(prisma, 'pages'), [1, 2, 3])

  await visitor.submit('/books/2/edit', { title: 'Renamed' })
  const undoUrls = async () => (await visitor.get('/books/2/-/history')).attributes('[data-crud-link=undo]', 'href')
  const [undo] = await undoUrls()
  const form = await visitor.get('/books/2/edit')
  await prisma.book.update({ where: { id: 2 }, data: { live: true } })
  matches(t, await form.submit({ title: 'Late' }), { status: 403, body: /It is on sale/ })
  matches(t, await visitor.send(undo), { status: 403, body: /It is on sale/ })
  t.strictSame(await undoUrls(), [])
  t.strictSame(await column(prisma, 'title'), ['Live', 'Renamed', 'Sketch'])
})

for (const backgroundAbove of [1000, 0])
  onOne(t, 'shop', `a bulk change names the rows that it leaves out (${backgroundAbove})`, async (t, { prisma }) => {
    await fill(prisma)
    const { user: visitor } = await serve(t, prisma, { model: 'Book', operations: frozen, bulk: { backgroundAbove } })
    async function change(path, values) {
      await visitor.select('/books', 'all')
      const form = await visitor.get(`/books/-/${path}`)
      const answer = await form.submit(values)
      if (backgroundAbove === 0) await visitor.waitForJob(answer)
      return form.texts('[data-crud-failures] li')
    }
    t.strictSame(await change('bulk-edit', { _change: ['pages'], pages: '9' }), ['Live It is on sale'])
    t.strictSame(await column(prisma, 'pages'), [1, 9, 9])
    await change('bulk-delete')
    t.strictSame(await column(prisma, 'title'), ['Live'])
  })

onOne(t, 'shop', 'a child is kept from its parent’s form and from its cascade', async (t, { prisma }) => {
  await fill(prisma)
  await prisma.review.create({ data: { bookId: 2, stars: 5 } })
  const disabled = ({ row }) => row.stars === 5 && 'It is quoted'
  const operations = ['...', { name: 'update', disabled }, { name: 'delete', disabled }]
  const book = { model: 'Book', form: { children: { reviews: {} } } }
  const { app, user: visitor } = await serve(t, prisma, book, { model: 'Review', operations })
  t.strictSame((await visitor.get('/books/2/edit')).texts('[name="reviews.0.stars"]:not([disabled])'), [])
  const books = await crudStore(app, 'Book', { user })
  await t.rejects(books.update(2, { reviews: { update: [{ key: 1, stars: 1 }] } }), { message: 'It is quoted' })
  await t.rejects(books.update(2, { reviews: { delete: [1] } }), { message: 'It is quoted' })
  await t.rejects(books.delete(2), { statusCode: 409 })
  matches(t, await prisma.review.findMany(), [{ stars: 5 }])
})

onOne(t, 'shop', 'owned children follow their parent, which a save may still finish', async (t, { prisma }) => {
  await fill(prisma)
  await prisma.review.create({ data: { bookId: 1, stars: 5 } })
  const book = { model: 'Book', operations: frozen, form: { children: { reviews: { owned: true } } } }
  const { app, user: visitor } = await serve(t, prisma, book, 'Review')
  const reviews = await crudStore(app, 'Review', { user })
  const refusal = { statusCode: 403, message: 'It is on sale' }
  await t.rejects(reviews.update(1, { stars: 1 }), refusal)
  await t.rejects(reviews.update(1, { book: 2 }), refusal)
  await t.rejects(reviews.create({ book: 1, stars: 1 }), refusal)
  await t.rejects(reviews.delete(1), refusal)
  const titles = (await visitor.get('/reviews')).attributes('.crud-links [aria-disabled]', 'title')
  t.strictSame(titles, ['It is on sale', 'It is on sale'])
  await (await crudStore(app, 'Book', { user })).update(2, { live: true, reviews: { create: [{ stars: 3 }] } })
  matches(t, await prisma.review.findMany({ orderBy: { id: 'asc' } }), [{ bookId: 1, stars: 5 }, { bookId: 2 }])
})

onOne(t, 'shop', 'an action has a label for each row, and can be let through by its name', async (t, { prisma }) => {
  await fill(prisma)
  const handler = async ({ row, store }) => void (await store.update(row, { live: !row.live }))
  const { user: visitor } = await serve(t, prisma, {
    model: 'Book',
    operations: ['...', { name: 'update', disabled: (given) => given.action !== 'publish' && whenLive(given) }],
    rowActions: [
      { name: 'publish', label: ({ row }) => (row.live ? 'Withdraw' : 'Publish'), confirm: true, handler },
      { name: 'other', handler },
    ],
  })
  const list = await visitor.get('/books')
  t.strictSame(list.texts('[data-crud-name=publish]'), ['Withdraw', 'Publish', 'Publish'])
  t.equal((await visitor.send('/books/1/-/actions/other')).status, 403)
  const question = await list.follow('[data-crud-name=publish]')
  t.strictSame(question.texts('h1'), ['Withdraw: Live'])
  matches(t, (await (await question.submit()).follow()).toast, /^Withdraw/)
  t.strictSame(await column(prisma, 'live'), [false, false, false])
})

onOne(t, 'shop', 'an entry changes a built-in link, and its rule, with or without a handler', async (t, { prisma }) => {
  await fill(prisma)
  const handler = ({ next }) => next()
  const { user: visitor } = await serve(t, prisma, {
    model: 'Book',
    operations: [
      'list',
      { name: 'update', menu: true, handler },
      { name: 'delete', menu: true, label: 'Discard' },
      { name: 'export', access: deny, handler },
    ],
  })
  t.strictSame((await visitor.get('/books')).texts('[data-key="1"] .crud-menu .crud-item'), ['Edit', 'Discard'])
  t.equal((await visitor.get('/books/-/export.csv')).status, 403)
  for (const entry of [{ name: 'udpate' }, { name: 'create', disabled: whenLive }])
    await t.rejects(serve(t, prisma, { model: 'Book', operations: [entry] }), { code: 'CRUD_INVALID_OPTION' })
})
