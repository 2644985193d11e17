import { allow, crudSite, hasRole, signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp, htmx, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { fillDesk, team } from './support/desk.js'

const boss = hasRole('boss')
const models = {
  Ticket: { ...team, fields: { reference: { readable: boss } } },
  Agent: team,
  Category: team,
  Tag: { ...team, access: boss },
  Step: false,
  Watch: false,
}
const site = (t, prisma, options) =>
  bareApp(t, prisma).register(crudSite, { prefix: '/admin', access: signedIn, models, ...options })
const figures = (page) => page.texts('table tbody :is(th, td)')

onEach(t, 'desk', 'cards give exact figures within the scope, and lead to their lists', async (t, { prisma }) => {
  await fillDesk(prisma)
  for (const [id, day] of ['2024-01-31', '2024-03-01', '2024-03-31', '2024-03-02'].entries())
    await prisma.ticket.update({ where: { id: id + 1 }, data: { due: new Date(day) } })
  await prisma.ticket.createMany({
    data: times(3, () => ({ subject: 'Tenth', hours: '0.1', due: new Date('2024-04-10') })),
  })
  const card = (type, more) => ({ type, label: type, model: 'Ticket', ...more })
  const dashboard = [
    card('stat', { measure: { sum: 'hours' } }),
    card('stat', { query: 'f.due.min=2024-04-01&f.due.max=2024-04-30' }),
    card('line', { by: 'due', measure: { sum: 'hours' } }),
    card('bar', { by: 'agent' }),
    card('list', { query: 'sort=subject&f.subject.not=tenth' }),
    card('stat', { model: 'Tag' }),
    card('bar', { by: 'reference' }),
    card('stat', { query: 'f.reference=R1' }),
    card('stat', { query: 'f.hours.min=many' }),
  ]
  const user = as(site(t, prisma, { dashboard }), { id: 1, teamId: 1 })
  const get = (index) => user.get(`/admin/-/cards/${index}`, htmx)
  t.strictSame(
    (await user.get('/admin')).attributes('[data-crud-card]', 'hx-get'),
    [0, 1, 2, 3, 4, 8].map((index) => `/admin/-/cards/${index}`),
  )
  t.strictSame((await get(0)).attributes('[data-crud-stat]', 'data-crud-stat'), ['4.05'])
  const stat = await get(1)
  t.strictSame(
    { change: stat.texts('[data-crud-change]'), count: (await stat.follow('[data-crud-stat]')).count },
    { change: ['+50% from 2 in March 2024'], count: 3 },
  )
  t.strictSame(figures(await get(2)), [
    'January 2024',
    '1.50',
    'February 2024',
    '0.00',
    'March 2024',
    '2.25',
    'April 2024',
    '0.30',
  ])
  t.strictSame((await (await get(2)).follow('svg a')).keys, ['1'])
  t.strictSame(
    { figures: figures(await get(3)), count: (await (await get(3)).follow('.crud-measure')).count },
    { figures: ['None', '4', 'Ann Lee', '2'], count: 4 },
  )
  t.strictSame((await user.get('/admin/-/cards/4')).keys, ['3', '1', '2'])
  t.strictSame(
    await Promise.all([5, 6, 7, 8, 9].map(async (index) => (await get(index)).status)),
    [404, 404, 404, 400, 404],
  )
})

onOne(t, 'desk', 'a mistake in a card stops start-up', async (t, { prisma }) => {
  for (const [card, message] of [
    [{ model: 'Tikcet' }, /Did you mean "Ticket"/],
    [{ query: 'f.stauts=NEW' }, /Did you mean "f.status"/],
    [{ type: 'bar' }, /dashboard\[0\].by/],
    [{ measure: { sum: 'subject' } }, /column of numbers/],
  ])
    await t.rejects(site(t, prisma, { dashboard: [{ type: 'stat', label: 'A', model: 'Ticket', ...card }] }).ready(), {
      message,
    })
})

onOne(t, 'desk', 'without cards, the home page counts rows and lists my changes', async (t, { prisma }) => {
  await fillDesk(prisma)
  const app = site(t, prisma, { history: true })
  const [user, colleague] = [1, 2].map((id) => as(app, { id, teamId: 1 }))
  await user.submit('/admin/tickets/1/edit', { subject: 'Plotter' })
  await user.submit('/admin/agents/2/edit', { firstName: 'Eve' })
  const parts = (await user.get('/admin')).attributes('[data-crud-card]', 'hx-get')
  t.strictSame(await Promise.all(parts.slice(0, -1).map(async (url) => (await user.get(url, htmx)).body)), [
    '3',
    '2',
    '0',
    '0',
  ])
  t.strictSame((await user.get(parts.at(-1))).texts('[data-crud-recent] b'), ['Eve Lee', 'Plotter'])
  t.strictSame((await colleague.get(parts.at(-1))).texts('[data-crud-recent]'), [])
})

onEach(t, 'desk', 'the search finds pages and records that the user may list', async (t, { prisma }) => {
  await fillDesk(prisma)
  await prisma.ticket.createMany({ data: times(7, (i) => ({ subject: `Room 11${i}` })) })
  const id = '0190a8c0-1111-7000-8000-000000000001'
  await prisma.device.create({ data: { id, partCode: 'P', partName: 'Valve' } })
  const app = site(t, prisma)
  const user = as(app, { id: 1, teamId: 1 })
  const hits = async (q) => (await user.get(`/admin/-/search?q=${q}`)).attributes('a[data-crud-hit]', 'href')
  t.strictSame(await hits('agent'), ['/admin/agents'])
  t.strictSame(
    (await hits('11')).slice(0, 5),
    [11, 5, 6, 7, 8].map((key) => `/admin/tickets/${key}`),
  )
  t.strictSame(await hits(id), [`/admin/devices/${id}`])
  for (const hidden of ['theirs', 'rival', 'bug', 'R1', '%25', '%00']) t.strictSame(await hits(hidden), [], hidden)
  t.match((await user.get('/admin/-/search?q=printer', htmx)).texts('a[data-crud-hit]')[0], /^Printer New · Urgent/)
  t.strictSame(
    {
      firstStatus: (await as(app).get('/admin/-/search?q=a')).status,
      secondStatus: (await user.get(`/admin/-/search?q=${'a'.repeat(501)}`)).status,
    },
    { firstStatus: 403, secondStatus: 400 },
  )
})

onOne(t, 'desk', 'a long table is searched after the others, and one that fails is named', async (t, { prisma }) => {
  await fillDesk(prisma)
  await prisma.$executeRaw`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 50001) INSERT INTO Tag (name) SELECT 'Printer ' || i FROM n`
  const scope = () => Promise.reject(new Error('Broken'))
  const user = as(site(t, prisma, { access: allow, models: { Device: { scope } } }))
  const first = await user.get('/admin/-/search?q=printer', htmx)
  t.strictSame(
    { hit: first.texts('[data-crud-hit] b'), leftOut: first.texts('[data-crud-left-out] a') },
    { hit: ['Printer'], leftOut: ['Devices'] },
  )
  t.equal((await user.get(first.attributes('[data-crud-card]', 'hx-get')[0], htmx)).texts('[data-crud-hit]').length, 5)
})
