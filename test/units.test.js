import { allow, crudStore, hasRole, Invalid, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { z } from 'zod'
import { as, serve, tenant } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'
import { lineView, orderView, refusal, spent, stock, totalOf } from './support/sales.js'

const pens = (quantity) => ({ product: 1, quantity })
const ink = { product: 2 }

async function shop(t, prisma, ...views) {
  await stock(prisma)
  const { app, user } = await serve(t, prisma, ...views)
  return { app, user, orders: await crudStore(app, 'Order'), lines: await crudStore(app, 'Line') }
}

onEach(t, 'sales', 'a total follows its lines, from whichever side they are written', async (t, { prisma }) => {
  const customer = { model: 'Customer', fields: { spent } }
  const { user, orders, lines } = await shop(t, prisma, orderView(), lineView({ import: true }), customer, 'Product')
  const form = await user.submit('/orders/new', { reference: 'A', customer: 1, 'lines.0.product': 1, _add: 'lines' })
  t.equal(form.inputs.total, undefined, 'the total has no input')
  t.equal(
    (await form.submit({ 'lines.0.quantity': 2, 'lines.1.product': 2, 'lines.1.price': 9, total: 1 })).status,
    303,
  )
  t.equal(
    await totalOf(prisma),
    14,
    'a blank price is suggested, a typed one stays, and a posted total counts for nothing',
  )

  await user.submit('/lines/1/edit', { quantity: 4 })
  t.equal(await totalOf(prisma), 19, "the line's own form")
  await user.select('/lines', 'all')
  await user.submit('/lines/-/bulk-edit', { _change: 'quantity', quantity: 3 })
  t.equal(await totalOf(prisma), 34.5, 'a bulk edit')

  const other = await orders.create({ reference: 'B', customer: 1 })
  await lines.update(2, { order: other })
  t.strictSame({ left: await totalOf(prisma), joined: await totalOf(prisma, 2) }, { left: 7.5, joined: 27 })
  t.equal(Number((await prisma.customer.findFirst()).spent), 34.5, "the customer's sum follows the orders' totals")

  await user.submit('/products/2/delete')
  t.equal(await totalOf(prisma, 2), 0, 'a line that a cascade takes')
  await user.select('/products', 'all')
  await user.submit('/products/-/bulk-delete')
  t.equal(Number((await prisma.customer.findFirst()).spent), 0, 'and one that the cascade of a bulk delete takes')
})

onEach(t, 'sales', 'people who change different lines at once leave a right total', async (t, { prisma }) => {
  const { orders, lines } = await shop(t, prisma, orderView({ owned: true }), lineView())
  await orders.create({ reference: 'A', lines: [pens(1), pens(1), pens(1), pens(1)] })
  await Promise.all([
    lines.update(1, { quantity: 2 }),
    lines.update(2, { quantity: { increment: 2 } }),
    orders.update(1, { lines: { update: [{ key: 3, quantity: 4 }] } }),
    lines.delete(4),
    lines.create({ order: 1, ...ink }),
  ])
  t.equal(await totalOf(prisma), 32.5)
})

onOne(t, 'sales', 'the schema and the hooks see the children as they would be saved', async (t, { prisma }) => {
  const seen = []
  const schema = z
    .looseObject({ lines: z.array(z.looseObject({ quantity: z.number().max(9, 'Too many') })) })
    .refine(({ total }) => total.lte(30), 'Over the limit')
  const hooks = {
    beforeSave: ({ values }) => void seen.push(values.lines.map(({ product, amount }) => `${product}: ${amount}`)),
    async beforeCommit({ row, previous, storeOf }) {
      seen.push({
        total: Number(row.total),
        was: previous && Number(previous.total),
        lines: await storeOf('Line').count(),
      })
      if (row.reference === 'no') throw new Invalid({ reference: 'Not that' })
    },
  }
  const { user, orders, lines } = await shop(
    t,
    prisma,
    orderView({ owned: true }, { hooks, form: { schema } }),
    lineView(),
  )
  await orders.create({ reference: 'A', lines: [pens(2), ink] })
  t.strictSame(seen.splice(0), [['1: 5', '2: 10'], { total: 15, was: undefined, lines: 2 }])
  await user.submit('/orders/1/edit', { '_delete.lines.0': true, 'lines.1.quantity': 2 })
  t.strictSame(seen.splice(0), [['2: 20'], { total: 20, was: 15, lines: 1 }])

  t.strictSame(await refusal(orders.create({ reference: 'B', lines: [ink, pens(10)] })), {
    'lines.1.quantity': 'Too many',
    '': 'Over the limit',
  })
  t.strictSame(
    await refusal(lines.update(2, { quantity: 4 })),
    { '': 'Over the limit' },
    "from the line's own view too",
  )
  t.strictSame(await refusal(orders.create({ reference: 'no', lines: [ink] })), { reference: 'Not that' })
  t.strictSame({ orders: await prisma.order.count(), total: await totalOf(prisma) }, { orders: 1, total: 20 })
})

onOne(t, 'sales', 'beforeCommit may add a line, which the total then counts', async (t, { prisma }) => {
  const hooks = {
    beforeCommit: ({ row, previous, storeOf }) => previous ?? storeOf('Line').create({ order: row, ...ink }),
  }
  const { orders } = await shop(t, prisma, orderView({ owned: true }, { hooks }), lineView())
  t.equal(Number((await orders.create({ reference: 'A', lines: [pens(2)] })).total), 15)
})

onEach(t, 'sales', 'owned lines keep to the bounds, the order and the rule of their order', async (t, { prisma }) => {
  const access = { default: allow, update: rows(() => ({ status: 'NEW' })) }
  const order = orderView({ owned: true, max: 2, order: 'position' }, { access, fields: { lines: { required: true } } })
  const { user, orders, lines } = await shop(t, prisma, order, lineView())
  matches(t, await user.submit('/orders/new', { reference: 'A' }), {
    status: 422,
    errors: { lines: 'At least 1 is needed.' },
  })
  await orders.create({ reference: 'A', lines: [pens(1)] })
  await orders.create({ reference: 'B', lines: [pens(1), ink] })
  t.strictSame(await refusal(lines.delete(1)), { '': 'Lines: At least 1 is needed.' })
  t.strictSame(await refusal(lines.update(1, { order: 2 })), { '': 'Lines: At most 2 are allowed.' })
  t.equal((await lines.update(3, { order: 1 })).position, 2, 'a line that moves goes last')
  t.equal((await lines.create({ order: 2, ...ink })).position, 2)

  const shipped = await user.submit('/orders/1/edit', { status: 'SHIPPED', 'lines.0.quantity': 3 })
  t.equal(shipped.status, 303, 'the form that ships an order may change its lines once more')
  t.equal((await user.get('/lines/1/edit')).status, 403)
  t.equal(await refusal(lines.delete(1)), 403)
  t.strictSame(Object.keys(await refusal(lines.update(2, { order: 1 }))), ['order'])
  t.strictSame((await user.get('/lines/new')).texts('[name=order] option').filter(Boolean), ['B'])
  t.equal(await refusal(orders.delete(1)), 'saved', 'a delete takes the lines by its own rule')
})

onEach(t, 'sales', 'an order and its lines are one change in history, and one undo', async (t, { prisma }) => {
  const { user, orders } = await shop(t, prisma, orderView({ owned: true, min: 1 }, { history: true }), lineView(), {
    model: 'Product',
    history: true,
  })
  const history = () => user.get('/orders/1/-/history')
  const undoNewest = async () => (await (await history()).follow('[data-crud-link=undo]')).submit()
  await user.submit('/orders/new', { reference: 'A', 'lines.0.product': 1 })
  await user.submit('/orders/1/edit', { reference: 'B', 'lines.0.quantity': 2, 'lines.1.product': 2 })
  await user.submit('/lines/1/edit', { note: 'Blue' })

  const page = await history()
  t.equal(page.texts('[data-crud-entry]').length, 3)
  t.strictSame(page.texts('[data-crud-link=undo]'), ['Undo', 'Undo', 'Undo'])
  t.match(page.texts('[data-crud-entry]')[0], /Note Blue/, "a change from the line's own view")
  t.match(page.texts('[data-crud-entry]')[1], /Reference A B.*Total 2\.50 15\.00.*Quantity 1 2.*Line Product: Ink/)

  t.equal((await (await undoNewest()).follow()).toast, 'Undid 1 change.')
  const [, , edit, create] = (await history()).attributes('[data-crud-link=undo]', 'href')
  t.equal((await user.submit(edit)).status, 303)
  t.hasStrict(await orders.find(1), { reference: 'A' })
  t.strictSame({ total: await totalOf(prisma), lines: await prisma.line.count() }, { total: 2.5, lines: 1 })

  await orders.update(1, { lines: { create: [ink] } })
  await user.submit('/products/2/delete')
  t.equal(await totalOf(prisma), 2.5)
  await (await (await user.get('/products/-/history')).follow('[data-crud-link=undo]')).submit()
  t.equal(await totalOf(prisma), 12.5, 'a line that comes back with its product counts again')
  await orders.update(1, { lines: { delete: [3] } })
  t.equal((await user.submit(create)).status, 303, 'the last line goes with its order')
  t.equal(await prisma.order.count(), 0)
})

onOne(t, 'sales', 'a line in the trash does not count', async (t, { prisma }) => {
  const { user, orders, lines } = await shop(
    t,
    prisma,
    orderView({ owned: true }),
    lineView({ softDelete: 'deletedAt' }),
  )
  await orders.create({ reference: 'A', lines: [pens(2), ink] })
  await lines.delete(2)
  t.equal(await totalOf(prisma), 5)
  await user.get('/orders/new')
  await user.send('/lines/2/-/restore')
  t.equal(await totalOf(prisma), 15)
})

onOne(t, 'sales', 'a derived value is shown only to those who may read all that it is from', async (t, { prisma }) => {
  await stock(prisma)
  const price = { readable: hasRole('manager') }
  const line = lineView({
    access: tenant.access,
    scope: ({ user }) => ({ order: { shopId: user.shopId } }),
    fields: { price },
  })
  const order = orderView({}, { ...tenant, form: { fields: ['reference'] }, list: { columns: ['reference', 'total'] } })
  const { app } = await serve(t, prisma, order, line, { model: 'Product', ...tenant })
  const [manager, clerk] = [
    { id: 1, shopId: 1, roles: ['manager'] },
    { id: 2, shopId: 1 },
  ]
  await (await crudStore(app, 'Order', { user: manager })).create({ reference: 'A', lines: [{ ...pens(2), price: 7 }] })
  t.strictSame((await as(app, manager).get('/orders?sort=total')).rows, [{ reference: 'A', total: '14.00' }])
  t.strictSame((await as(app, clerk).get('/orders')).rows, [{ reference: 'A' }])
  const lines = await crudStore(app, 'Line', { user: clerk })
  const { changes } = await lines.update(1, { quantity: 3 }, { dryRun: true })
  t.strictSame(
    changes.map(({ fields }) => fields),
    [{ quantity: { before: 2, after: 3 } }],
  )
  t.equal((await lines.update(1, { quantity: 3 })).amount, undefined)
  t.equal(await totalOf(prisma), 21, 'the server still works it out')
})

onOne(t, 'sales', "a formula is never handed another tenant's row", async (t, { prisma }) => {
  await stock(prisma)
  await prisma.product.create({ data: { name: 'Theirs', price: 99, shopId: 2 } })
  const { app } = await serve(t, prisma, orderView(), lineView(), { model: 'Product', ...tenant })
  const orders = await crudStore(app, 'Order', { user: { id: 1, shopId: 1 } })
  const errors = await refusal(orders.create({ reference: 'A', lines: [{ product: 3 }, { product: 77 }, {}] }))
  t.equal(errors['lines.0.product'], errors['lines.1.product'])
  t.strictSame(Object.keys(await refusal(orders.create({ reference: 'A', lines: [{}] }))), ['lines.0.product'])
})

onOne(t, 'sales', 'formulas and children that cannot work stop start-up', async (t, { prisma }) => {
  const from = (...names) => ({ from: names, value: () => '' })
  const start = (options) => serve(t, prisma, { model: 'Order', ...options })
  const circle = { slug: { suggest: from('reason') }, reason: { derive: from('slug') } }
  await t.rejects(start({ fields: circle }), /in a circle: slug → reason → slug/)
  await t.rejects(start({ fields: { slug: { derive: from('slug') } } }), /in a circle/)
  await t.rejects(start({ fields: { slug: { derive: from('referense') } } }), /Did you mean "reference"/)
  await t.rejects(
    start({ fields: { slug: { derive: from('customer.name') } } }),
    /no field of this row or of its children/,
  )
  await t.rejects(start({ fields: { slug: { derive: from('status') } }, list: { inline: ['slug'] } }), /it is derived/)
  await t.rejects(start({ form: { children: { lines: { min: 3, max: 2 } } } }), /"min" is above "max"/)
  await t.rejects(start({ form: { children: { lines: { order: 'note' } } } }), /must be an Int/)
})

onOne(
  t,
  'sales',
  'Duplicate copies the children that a row owns, and leaves the original its own',
  async (t, { prisma }) => {
    const order = orderView({}, { form: { children: { lines: { owned: true, order: 'position' }, delivery: {} } } })
    const { user, orders, lines } = await shop(t, prisma, order, lineView())
    await orders.create({
      reference: 'A',
      lines: [
        { ...ink, position: 2 },
        { ...pens(2), price: 3, position: 1 },
      ],
      delivery: { address: 'Here' },
    })
    t.equal((await user.submit('/orders/new?_from=1', { reference: 'B' })).status, 303)
    const linesOf = async (orderId) =>
      (await lines.findMany({ where: { orderId } })).map(({ position, amount }) => `${position}: ${amount}`).sort()
    t.strictSame(
      { original: await linesOf(1), copy: await linesOf(2) },
      { original: ['1: 6', '2: 10'], copy: ['1: 6', '2: 10'] },
    )
    t.strictSame(
      { total: await totalOf(prisma, 2), deliveries: await prisma.delivery.count() },
      { total: 16, deliveries: 1 },
    )
  },
)

onEach(t, 'sales', 'what is derived from a link follows a delete that cuts it, and its undo', async (t, { prisma }) => {
  const slug = { derive: { from: ['customer'], value: ({ values }) => `for ${values.customer ?? 'nobody'}` } }
  const order = orderView({}, { history: true, fields: { slug, customer: { view: '/customers' } } })
  const customers = { model: 'Customer', history: true }
  const { user, orders } = await shop(t, prisma, order, lineView(), customers, { model: 'Customer', path: '/plain' })
  const slugNow = async () => (await orders.find(1)).slug
  await orders.create({ reference: 'A', customer: 1 })

  await user.submit('/customers/1/delete')
  t.equal(await slugNow(), 'for nobody')
  const undone = await (await (await user.get('/customers/-/history')).follow('[data-crud-link=undo]')).submit()
  t.strictSame({ status: undone.status, slug: await slugNow() }, { status: 303, slug: 'for 1' })

  await user.select('/plain', 'all')
  await user.submit('/plain/-/bulk-delete')
  t.equal(await slugNow(), 'for nobody', 'a bulk delete by one statement')
})

onOne(t, 'sales', 'a refusal about a child says which field, and what a script can do', async (t, { prisma }) => {
  const amount = { derive: { from: ['quantity'], value: ({ values }) => (values.quantity > 5 ? 'many' : 1) } }
  const { user, orders } = await shop(t, prisma, orderView(), lineView({ fields: { amount } }))
  await orders.create({ reference: 'A', lines: [ink] })
  t.match((await user.submit('/orders/1/edit', { 'lines.0.quantity': 6 })).errors['lines.0.amount'], /Enter a number/)
  t.strictSame(await refusal(orders.update(1, { lines: { delete: [9] } })), {
    'lines.delete.0': 'There is no such line. It may have been deleted.',
  })
  t.strictSame(await refusal(orders.update(1, { lines: { delete: [1, 1] } })), {
    'lines.delete.1': 'This is named more than once.',
  })
})

onOne(t, 'sales', "an import's preview refuses a line that makes a blank field required", async (t, { prisma }) => {
  await prisma.order.createMany({ data: [{ reference: 'A' }, { reference: 'B', reason: 'Lost' }] })
  const reason = { visibleWhen: { status: 'CANCELLED' }, required: true }
  const { user } = await serve(t, prisma, { model: 'Order', import: true, fields: { reason } })
  const file = new File(['id,status\n1,CANCELLED\n2,CANCELLED'], 'rows.csv')
  const preview = await user.submit('/orders/-/import', { file })
  t.strictSame(preview.attributes('[data-crud-lines=refused] li', 'data-line'), ['2'])
  t.strictSame(preview.attributes('[data-crud-lines=update] li', 'data-line'), ['3'])
})

onOne(t, 'sales', 'a row that is gone or locked is refused as that, whatever its values', async (t, { prisma }) => {
  await prisma.order.create({ data: { reference: 'A', status: 'SHIPPED' } })
  const access = { default: allow, update: rows(() => ({ status: 'NEW' })) }
  const { app, user } = await serve(t, prisma, { model: 'Order', access, import: true })
  const orders = await crudStore(app, 'Order')
  t.equal(await refusal(orders.update(1, { hours: 'many' })), 403)
  t.equal(await refusal(orders.update(2, { hours: 'many' })), 404)
  const preview = await user.submit('/orders/-/import', { file: new File(['id,hours\n1,many'], 'rows.csv') })
  t.match(preview.texts('[data-crud-lines=refused] li')[0], /not allowed/)
})
