import { crudStore } from 'fastify-htmx-crud'
import t from 'tap'
import { serve } from './support/app.js'
import { onOne } from './support/databases.js'
import { lineView, orderView, stock, totalOf } from './support/sales.js'

onOne(t, 'sales', 'a formula gets a Decimal where a callback wrote a number or a text', async (t, { prisma }) => {
  await stock(prisma)
  const handler = ({ row, store }) => store.update(row, { lines: { create: [{ product: 1, price: 3 }] } })
  const beforeSave = ({ data }) => (data.note === 'Sale' ? { price: '1.50' } : undefined)
  const order = orderView({ owned: true }, { rowActions: [{ name: 'add', handler }] })
  const { app } = await serve(t, prisma, order, lineView({ hooks: { beforeSave } }))
  const orders = await crudStore(app, 'Order')
  await orders.create({ reference: 'A' })
  await orders.run('add', 1)
  t.equal(await totalOf(prisma), 3, "through a callback's store")
  await orders.update(1, { lines: { update: [{ key: 1, note: 'Sale' }] } })
  t.equal(await totalOf(prisma), 1.5, 'from beforeSave')
})
