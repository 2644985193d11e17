import { crudStore, deny, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { serve, tenant } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { lineView, orderView, refusal, stock, totalOf } from './support/sales.js'

const tagsOf = async (prisma) =>
  (await prisma.tag.findMany({ where: { orders: { some: {} } }, orderBy: { id: 'asc' } })).map(({ id }) => id)

onEach(t, 'sales', 'a script writes relations, links and children', async (t, { prisma }) => {
  await stock(prisma)
  const { app } = await serve(
    t,
    prisma,
    orderView({}, { history: true, form: { children: { lines: {}, delivery: {} } } }),
    lineView(),
  )
  const orders = await crudStore(app, '/orders')
  const lines = [{ product: 1, quantity: 2 }, { productId: 2 }]
  const order = await orders.create({ reference: 'A', customer: 1, tags: [1, 2], lines, delivery: { address: 'Here' } })
  t.strictSame({ customerId: order.customerId, total: Number(order.total) }, { customerId: 1, total: 15 })

  const changes = { create: [{ product: 2, price: '1.25' }], update: [{ key: 1, quantity: 1 }], delete: [2] }
  await orders.update(order, { tags: { add: [3], remove: [1] }, lines: changes, delivery: { address: 'There' } })
  t.strictSame({ tags: await tagsOf(prisma), total: await totalOf(prisma) }, { tags: [2, 3], total: 3.75 })
  t.hasStrict(await prisma.delivery.findFirst(), { id: 1, address: 'There' })

  await orders.update(order, { reference: 'B', tags: [1], delivery: null })
  await orders.update(order, { reference: 'C' })
  t.strictSame({ tags: await tagsOf(prisma), deliveries: await prisma.delivery.count() }, { tags: [1], deliveries: 0 })
  t.equal(
    new Set((await prisma.crudHistory.findMany()).map(({ changeSet }) => changeSet)).size,
    4,
    'each call is a change',
  )
  await prisma.order.update({ where: { id: 1 }, data: { reference: 'Theirs' } })
  t.equal(await refusal(orders.update(order, { reference: 'D' })), 409)
})

onOne(t, 'sales', 'values are checked as a form checks them, and refused by path', async (t, { prisma }) => {
  await stock(prisma)
  const fields = { currency: { choices: ['USD', 'EUR'] } }
  const { app } = await serve(t, prisma, orderView({}, { fields }), lineView(), {
    model: 'Product',
    operations: ['list', 'update'],
  })
  const orders = await crudStore(app, 'Order')
  const bad = {
    reference: 7,
    currency: 'XXX',
    hours: 'many',
    total: 5,
    refrence: 'A',
    lines: [{ product: 1, quantity: 1.5 }, { product: 9 }],
  }
  t.strictSame(Object.keys(await refusal(orders.create(bad))).sort(), [
    ...['currency', 'hours', 'lines.0.quantity', 'lines.1.product', 'reference', 'refrence', 'total'],
  ])
  t.strictSame(Object.keys(await refusal(orders.create({}))), ['reference'])
  t.strictSame(Object.keys(await refusal(orders.create({ reference: ' ' }))), ['reference'])

  const [first, second] = [
    await orders.create({ reference: 'A', lines: [{ product: 1 }] }),
    await orders.create({ reference: 'B' }),
  ]
  t.strictSame(Object.keys(await refusal(orders.update(second, { lines: { delete: [1] } }))), ['lines.delete.0'])
  t.strictSame(Object.keys(await refusal(orders.update(first, { lines: [], id: 5 }))), ['lines'])
  t.strictSame(Object.keys(await refusal(orders.update(first, { lines: { update: [{ key: 1, order: 2 }] } }))), [
    'lines.update.0.order',
  ])
  t.strictSame(Object.keys(await refusal(orders.update(first, { position: { increment: 2 ** 31 } }))), ['position'])
  t.equal(await refusal(orders.update(99, { reference: 'C' })), 404)
  await t.rejects(orders.delete(first, { dryrun: true }), /Did you mean "dryRun"/)
  await t.rejects(crudStore(app, 'Ordr'), /Did you mean "Order"/)

  const products = await crudStore(app, 'Product')
  t.equal(await refusal(products.delete(1)), 403, 'the view has no delete')
  await products.update(1, { photo: { name: 'pen.txt', content: Buffer.from('pen') } })
  t.equal(Buffer.from((await prisma.product.findFirst()).photo).toString(), 'pen')
})

onEach(t, 'sales', 'a dry run gives the changes, and writes nothing', async (t, { prisma }) => {
  await stock(prisma)
  const calls = []
  const hooks = { beforeSave: ({ dryRun }) => void calls.push(dryRun), afterSave: () => calls.push('after') }
  const { app } = await serve(t, prisma, orderView({}, { hooks, history: true }), lineView())
  const orders = await crudStore(app, 'Order')
  const data = { reference: 'A', tags: [2], lines: [{ product: 2 }] }
  const [order, line] = (await orders.create(data, { dryRun: true })).changes
  t.hasStrict(order, {
    model: 'Order',
    action: 'create',
    fields: { reference: { before: null, after: 'A' } },
    links: { tags: { add: [2] } },
  })
  t.strictSame(
    { total: Number(order.fields.total.after), price: Number(line.fields.price.after) },
    { total: 10, price: 10 },
  )
  t.strictSame(
    { calls, orders: await prisma.order.count(), entries: await prisma.crudHistory.count() },
    { calls: [true], orders: 0, entries: 0 },
  )

  const made = await orders.create(data)
  const { changes } = await orders.delete(made, { dryRun: true })
  t.hasStrict(changes, [{ action: 'delete', key: String(made.id), deletes: [{ model: 'Line', count: 1 }] }])
  t.strictSame(Object.keys(await refusal(orders.update(made, { customer: 9 }, { dryRun: true }))), ['customer'])
  t.equal(await prisma.line.count(), 1)
})

onOne(
  t,
  'sales',
  "run takes an action's rule, conditions and inputs, and a callback's store has the same means",
  async (t, { prisma }) => {
    await stock(prisma)
    const ship = {
      name: 'ship',
      access: rows(() => ({ status: 'NEW' })),
      disabled: ({ row }) => row.urgent && 'Send it by hand',
      inputs: {
        carrier: { choices: ['Post', 'Van'], required: true },
        plate: { visibleWhen: { carrier: 'Van' }, required: true },
      },
      async handler({ row, values, store, url }) {
        await store.update(row, {
          status: 'SHIPPED',
          slug: values.carrier,
          tags: { add: [1] },
          lines: { create: [{ product: 2 }] },
        })
        return { redirect: url('detail', row) }
      },
    }
    const view = orderView(
      {},
      { ...tenant, rowActions: [ship], fields: { refund: { writable: deny } }, form: { fields: ['reference'] } },
    )
    const { app } = await serve(t, prisma, view, lineView(), 'Product', 'Tag')
    const orders = await crudStore(app, 'Order', { user: { id: 1, shopId: 1 } })
    const [order, urgent] = [
      await orders.create({ reference: 'A' }),
      await orders.create({ reference: 'B', urgent: true }),
    ]
    t.strictSame(Object.keys(await refusal(orders.run('ship', order, { carier: 'Post' }))), ['carier', 'carrier'])
    t.strictSame(Object.keys(await refusal(orders.run('ship', order, { carrier: 'Van' }))), ['plate'])
    t.strictSame(Object.keys(await refusal(orders.run('ship', order, { carrier: 'Post', plate: 'X' }))), ['plate'])
    await t.rejects(orders.run('ship', urgent, { carrier: 'Post' }), /Send it by hand/)
    t.equal(await refusal(orders.update(order, { refund: 'All' })), 403)

    const theirs = await crudStore(app, 'Order', { user: { id: 2, shopId: 2 } })
    t.equal(await refusal(theirs.run('ship', order, { carrier: 'Post' })), 404)
    t.equal(await refusal((await crudStore(app, 'Order')).create({ reference: 'C' })), 403, 'nobody is signed in')

    t.strictSame(await orders.run('ship', order, { carrier: 'Post' }), { redirect: '/orders/1' })
    t.strictSame({ total: await totalOf(prisma), tags: await tagsOf(prisma) }, { total: 10, tags: [1] })
    t.equal(await refusal(orders.run('ship', order, { carrier: 'Post' })), 403)
  },
)
