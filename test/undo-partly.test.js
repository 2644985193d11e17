import { allow } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'

const askToUndo = async (user, path) => (await user.get(`${path}/-/history`)).follow('[data-crud-link=undo]')
const undoLast = async (user, path) => (await askToUndo(user, path)).submit()
const partly = 'Undid 1 change. Some related records or links could not be brought back.'

/** An order of Ann's with two lines, each with a product, a depot and a remark of its own. */
async function anOrder(t, prisma) {
  const line = (i) => ({
    product: { create: { name: `Product ${i}` } },
    depot: { create: { name: `Depot ${i}` } },
    remarks: { create: {} },
  })
  await prisma.order.create({ data: { reference: 'A', customer: { create: { name: 'Ann' } } } })
  for (const data of times(2, line)) await prisma.line.create({ data: { ...data, order: { connect: { id: 1 } } } })
  const { user } = await serve(t, prisma, { model: 'Order', history: true }, { model: 'Line', history: true })
  async function stored() {
    const { customerId, lines } = await prisma.order.findFirst({ include: { lines: { orderBy: { id: 'asc' } } } })
    return { customerId, products: lines.map((each) => each.productId), remarks: await prisma.remark.count() }
  }
  return { user, stored }
}

const afterwards = [
  { gone: 'product', comesBack: { customerId: 1, products: [null, 2], remarks: 2 } },
  { gone: 'depot', comesBack: { customerId: 1, products: [2], remarks: 1 } },
  { gone: 'customer', comesBack: { customerId: null, products: [1, 2], remarks: 2 } },
]
for (const { gone, comesBack } of afterwards) {
  onEach(t, 'orders', `the rest of an order comes back where its ${gone} is gone`, async (t, { prisma }) => {
    const { user, stored } = await anOrder(t, prisma)
    await user.submit('/orders/1/delete')
    await prisma[gone].delete({ where: { id: 1 } })
    t.equal((await (await undoLast(user, '/orders')).follow()).toast, partly)
    t.strictSame(await stored(), comesBack)
  })
}

onEach(t, 'orders', 'an edit is undone but for a reference to a row that is gone', async (t, { prisma }) => {
  const { user } = await anOrder(t, prisma)
  await prisma.customer.create({ data: { name: 'Bo' } })
  await user.submit('/orders/1/edit', { reference: 'B', customer: 2 })
  await prisma.customer.delete({ where: { id: 1 } })
  t.equal((await (await undoLast(user, '/orders')).follow()).toast, partly)
  t.strictSame(await prisma.order.findMany(), [{ id: 1, reference: 'A', customerId: 2 }])
})

onEach(t, 'orders', 'a row that cannot be without one that is gone stays deleted', async (t, { prisma }) => {
  const { user } = await anOrder(t, prisma)
  await user.submit('/lines/1/delete')
  await prisma.depot.delete({ where: { id: 1 } })
  const { status } = await undoLast(user, '/lines')
  t.strictSame({ status, lines: await prisma.line.count() }, { status: 422, lines: 1 })
})

const keys = [
  {
    name: 'a deferred foreign key',
    products: [null, 2],
    sql: 'ALTER CONSTRAINT "Line_productId_fkey" DEFERRABLE INITIALLY DEFERRED',
  },
  { name: 'no foreign key', products: [1, 2], sql: 'DROP CONSTRAINT "Line_productId_fkey"' },
]
for (const { name, products, sql } of keys) {
  async function test(t, { prisma, run }) {
    await run(`ALTER TABLE "Line" ${sql}`)
    const { user, stored } = await anOrder(t, prisma)
    await user.submit('/orders/1/delete')
    await prisma.product.delete({ where: { id: 1 } })
    await undoLast(user, '/orders')
    t.strictSame((await stored()).products, products)
  }
  onEach(t, 'orders', `with ${name}, a reference is cleared only if the database would refuse it`, test, ['postgresql'])
}

onEach(t, 'orders', 'a long move under a unique position is undone by a job', async (t, { prisma }) => {
  await prisma.stage.createMany({ data: times(60, (i) => ({ name: `Stage ${i}`, position: i })) })
  const stored = () => prisma.stage.findMany({ orderBy: { id: 'asc' } })
  const before = await stored()
  const view = { model: 'Stage', history: true, list: { order: 'position' }, bulk: { backgroundAbove: 10 } }
  const { user } = await serve(t, prisma, view)
  await user.get('/stages/new')
  await user.send('/stages/60/-/move', { to: 'top' })
  t.equal((await stored()).at(-1).position, 1)
  await user.waitForJob(await undoLast(user, '/stages'))
  t.strictSame(await stored(), before)
})

onOne(t, 'shop', 'where one row blocks the undo of a bulk change, the rest is offered', async (t, { prisma }) => {
  await prisma.book.createMany({ data: times(4, (i) => ({ title: `Book ${i}`, pages: 1 })) })
  const { app } = await serve(t, prisma, { model: 'Book', history: true, access: allow })
  const user = as(app, { id: 1 })
  const pages = async () => (await prisma.book.findMany()).map((book) => book.pages)
  await user.select('/books', 'all')
  await user.submit('/books/-/bulk-edit', { _change: 'pages', pages: 5 })
  await prisma.book.update({ where: { id: 2 }, data: { pages: 9 } })

  const refused = await undoLast(user, '/books')
  const shown = (page) => ({
    status: page.status,
    blocking: page.texts('[data-crud-failures] b'),
    button: page.texts('button.crud-primary'),
  })
  t.strictSame(shown(refused), { status: 409, blocking: ['Book 2'], button: ['Undo the rest (3)'] })
  t.strictSame(await pages(), [5, 9, 5, 5])

  await prisma.book.update({ where: { id: 3 }, data: { pages: 8 } })
  const again = await refused.submit()
  t.strictSame(shown(again), { status: 409, blocking: ['Book 3'], button: ['Undo the rest (2)'] })
  t.equal((await (await again.submit()).follow()).toast, 'Undid 2 changes. 2 changes were left as they are.')
  t.strictSame(await pages(), [1, 9, 8, 1])
})
