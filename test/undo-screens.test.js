import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { allow, crudSite, deny, hasRole, owner } from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp, serve, tenant } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { lineView, orderView, stock, totalOf } from './support/sales.js'
import { root } from './support/schemas.js'

const book = { model: 'Book', history: true, access: allow }
const undoLink = '[data-crud-link=undo]'
const subjects = async (user, path) => (await user.get(`${path}/-/history`)).texts('.crud-entry > b + span')
const fixture = (format, name = 'history') =>
  JSON.parse(readFileSync(join(root, `test/fixtures/${format}/${name}.json`), 'utf8')).map((entry) => ({
    ...entry,
    id: undefined,
  }))

onOne(t, 'shop', 'a delete warns that it unlinks rows which its user cannot see', async (t, { prisma }) => {
  const books = (...shops) => ({ create: shops.map((shopId) => ({ shopId, title: `MARK ${shopId}` })) })
  await prisma.genre.create({ data: { name: 'Shared', books: books(1, 2) } })
  await prisma.genre.create({ data: { name: 'Ours', books: books(1) } })
  await prisma.author.create({ data: { name: 'Direct', books: books(2) } })
  await prisma.author.create({ data: { name: 'By a series', series: { create: { name: 'Saga', books: books(2) } } } })
  const views = ['Book', 'Genre', 'Author'].map((model) => ({ model, ...tenant, form: { fields: [] } }))
  const unreadable = { ...views[1], path: '/plain', fields: { books: { readable: deny } } }
  const user = as((await serve(t, prisma, ...views)).app, { id: 1, shopId: 1 })
  async function warns(visitor, url) {
    const page = await visitor.get(url)
    t.notMatch(page.body, /MARK 2/)
    return page.texts('[data-crud-hidden-links]').length > 0
  }
  await user.select('/genres', 'all')
  t.strictSame(
    {
      manyToMany: await warns(user, '/genres/1/delete'),
      allVisible: await warns(user, '/genres/2/delete'),
      setNull: await warns(user, '/authors/1/delete'),
      byCascade: await warns(user, '/authors/2/delete'),
      inBulk: await warns(user, '/genres/-/bulk-delete'),
      unreadable: await warns(as((await serve(t, prisma, views[0], unreadable)).app, { shopId: 1 }), '/plain/1/delete'),
    },
    { manyToMany: true, allVisible: false, setNull: true, byCascade: true, inBulk: true, unreadable: false },
  )
})

onOne(t, 'shop', 'undo is offered only to those who could do it', async (t, { prisma }) => {
  const publish = async ({ row, store }) => void (await store.update(row, { live: true }))
  const { app } = await serve(
    t,
    prisma,
    {
      ...book,
      access: { default: allow, delete: hasRole('boss') },
      fields: { price: { writable: hasRole('boss') } },
      rowActions: [{ name: 'approve', access: hasRole('boss'), confirm: true, handler: publish }],
    },
    { model: 'Account', history: true, access: allow, fields: { passwordHash: { transform: ({ value }) => value } } },
  )
  const [clerk, boss] = [as(app, { id: 1 }), as(app, { id: 2, roles: ['boss'] })]
  const inToast = async (answer) => (await (await answer).follow()).body.includes('/-/undo/')
  const offers = async (user, url) => (await user.get(url)).texts(undoLink).length
  await prisma.account.create({ data: { email: 'a@example.com', passwordHash: 'old' } })
  t.strictSame(
    {
      createWithoutDelete: await inToast(clerk.submit('/books/new', { title: 'Dune' })),
      edit: await inToast(clerk.submit('/books/1/edit', { title: 'Emma' })),
      price: await inToast(boss.submit('/books/1/edit', { price: 5 })),
      action: await inToast(boss.act('/books/1', 'approve')),
      secretAlone: await inToast(clerk.submit('/accounts/1/edit', { passwordHash: 'new' })),
      clerksChanges: await offers(clerk, '/books/-/history'),
      historyForClerk: await offers(clerk, '/books/1/-/history'),
      historyForBoss: await offers(boss, '/books/1/-/history'),
      deleteWithSecret: await inToast(clerk.submit('/accounts/1/delete')),
    },
    {
      createWithoutDelete: false,
      edit: true,
      price: true,
      action: true,
      secretAlone: false,
      clerksChanges: 1,
      historyForClerk: 1,
      historyForBoss: 4,
      deleteWithSecret: false,
    },
  )
})

onOne(t, 'shop', 'undo is not offered for a deleted row that its rule did not pass', async (t, { prisma }) => {
  await prisma.book.createMany({ data: [1, 2].map((ownerId) => ({ title: `Of ${ownerId}`, ownerId })) })
  const { app } = await serve(t, prisma, { ...book, access: { default: allow, update: owner('ownerId') } })
  const user = as(app, { id: 1 })
  for (const id of [1, 2]) await user.submit(`/books/${id}/delete`)
  const page = await user.get('/books/-/history')
  t.strictSame(
    page.texts('.crud-entry').map((text) => text.endsWith('Undo')),
    [false, true],
  )
})

onOne(t, 'shop', 'deleted rows go by the labels that they had', async (t, { prisma }) => {
  await prisma.orderLine.create({
    data: { order: { create: { reference: 'A-1' } }, book: { create: { title: 'Dune' } } },
  })
  const app = bareApp(t, prisma)
  await app.register(crudSite, { history: true, access: allow }).ready()
  const user = as(app, { id: 1 })
  await user.submit('/genres/new', { name: 'Crime' })
  await user.submit('/genres/1/edit', { name: 'Poetry' })
  await user.submit('/genres/1/delete')
  await user.submit((await user.get('/order-lines')).attributes('[data-crud-link=delete]', 'href')[0])
  await user.submit('/orders/1/delete')
  const question = await (await user.get('/order-lines/-/history')).follow(undoLink)
  t.strictSame(
    {
      genres: await subjects(user, '/genres'),
      lines: await subjects(user, '/order-lines'),
      confirmation: question.texts('[data-crud-affected]'),
    },
    { genres: ['Poetry', 'Poetry', 'Poetry'], lines: ['A-1 · Dune'], confirmation: ['A-1 · Dune'] },
  )
  t.match((await user.get('/-/recent')).body, /Poetry/)
})

onOne(
  t,
  'shop',
  'a kept label is not shown in another tenant, or to who may no longer read it',
  async (t, { prisma }) => {
    await prisma.genre.create({ data: { name: 'MARK' } })
    const view = {
      model: 'Genre',
      history: true,
      ...tenant,
      form: { fields: [] },
      fields: { name: { readable: hasRole('boss') } },
    }
    const { app } = await serve(t, prisma, view)
    const boss = { id: 1, shopId: 1, roles: ['boss'] }
    await as(app, boss).submit('/genres/1/delete')
    t.strictSame(
      {
        same: await subjects(as(app, boss), '/genres'),
        moved: await subjects(as(app, { ...boss, shopId: 2 }), '/genres'),
        demoted: await subjects(as(app, { ...boss, roles: [] }), '/genres'),
      },
      { same: ['MARK'], moved: ['Genre 1'], demoted: ['Genre 1'] },
    )
  },
)

onOne(t, 'recorded', 'a row that format 2 deleted is named by its values', async (t, { prisma }) => {
  await prisma.crudHistory.createMany({ data: fixture('format-2') })
  const { app } = await serve(t, prisma, { model: 'Folder', history: true, access: allow })
  t.strictSame(await subjects(as(app, { sub: 'ann' }), '/folders'), ['Inbox'])
})

onEach(t, 'recorded', 'what format 3 stored still opens', async (t, { prisma }) => {
  await prisma.crudHistory.createMany({ data: fixture('format-3') })
  const access = { default: allow, update: owner('shopId') }
  const { app } = await serve(t, prisma, {
    model: 'Note',
    history: true,
    access,
    scope: { deletedAt: null },
    form: { fields: ['title'] },
  })
  const user = as(app, { id: 1 })
  const page = await user.get('/notes/-/history')
  t.strictSame(
    { subjects: await subjects(user, '/notes'), offers: page.texts(undoLink).length },
    { subjects: ['Theirs', 'Mine'], offers: 1 },
  )
  await (await page.follow(undoLink)).submit()
  t.strictSame(await prisma.note.findMany({ select: { id: true, title: true } }), [{ id: 1, title: 'Mine' }])
})

onEach(
  t,
  'sales',
  'an order that format 3 stored with its lines opens, and is undone as one',
  async (t, { prisma }) => {
    await stock(prisma)
    const lines = [
      { productId: 1, quantity: 3, price: '2.5', amount: '7.5' },
      { productId: 2, quantity: 1, price: '10', amount: '10' },
    ]
    await prisma.order.create({ data: { reference: 'B', total: '17.5', lines: { create: lines } } })
    await prisma.crudHistory.createMany({ data: fixture('format-3', 'order-history') })
    const order = orderView({ owned: true, min: 1 }, { history: true, access: allow })
    const user = as((await serve(t, prisma, order, lineView({ access: allow }))).app, { id: 1 })

    const page = await user.get('/orders/1/-/history')
    const entries = page.texts('[data-crud-entry]')
    t.equal(entries.length, 2, 'the lines are inside the entries of their order')
    t.match(entries[0], /Reference A B.*Total 5\.00 17\.50.*Quantity 2 3/)

    const [undoEdit, undoCreate] = page.attributes(undoLink, 'href')
    await user.submit(undoEdit)
    t.strictSame(
      {
        total: await totalOf(prisma),
        lines: await prisma.line.findMany({ select: { productId: true, quantity: true } }),
      },
      { total: 5, lines: [{ productId: 1, quantity: 2 }] },
    )
    await user.submit(undoCreate)
    t.strictSame({ orders: await prisma.order.count(), lines: await prisma.line.count() }, { orders: 0, lines: 0 })
  },
)
