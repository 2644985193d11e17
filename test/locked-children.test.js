import { crudStore, deny, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { serve } from './support/app.js'
import { onOne } from './support/databases.js'
import { lineView, orderView, stock, totalOf } from './support/sales.js'

onOne(
  t,
  'sales',
  'a form shows the owned children that are locked, and takes nothing for them',
  async (t, { prisma }) => {
    await stock(prisma)
    const writable = rows(() => ({ status: 'NEW' }))
    const { app, user } = await serve(
      t,
      prisma,
      orderView({ owned: true }, { fields: { lines: { writable } } }),
      lineView(),
    )
    const orders = await crudStore(app, 'Order')
    await orders.create({ reference: 'A', lines: [{ product: 1, quantity: 2 }] })
    const openedBefore = await user.get('/orders/1/edit')
    await orders.update(1, { status: 'SHIPPED' })

    const form = await user.get('/orders/1/edit')
    t.ok(form.attributes('[data-crud-child] input[disabled]', 'value').includes('Pen'))
    t.strictSame(form.texts('[data-crud-children] :is(button, select, input:not([disabled]))'), [])
    t.equal((await form.submit({ reference: 'B', 'lines.0.quantity': 9, '_delete.lines.0': true })).status, 303)
    t.equal(
      (await openedBefore.submit({ 'lines.0.quantity': 9 })).status,
      422,
      'a form that still offered them says so',
    )
    t.equal(await totalOf(prisma), 5)

    const unreadable = orderView({ owned: true }, { fields: { lines: { writable, readable: deny } } })
    const other = await serve(t, prisma, unreadable, lineView())
    t.strictSame((await other.user.get('/orders/1/edit')).texts('[data-crud-children]'), [])
  },
)

onOne(
  t,
  'sales',
  "the form of a new row shows a formula's result, and not the column's default",
  async (t, { prisma }) => {
    const postage = { derive: { from: ['lines.amount'], value: ({ values }) => 4 + values.lines.length } }
    const { user } = await serve(t, prisma, orderView({}, { fields: { total: postage } }), lineView())
    const form = await user.get('/orders/new')
    t.strictSame(form.attributes('[name=total]', 'value'), ['4.00'])
    t.strictSame(form.attributes('[name="lines.0.amount"]', 'value'), [''])
  },
)
