import { crudSite, hasRole, signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp, htmx, serve } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { fillDesk, team } from './support/desk.js'

// The clock runs from a Wednesday's noon.
const { now: realNow } = Date
const clockOffset = Date.parse('2026-05-13T12:00Z') - realNow()
Date.now = () => realNow() + clockOffset

const boss = hasRole('boss')
const ann = { id: 1, teamId: 1 }
const site = (t, prisma, models, options) =>
  bareApp(t, prisma).register(crudSite, { prefix: '/admin', access: signedIn, models, ...options })
const dueOn = (prisma, days, more) =>
  prisma.ticket.createMany({ data: days.map((day) => ({ subject: day, due: new Date(day), hours: 2, ...more })) })

const numbers = (page, attribute) => page.attributes(`[${attribute}]`, attribute).map(Number)
const loadAll = (user, page, selector) =>
  Promise.all(page.attributes(selector, 'hx-get').map((url) => user.get(url, htmx)))
const countsAt = (user, urls) => Promise.all(urls.map(async (url) => (await user.get(url)).count))

onEach(t, 'desk', 'a relative date has both its ends, and not the days beside them', async (t, { prisma }) => {
  const periods = {
    thisWeek: ['2026-05-10', '2026-05-16'],
    lastWeek: ['2026-05-03', '2026-05-09'],
    thisQuarter: ['2026-04-01', '2026-06-30'],
    lastQuarter: ['2026-01-01', '2026-03-31'],
    lastYear: ['2025-01-01', '2025-12-31'],
    last1days: ['2026-05-13', '2026-05-13'],
    last45days: ['2026-03-30', '2026-05-13'],
    next3days: ['2026-05-13', '2026-05-15'],
  }
  const days = Array.from({ length: 560 }, (_, i) => new Date(Date.UTC(2024, 11, 25 + i)).toISOString().slice(0, 10))
  await dueOn(prisma, days)
  const { user } = await serve(t, prisma, 'Ticket', { model: 'Ticket', path: '/persian', locale: 'en-u-ca-persian' })
  async function ends(path, name) {
    const first = async (sort) => (await user.get(`${path}?f.due.within=${name}&sort=${sort}`)).rows[0].subject
    return [await first('due'), await first('-due')]
  }
  for (const [name, expected] of Object.entries(periods)) t.strictSame(await ends('/tickets', name), expected, name)
  t.strictSame(await ends('/persian', 'thisQuarter'), ['2026-03-21', '2026-06-21'], "in the user's calendar")
  for (const name of ['last0days', 'last07days', 'next10000days', 'lastdays', 'constructor'])
    t.equal((await user.get(`/tickets?f.due.within=${name}`)).status, 400, name)
})

onOne(t, 'desk', 'any number of days has a chip, stays in its editor, and is saved as it is', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, 'Ticket')
  const list = await user.get('/tickets?f.due.within=next45days')
  t.strictSame(list.texts('[data-crud-chip]'), ['Due Next 45 days'])
  t.strictSame(list.attributes('[name="f.due.within"] [selected]', 'value'), ['next45days'])
  const saved = await list.submit({ name: 'Soon' }, { form: '[data-crud-views]' })
  t.match(saved.headers.location, /f.due.within=next45days/)
})

onEach(
  t,
  'desk',
  'one request gives the badges that a user may have, each equal to its list',
  async (t, { prisma }) => {
    await fillDesk(prisma)
    const broken = { name: 'broken', where: () => Promise.reject(new Error('Broken')) }
    const app = site(t, prisma, {
      Ticket: { ...team, badge: 'f.status=NEW' },
      Agent: { ...team, badge: '' },
      Category: { badge: 'preset=broken', list: { presets: [broken] } },
      Tag: { access: boss, badge: '' },
      Step: { badge: 'f.position.min=2', fields: { position: { readable: boss } } },
    })
    const user = as(app, ann)
    await (await user.get('/admin/agents?q=lee@')).submit({ name: 'Lee', default: true }, { form: '[data-crud-views]' })
    const answers = await loadAll(user, await user.get('/admin/tickets'), '[data-crud-badges]')
    t.equal(answers.length, 1)
    const [badges] = answers
    t.strictSame(badges.texts('a'), ['2', '2', '?'])
    t.strictSame(await countsAt(user, badges.attributes('a', 'href').slice(0, 2)), numbers(badges, 'data-crud-badge'))
    t.match(app.logs[0].msg, /Cannot count/)
    t.strictSame((await user.get('/admin/-/badges')).texts('.crud-tiles a'), ['Tickets 2', 'Agents 2', 'Categories ?'])
    t.equal((await as(app).get('/admin/-/badges')).status, 403)
  },
)

const presets = [
  { name: 'new', where: { status: 'NEW' }, count: true },
  { name: 'plain', where: {} },
  { name: 'open', where: { status: 'OPEN' }, count: true },
]

onEach(t, 'desk', "a preset's count is that of the list which its tab leads to", async (t, { prisma }) => {
  await fillDesk(prisma)
  const agents = { model: 'Agent', ...team, detail: { related: ['tickets'] } }
  const user = as(
    (await serve(t, prisma, { model: 'Ticket', ...team, list: { presets } }, agents, 'Category', 'Tag')).app,
    ann,
  )
  for (const [query, expected] of Object.entries({ '': [2, 1], 'q=mouse': [1, 0], 'preset=open&page=2': [2, 1] })) {
    const list = await user.get(`/tickets?${query}`)
    const [badges] = await loadAll(user, list, '[data-crud-badges]')
    t.strictSame(numbers(badges, 'data-crud-badge'), expected, query)
    t.strictSame(await countsAt(user, list.attributes('.crud-tabs a:has([data-crud-badge-slot])', 'href')), expected)
  }
  t.strictSame(numbers(await user.get('/agents/1'), 'data-crud-badge'), [1, 1], 'among related rows')
  t.strictSame((await user.get('/tickets?f.hours.min=x')).texts('[data-crud-badges]'), [])
  t.equal((await user.get('/tickets/-/presets?f.hours.min=x')).status, 400)
})

onEach(t, 'desk', "a list's cards follow its search, filters and selection", async (t, { prisma }) => {
  await fillDesk(prisma)
  const cards = [
    { type: 'stat', label: 'Hours', measure: { sum: 'hours' } },
    { type: 'stat', label: 'New', query: 'f.status=NEW' },
    { type: 'bar', label: 'By status', by: 'status' },
    { type: 'bar', label: 'Guarded', by: 'reference' },
  ]
  const view = { model: 'Ticket', ...team, bulk: true, fields: { reference: { readable: boss } }, list: { cards } }
  const user = as((await serve(t, prisma, view, 'Agent', 'Category', 'Tag')).app, ann)
  await user.select('/tickets?q=screen', 'all')
  const expected = {
    '': [3.75, 2, 'New 2,Open 1'],
    'q=printer&sort=subject': [1.5, 1, 'New 1'],
    'f.status.not=NEW': [2.25, 2, 'Open 1'],
    'selected=true': [2.25, 0, 'Open 1'],
  }
  for (const [query, figures] of Object.entries(expected)) {
    const loaded = await loadAll(user, await user.get(`/tickets?${query}`, htmx), '[data-crud-card]')
    const [hours, fresh] = loaded.flatMap((card) => numbers(card, 'data-crud-stat'))
    const bars = loaded
      .at(-1)
      .root.querySelectorAll('.crud-measure')
      .map((bar) => `${bar.querySelector('span').text} ${bar.querySelector('b').text}`)
    t.strictSame([hours, fresh, bars.join()], figures, query)
    t.equal((await loaded[1].follow('[data-crud-stat]')).count, fresh)
  }
  for (const [path, status] of Object.entries({
    3: 404,
    x: 404,
    '0?f.reference=R1': 400,
    '0?f.due.min=x&f.due.max=y': 400,
  }))
    t.equal((await user.get(`/tickets/-/cards/${path}`, htmx)).status, status, path)
  for (const query of ['f.due.min=1000-01-01&f.due.max=9999-12-31', 'in.due=9999', 'in.due=1000', 'in.due=-'])
    t.equal((await user.get(`/tickets/-/cards/0?${query}`, htmx)).status, 200, query)
})

for (const [how, list] of Object.entries({ 'by its filter': {}, 'without a filter': { filters: false } })) {
  onEach(t, 'desk', `the chosen period narrows the cards that have "over", ${how}`, async (t, { prisma }) => {
    await dueOn(prisma, ['2025-10-01', '2026-01-01', '2026-03-31', '2026-05-10', '2026-05-12', '2026-05-12'])
    await dueOn(prisma, ['2026-05-12'], { teamId: 2 })
    const dashboard = [
      { type: 'stat', label: 'Due', model: 'Ticket', over: 'due', trend: true },
      { type: 'stat', label: 'All', model: 'Ticket' },
      { type: 'line', label: 'Line', model: 'Ticket', over: 'due', by: 'due' },
    ]
    const user = as(site(t, prisma, { Ticket: { ...team, list } }, { dashboard }), ann)
    const cardsAt = async (query) => loadAll(user, await user.get(`/admin${query}`), '[data-crud-card]')
    for (const [period, count] of Object.entries({ '': 3, lastQuarter: 2, lastYear: 1, all: 6, '2026-03': 1 })) {
      const [due, all] = await cardsAt(`?period=${period}`)
      const shown = [...numbers(due, 'data-crud-stat'), (await due.follow('[data-crud-stat]')).count]
      t.strictSame([...shown, ...numbers(all, 'data-crud-stat')], [count, count, 6], period)
    }
    const [week, , line] = await cardsAt('?period=thisWeek')
    t.strictSame(week.attributes('svg', 'data-crud-sparkline'), ['1 0 2 0'], 'the trend ends today')
    t.equal(line.texts('tbody tr').length, 7, 'a chart of a week has days')
    const [quarter] = await cardsAt('?period=lastQuarter')
    t.match(quarter.texts('[data-crud-change]')[0], /^\+100% from 1 in Oct 1\W+Dec 31, 2025/)
    const chosen = await (await user.get('/admin')).follow('#crud-periods a[href$=lastYear]')
    t.strictSame(chosen.texts('#crud-periods [aria-current]'), ['Last year'])
    for (const period of ['soon', 'past', '2026-13']) t.equal((await user.get(`/admin?period=${period}`)).status, 400)
  })
}

onOne(t, 'desk', 'a mistake in a badge or a card stops start-up', async (t, { prisma }) => {
  const stat = { type: 'stat', label: 'A' }
  const onDashboard = (card) => [{}, { dashboard: [{ ...stat, model: 'Ticket', ...card }] }]
  for (const [[Ticket, options], message] of [
    [[{ badge: 'f.stauts=NEW' }], /models.Ticket.badge.*Did you mean "f.status"/],
    [[{ badge: 'preset=late' }], /has no "preset"/],
    [[{ badge: '', listed: false }], /not in the navigation/],
    [[{ list: { cards: [{ ...stat, measure: { sum: 'subject' } }] } }], /list.cards\[0\].measure/],
    [[{ list: { cards: [{ ...stat, trend: true }] } }], /needs "over"/],
    [onDashboard({ over: 'subject' }), /dashboard\[0\].over/],
    [onDashboard({ over: 'due', query: 'f.due.within=today' }), /period chooser/],
    [onDashboard({ type: 'bar', by: 'status', over: 'due', trend: true }), /only a stat/],
  ])
    await t.rejects(site(t, prisma, { Ticket }, options).ready(), { message })
})
