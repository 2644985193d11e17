import { allow, crudSite } from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp, times } from './support/app.js'
import { onEach } from './support/databases.js'
import { fillDesk } from './support/desk.js'

onEach(t, 'desk', 'a row is found first by the name that it is shown under', async (t, { prisma }) => {
  await fillDesk(prisma)
  const namesakes = times(7, (i) => ({ firstName: `Joanna${i}`, lastName: 'Leeds' }))
  await prisma.agent.createMany({ data: [...namesakes, { firstName: 'Jo', lastName: 'Lee' }] })
  await prisma.tag.createMany({ data: [...times(7, (i) => ({ name: `Rainbow ${i}` })), { name: 'Rain' }] })
  await prisma.ticket.create({ data: { id: 922, subject: ' ' } })
  await prisma.ticket.create({ data: { id: 923, subject: ' ', teamId: 2 } })
  await prisma.step.create({ data: { name: 'Wait', ticketId: 1, position: 4711 } })
  const models = { Step: { label: 'position' }, Ticket: { scope: () => ({ teamId: 1 }) } }
  const user = as(bareApp(t, prisma).register(crudSite, { access: allow, models }))
  const firstHit = async (q) =>
    (await user.get(`/-/search?${new URLSearchParams({ q })}`)).texts('[data-crud-hit] b')[0]

  t.equal(await firstHit('RAIN'), 'Rain')
  t.equal(await firstHit('jo lee'), 'Jo Lee')
  for (const text of ['922', '#922', 'Ticket 922']) t.equal(await firstHit(text), 'Ticket 922', text)
  t.match(await firstHit('Step 4711'), /^4,?711$/)
  for (const text of ['Ticket 923', '#923', 'Tag 922', '#', 'Ticket \0', '""'])
    t.equal(await firstHit(text), undefined, JSON.stringify(text))
})
