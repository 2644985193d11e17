// A refresh of an order form with 50 lines, against drawing that form.
import Fastify from 'fastify'
import crud from 'fastify-htmx-crud'
import { visitor } from 'fastify-htmx-crud/testing'
import { createDatabase } from '../test/support/databases.js'
import { lineView, orderView, stock } from '../test/support/sales.js'
import { prepare } from '../test/support/schemas.js'
import { provider, server } from './data.js'
import { compare, milliseconds } from './measure.js'

export async function liveForm() {
  const { connect, drop } = await createDatabase(await prepare('sales', provider), provider, server)
  const { prisma } = await connect()
  await stock(prisma)
  const lines = Array.from({ length: 50 }, () => ({ productId: 1, price: '2.50', amount: '2.50' }))
  await prisma.order.create({ data: { reference: 'Long', total: 125, lines: { create: lines } } })
  const app = Fastify().decorate('prisma', prisma).register(crud, orderView()).register(crud, lineView())

  // The test visitor would parse each answer, so its request is recorded and sent again without it.
  let last
  function inject(request) {
    last = request
    return app.inject(request)
  }
  const form = await visitor({ inject }).get('/orders/1/edit')
  const drawing = last
  const { status } = await form.submit({ 'lines.7.quantity': 3, _live: 'lines.7.quantity' })
  if (status !== 200) throw new Error(`The refresh answered ${status}`)
  const time = (request) => () => milliseconds(() => app.inject(request), 40)
  await compare('Refresh of a form with 50 lines', 'ms', time(last), time(drawing), { most: 2 })
  await app.close()
  await drop()
}
