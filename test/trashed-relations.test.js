import { allow, hasRole, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { deskViews, fillDesk } from './support/desk.js'

const inTrash = { softDelete: 'deletedAt', access: { default: allow, delete: hasRole('manager') } }
const people = (app) => ({ manager: as(app, { id: 1, roles: ['manager'] }), clerk: as(app, { id: 2 }) })

onEach(t, 'shop', 'those who may see the trash get the name of a related row in it', async (t, { prisma }) => {
  await prisma.book.create({ data: { title: 'Emma', deletedAt: new Date() } })
  await prisma.order.create({ data: { reference: 'A1', lines: { create: { bookId: 1 } } } })
  const { app } = await serve(
    t,
    prisma,
    { model: 'Book', ...inTrash },
    { model: 'Order', form: { children: { lines: {} } } },
    { model: 'OrderLine', list: { columns: ['quantity', 'book', 'book.title'] } },
  )
  const { manager, clerk } = people(app)
  const list = await manager.get('/order-lines')
  t.strictSame(list.texts('td[data-field^=book]'), ['Emma (in the trash)', 'Emma (in the trash)'])
  t.equal((await manager.get(`/order-lines/${list.keys[0]}`)).values.book, 'Emma (in the trash)')
  t.match((await manager.get('/orders/1/edit')).body, /value="Emma \(in the trash\)"/)
  t.equal((await manager.submit('/orders/1/edit', { 'lines.0.quantity': 2 })).status, 303)
  for (const url of ['/order-lines', `/order-lines/${list.keys[0]}`, '/orders/1/edit'])
    t.notMatch((await clerk.get(url)).body, /Emma/, url)
})

async function desk(t, prisma, Ticket) {
  await fillDesk(prisma)
  await prisma.agent.updateMany({ where: { id: { in: [1, 3] } }, data: { deletedAt: new Date() } })
  const Agent = { ...inTrash, label: 'firstName', scope: () => ({ teamId: 1 }) }
  const list = { columns: ['subject', 'agent'], inline: ['agent'] }
  return people((await serve(t, prisma, ...deskViews({ Agent, Ticket: { list, ...Ticket } }))).app)
}

onOne(t, 'desk', 'an optional link to a row in the trash stays, or can be cleared', async (t, { prisma }) => {
  const { manager, clerk } = await desk(t, prisma)
  const agentOf = async (id) => (await prisma.ticket.findUnique({ where: { id } })).agentId
  for (const url of ['/tickets/1/edit', '/tickets/1/-/inline']) {
    const form = await manager.get(url)
    t.strictSame(form.texts('[name=agent] [selected]'), ['Ann (in the trash)'], url)
    t.equal((await form.submit()).status, 303)
    t.equal(await agentOf(1), 1)
  }
  t.equal((await manager.submit('/tickets/3/edit', { agent: 1 })).status, 422, 'no new link leads there')
  t.equal((await manager.submit('/tickets/1/edit', { agent: '' })).status, 303)
  t.equal((await clerk.submit('/tickets/2/edit', { agent: '-' })).status, 303)
  t.strictSame({ byManager: await agentOf(1), byClerk: await agentOf(2) }, { byManager: null, byClerk: null })
})

onOne(
  t,
  'desk',
  'a row in the trash is named only within the scope and the rule of the link',
  async (t, { prisma }) => {
    const { manager } = await desk(t, prisma, { fields: { agent: { readable: rows(() => ({ id: { not: 2 } })) } } })
    const { rows: listed } = await manager.get('/tickets?sort=subject')
    t.strictSame(Object.fromEntries(listed.map(({ subject, agent }) => [subject, /Ann|Rex/.test(agent)])), {
      Mouse: false,
      Printer: true,
      Screen: false,
      Theirs: false,
    })
  },
)
