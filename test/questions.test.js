import { allow, hasRole } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { deskViews, fillDesk, team } from './support/desk.js'

// The clock runs from a noon, so that no test meets midnight.
const { now: realNow } = Date
const clockOffset = new Date().setUTCHours(12, 0, 0, 0) - realNow()
Date.now = () => realNow() + clockOffset

const daysAgo = (days) => new Date(Date.now() - days * 86_400_000)
const groups = (page) => page.texts('tr[data-crud-group] th')

onEach(t, 'desk', 'relative dates count whole days from today', async (t, { prisma, provider }) => {
  await prisma.ticket.createMany({
    data: [0, 1, 6, 7, 29, 30, -2].map((days) => ({
      subject: `${days}`,
      createdAt: daysAgo(days),
      due: new Date(daysAgo(days).toISOString().slice(0, 10)),
    })),
  })
  const { user } = await serve(t, prisma, 'Ticket')
  const expected = { today: '0', yesterday: '1', last7days: '0 1 6', last30days: '0 1 6 7 29', future: '-2' }
  for (const field of ['createdAt', 'due'])
    for (const [name, subjects] of Object.entries(expected))
      t.equal(
        (await user.get(`/tickets?f.${field}.within=${name}`)).rows.map(({ subject }) => subject).join(' '),
        subjects,
        `${field} ${name}`,
      )
  // SQLite's column holds instants, and the last midnight is past.
  t.equal((await user.get('/tickets?f.due.within=past')).count, provider === 'sqlite' ? 6 : 5)
  t.equal((await user.get('/tickets?f.due.within=soon')).status, 400)
})

onOne(t, 'desk', 'a selection fixes its days, and a saved view keeps them relative', async (t, { prisma }) => {
  await prisma.ticket.create({ data: { subject: 'Fresh', createdAt: daysAgo(0) } })
  const { user } = await serve(t, prisma, 'Ticket')
  const url = '/tickets?f.createdAt.within=today'
  await user.select(url, 'all')
  const saved = await (await user.get(url)).submit({ name: 'Today' }, { form: '[data-crud-views]' })
  const { now } = Date
  t.teardown(() => (Date.now = now))
  Date.now = () => now() + 86_400_000
  const list = await saved.follow()
  t.strictSame({ count: list.count, selected: (await user.get('/tickets')).selected }, { count: 0, selected: 1 })
})

onOne(
  t,
  'desk',
  'the editors ask for "is not" and "or", and an empty alternative matches nothing',
  async (t, { prisma }) => {
    await fillDesk(prisma)
    const { user } = await serve(t, prisma, 'Ticket')
    const negated = await user.get('/tickets?f.channel=fax&_not=f.channel')
    t.strictSame(
      { keys: negated.keys, chip: negated.texts('[data-crud-chip]') },
      { keys: ['2', '3', '4'], chip: ['Channel is not fax'] },
    )
    const either = await user.get('/tickets?f.channel=fax&f.status=OPEN&_or=status')
    t.strictSame(
      { keys: either.keys, results: either.attributes('[data-crud-results]', 'data-crud-results') },
      { keys: ['1', '2'], results: ['/tickets?or.0.f.channel=fax&or.1.f.status=OPEN'] },
    )
    t.strictSame((await either.submit({ q: 'screen' }, { form: '[data-crud-query]' })).keys, ['2'])
    t.strictSame((await user.get('/tickets?or.0.f.status=OPEN&or.1.f.channel=')).keys, ['2'])
    for (const query of [
      'or.0.f.channel=',
      'or.x=1',
      'or.0.q=a',
      'or.0.f.nope=1',
      times(11, (n) => `or.${n}.f.status=NEW`).join('&'),
    ]) {
      const { status, keys } = await user.get(`/tickets?${query}`)
      t.strictSame(
        { status, keys, exportCsvStatus: (await user.get(`/tickets/-/export.csv?${query}`)).status },
        { status: 400, keys: [], exportCsvStatus: 400 },
        query,
      )
    }
  },
)

onEach(t, 'desk', 'counts and groups tell only of rows that the user can see', async (t, { prisma }) => {
  await fillDesk(prisma)
  await prisma.ticket.update({ where: { id: 3 }, data: { agentId: 3, tags: { connect: [{ id: 1 }, { id: 3 }] } } })
  const Ticket = { ...team, fields: { priority: { readable: hasRole('boss') } } }
  const { app } = await serve(
    t,
    prisma,
    ...deskViews({ Ticket, Agent: team, Tag: team, Category: team }, { access: allow }),
  )
  const user = as(app, { id: 1, teamId: 1 })
  const counts = async (rest) => (await user.get(`/tickets/-/counts/${rest}`)).response.json().counts
  t.strictSame(await counts('status?f.status=OPEN&f.subject=r'), { NEW: 1, OPEN: 1 })
  t.strictSame(await counts('agent'), { 1: 2, '-': 1 })
  t.strictSame(await counts('billable'), { false: 3 })
  t.strictSame(await counts('tags'), { 1: 1, 2: 0, '-': 2 })
  t.equal((await user.get('/tickets/-/counts/priority')).status, 404)
  t.strictSame(groups(await user.get('/tickets?group=priority')), [])
  const summary = await user.get('/tickets?group=agent&summary=true')
  t.strictSame({ groups: groups(summary), keys: summary.keys }, { groups: ['Ann Lee 2', 'None 1'], keys: [] })
  t.strictSame((await summary.follow('[data-crud-group="-"] a')).keys, ['3'])
})

onEach(t, 'desk', 'periods follow the time zone and the calendar, in short and long lists', async (t, { prisma }) => {
  // The Persian year 1403 began on 20 March 2024, which in Tehran is 20:30 UTC the day before.
  const instants = ['2024-03-19T20:29:59Z', '2024-03-19T20:30:00Z']
  await prisma.ticket.createMany({
    data: instants.map((at) => ({ subject: 'Edge', createdAt: new Date(at), hours: '0.1' })),
  })
  const list = { group: 'createdAt', drilldown: 'createdAt', columns: ['subject', 'hours'], totals: { hours: 'sum' } }
  const { user } = await serve(t, prisma, { model: 'Ticket', locale: 'en-u-ca-persian', timeZone: 'Asia/Tehran', list })
  const short = await user.get('/tickets')
  t.strictSame(short.attributes('tr[data-crud-group]', 'data-crud-group'), [
    '2024-02-20..2024-03-19',
    '2024-03-20..2024-04-19',
  ])
  t.strictSame(short.texts('[data-crud-period]'), ['1402 AP', '1403 AP'])
  const year = await short.follow('[data-crud-period]')
  t.strictSame({ keys: year.keys, period: year.texts('[data-crud-period]') }, { keys: ['1'], period: ['Esfand'] })
  t.strictSame((await user.get('/tickets?period=2024-03')).texts('[data-crud-chip]'), ['Created at March 2024'])
  await prisma.ticket.createMany({
    data: times(5000, () => ({ subject: 'More', createdAt: new Date(instants[1]), hours: '0.1' })),
  })
  const long = await user.get('/tickets')
  t.strictSame(
    { count: long.attributes('tr[data-crud-group]', 'data-count'), subtotal: long.texts('[data-crud-subtotal]') },
    { count: ['1', '5001'], subtotal: ['0.10', '500.10'] },
  )
})

onOne(t, 'desk', 'columns keep their order and width, and one that is added later appears', async (t, { prisma }) => {
  await fillDesk(prisma)
  const view = (...columns) => ({ model: 'Ticket', list: { columns } })
  const { user } = await serve(t, prisma, view('subject', 'status', 'agent'))
  const form = { form: '[data-crud-columns]' }
  const shown = (page) => [
    page.attributes('th[data-column]', 'data-column'),
    page.attributes('th[data-width]', 'data-width'),
  ]
  const list = await (
    await (
      await user.get('/tickets')
    ).submit({ column: ['subject', 'status'], _earlier: 'status', 'width.subject': 300 }, form)
  ).follow()
  t.strictSame(shown(list), [['status', 'subject'], ['300']])
  const saved = await list.submit({ name: 'Mine' }, { form: '[data-crud-views]' })
  const later = await serve(t, prisma, view('subject', 'status', 'agent', 'due'))
  t.strictSame(shown(await later.user.get(saved.headers.location)), [['status', 'subject', 'due'], ['300']])
})

onOne(
  t,
  'desk',
  'text that LIKE cannot say is found among many rows, in order and within a scope',
  async (t, { prisma }) => {
    const names = ['plain', 'z_z', '5%', 'МосКва', 'в МОСКВАХ', 'москва_', 'масква']
    const all = times(4200, (id) => ({ id, name: `${names[id % 7]} ${id % 10}`, teamId: 1 + (id % 2) }))
    await prisma.tag.createMany({ data: all })
    const { user } = await serve(t, prisma, 'Tag', {
      model: 'Tag',
      path: '/own',
      exclude: ['tickets'],
      scope: { teamId: 1 },
    })
    for (const path of ['/tags', '/own']) {
      for (const [word, negated] of [['_'], ['%'], ['Москва'], ['ВА_'], ['_', true]]) {
        const expected = all
          .filter(
            ({ name, teamId }) =>
              (path === '/tags' || teamId === 1) && name.toLowerCase().includes(word.toLowerCase()) === !negated,
          )
          .sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name) || a.id - b.id)
          .map(({ id }) => String(id))
        const query = `${negated ? 'f.name.not' : 'q'}=${encodeURIComponent(word)}&sort=name`
        const page = await user.get(`${path}?${query}&page=2`)
        const exported = (await user.get(`${path}/-/export.json?${query}`)).response.json()
        t.strictSame(
          { count: page.count, keys: page.keys, exported: exported.map(({ key }) => key) },
          { count: expected.length, keys: expected.slice(25, 50), exported: expected },
          `${path} ${query}`,
        )
      }
    }
  },
)
