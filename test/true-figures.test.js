import { allow, crudSite, hasRole } from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp, htmx, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { deskViews, fillDesk } from './support/desk.js'

function dashboardOf(t, prisma, cards, Ticket = {}) {
  const dashboard = cards.map((card) => ({ label: 'Card', model: 'Ticket', ...card }))
  const user = as(bareApp(t, prisma).register(crudSite, { access: allow, models: { Ticket }, dashboard }), { id: 1 })
  return { user, card: (index) => user.get(`/-/cards/${index}`, htmx) }
}

const dueOn = (prisma, days) =>
  prisma.ticket.createMany({ data: days.map((day) => ({ subject: 'Due', due: day && new Date(day) })) })

onEach(t, 'desk', 'the count of a choice is that of the list with it picked', async (t, { prisma }) => {
  await fillDesk(prisma)
  for (const [id, tags] of Object.entries({ 1: [1, 2], 2: [2], 3: [2, 3] }))
    await prisma.ticket.update({ where: { id: Number(id) }, data: { tags: { connect: tags.map((id) => ({ id })) } } })
  const filters = [{ field: 'tags', match: 'all' }, 'status', 'agent', 'billable']
  const { user } = await serve(t, prisma, ...deskViews({ Ticket: { list: { filters } } }))
  for (const { field, query, picks } of [
    { field: 'tags', query: 'f.tags=1', picks: 'f.tags' },
    { field: 'tags', query: 'f.tags=1&f.tags=-', picks: 'f.tags' },
    { field: 'tags', query: 'f.tags.not=1', picks: 'f.tags.not' },
    { field: 'status', query: 'f.status.not=OPEN', picks: 'f.status.not' },
    { field: 'status', query: '_not=f.status', picks: 'f.status' },
    { field: 'agent', query: 'f.agent.not=3&f.status=NEW', picks: 'f.agent.not' },
  ]) {
    const { counts } = (await user.get(`/tickets/-/counts/${field}?${query}`)).response.json()
    const listed = {}
    for (const value of Object.keys(counts))
      listed[value] = (await user.get(`/tickets?${query}&${picks}=${value}`)).count
    t.strictSame(counts, listed, query)
    t.ok(Object.keys(counts).length >= 3, 'each choice has a count')
  }
})

onOne(
  t,
  'desk',
  'a stray date leaves the others on the chart, which names what it leaves out',
  async (t, { prisma }) => {
    await dueOn(prisma, ['2024-01-31', '2024-03-01', '2206-03-01', null])
    const chart = await dashboardOf(t, prisma, [{ type: 'line', by: 'due' }]).card(0)
    t.strictSame(chart.texts('svg a title'), ['January 2024: 1', 'February 2024: 0', 'March 2024: 1'])
    t.strictSame(chart.texts('[data-crud-not-drawn] a'), ['March 2206 1', 'None 1'])
    t.strictSame((await chart.follow('[data-crud-not-drawn] a')).keys, ['3'])
  },
)

onOne(
  t,
  'desk',
  'a week that reaches beyond the month of its list leads to its rows within it',
  async (t, { prisma }) => {
    await dueOn(prisma, ['2024-01-31', '2024-02-01'])
    const { user, card } = dashboardOf(t, prisma, [{ type: 'line', by: 'due', per: 'week', query: 'in.due=2024-02' }])
    t.strictSame((await (await card(0)).follow('svg a')).keys, ['2'])
    const grouped = await user.get('/tickets?in.due=2024-02&group=due&per=week')
    t.strictSame((await grouped.follow('tr[data-crud-group] a')).keys, ['2'])
    t.equal((await user.get(`/tickets?${times(201, () => 'in.due=2024').join('&')}`)).status, 400)
  },
)

onOne(t, 'desk', 'a loss is drawn the other way from zero, and a large one is not left out', async (t, { prisma }) => {
  const hours = [100, 90, 80, 70, 60, 50, 1, 2, -50, -900]
  await prisma.ticket.createMany({ data: hours.map((each) => ({ subject: `S${each}`, hours: each })) })
  const chart = await dashboardOf(t, prisma, [{ type: 'bar', by: 'subject', measure: { sum: 'hours' } }]).card(0)
  const bars = Object.fromEntries(
    chart.root.querySelectorAll('.crud-measure').map((bar) => {
      const { x, width } = bar.querySelector('rect').attributes
      return [bar.querySelector('span').text, { x, width }]
    }),
  )
  t.strictSame(bars.S50, { x: '90%', width: '5%' })
  t.strictSame(bars['S-50'], { x: '85%', width: '5%' })
  t.strictSame(bars['S-900'], { x: '0%', width: '90%' })
  t.strictSame(chart.texts('.crud-aside'), ['and 2 more'])
})

onOne(t, 'desk', 'a running period is compared with the same part of the one before', async (t, { prisma }) => {
  const day = (offset) => new Date(Date.now() + offset * 86_400_000).toISOString().slice(0, 10)
  // One row a day, up to today, which is the tenth of the period's forty days.
  await dueOn(
    prisma,
    times(50, (i) => day(1 - i)),
  )
  const query = `f.due.min=${day(-9)}&f.due.max=${day(30)}`
  const { card } = dashboardOf(t, prisma, [{ type: 'stat', query }], { timeZone: 'UTC' })
  const stat = await card(0)
  t.match(stat.texts('[data-crud-change]')[0], /^0% from 10 in /)
  t.equal((await stat.follow('[data-crud-change] a')).count, 10)
  await dueOn(prisma, [day(5)])
  t.match((await card(0)).texts('[data-crud-stat], [data-crud-change]').join(' '), /^11 0% 10 so far, from 10 in /)
})

onOne(t, 'desk', 'a card that cannot be made as it was configured for this user is absent', async (t, { prisma }) => {
  const queries = ['sort=subject', 'preset=nope', 'sort=nme', 'sort=-hours', 'columns=subject,hours', 'period=2024']
  const cards = queries.map((query) => ({ type: 'list', query }))
  const { user, card } = dashboardOf(t, prisma, cards, { fields: { hours: { readable: hasRole('boss') } } })
  t.strictSame((await user.get('/')).attributes('[data-crud-card]', 'hx-get'), ['/-/cards/0'])
  t.equal((await card(1)).status, 404)
})

onOne(t, 'desk', 'the ends of a period may come in either order', async (t, { prisma }) => {
  await dueOn(prisma, ['2026-10-31', '2026-11-01', '2026-11-15', '2026-11-16'])
  const { user } = dashboardOf(t, prisma, [{ type: 'stat', over: 'due' }], { list: { drilldown: 'due' } })
  const reversed = 'period=2026-11-15..2026-11-01'
  const [source] = (await user.get(`/?${reversed}`)).attributes('[data-crud-card]', 'hx-get')
  t.strictSame((await user.get(source, htmx)).attributes('[data-crud-stat]', 'data-crud-stat'), ['2'])
  t.strictSame((await user.get(`/tickets?${reversed}`)).attributes('[data-crud-count]', 'data-crud-count'), ['2'])
  t.match((await user.get('/?period=2026-11-31..2026-11-01')).body, /Enter a date/)
})
