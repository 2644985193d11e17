// Past 5,000 rows, groups and totals come from SQL of our own. They must equal what the rows add up to.
import Decimal from 'decimal.js'
import { allow, crudSite } from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { insert } from './support/legacy.js'

const Exact = Decimal.clone({ precision: 60 })
const anHour = 3_600_000
const start = Date.parse('2024-01-01T00:00:00Z')

const entries = times(6600, (id) => ({
  id,
  memo: id % 3 ? "It's usual" : 'Rare',
  side: id % 2 ? 'DEBIT' : 'CREDIT',
  cleared: id % 5 === 0,
  units: id % 100 ? 2n ** 62n + BigInt(id) : BigInt(-id),
  amount: new Exact(id * 7919)
    .minus(1e7)
    .div(id % 2 ? 100 : 10_000)
    .toFixed(),
  // Every second row is in the last millisecond of an hour.
  placed: id % 500 ? new Date(start + Math.floor(id * 1.5) * anHour - (id % 2)) : null,
  due: new Date(start + (id % 400) * 24 * anHour),
  accountCode: id % 50 === 0 ? 'theirs' : ['cash', 'bank'][id % 2],
}))

async function fill(prisma) {
  await prisma.account.createMany({
    data: ['cash', 'bank', 'theirs'].map((code, i) => ({ id: i + 1, code, name: code, shopId: i < 2 ? 1 : 2 })),
  })
  await prisma.entry.createMany({ data: entries })
}

const list = { columns: ['memo', 'units', 'amount'], totals: { units: 'sum', amount: 'sum' }, pageSize: 500 }
const plain = (text) => new Exact(text.replace(/[^\d.-]/g, '')).toFixed()
const sumOf = (rows, name) => rows.reduce((sum, row) => sum.plus(String(row[name])), new Exact(0)).toFixed()
const figuresOf = (rows) => ({ count: rows.length, units: sumOf(rows, 'units'), amount: sumOf(rows, 'amount') })

function expectedGroups(rows, idOf) {
  const groups = {}
  for (const row of rows) (groups[idOf(row)] ??= []).push(row)
  return Object.fromEntries(Object.entries(groups).map(([id, members]) => [id, figuresOf(members)]))
}

function shownGroups(page) {
  const ids = page.attributes('tr[data-crud-group]', 'data-crud-group')
  const counts = page.attributes('tr[data-crud-group]', 'data-count')
  const totals = page.texts('[data-crud-subtotal]').map(plain)
  return Object.fromEntries(
    ids.map((id, i) => [id, { count: Number(counts[i]), units: totals[2 * i], amount: totals[2 * i + 1] }]),
  )
}

function dayIn(timeZone, length = 10) {
  const format = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short' })
  return ({ placed }) => (placed ? format.format(placed).slice(0, length) : '-')
}

onEach(t, 'ledger', 'groups and totals of many rows', async (t, { prisma, queries, provider }) => {
  await fill(prisma)
  const timeZone = 'America/New_York'
  const { user } = await serve(t, prisma, { model: 'Entry', timeZone, list })
  async function summary(visitor, query) {
    queries.length = 0
    const page = await visitor.get(`/entries?summary=true&${query}`)
    return { groups: shownGroups(page), statements: queries.length }
  }

  await t.test('are exact, in a few statements', async (t) => {
    const groupings = {
      'placed&per=day': dayIn(timeZone),
      'placed&per=month': dayIn(timeZone, 7),
      // SQLite's column holds instants.
      'due&per=day': ({ due }) => dayIn(provider === 'sqlite' ? timeZone : 'UTC')({ placed: due }),
      side: ({ side }) => side,
      cleared: ({ cleared }) => cleared,
      memo: ({ memo }) => memo,
      account: ({ accountCode }) => ({ cash: 1, bank: 2, theirs: 3 })[accountCode],
    }
    for (const [grouping, idOf] of Object.entries(groupings)) {
      const { groups, statements } = await summary(user, `group=${grouping}`)
      t.strictSame(groups, expectedGroups(entries, idOf), grouping)
      t.ok(statements < 25, `${grouping} took ${statements} statements`)
    }
    const [units, amount] = (await user.get('/entries')).texts('tfoot [data-crud-total]').map(plain)
    t.strictSame({ count: entries.length, units, amount }, figuresOf(entries))
  })

  await t.test('show the rows of their groups', async (t) => {
    const page = await user.get('/entries?group=placed&per=day&sort=placed&page_size=25')
    t.strictSame(page.keys, times(25, String))
  })

  await t.test('keep to the scope and the filters', async (t) => {
    const scope = () => ({
      account: { shopId: 1 },
      side: { in: ['DEBIT', 'CREDIT'] },
      OR: [{ units: { gt: 2n ** 62n + 10n } }, { cleared: true }],
      amount: { lt: '500000.5' },
      due: { gte: new Date('2024-01-03') },
    })
    const { user } = await serve(t, prisma, { model: 'Entry', scope, list }, 'Account')
    const wanted = entries.filter(
      ({ accountCode, units, cleared, amount, due, placed }) =>
        accountCode !== 'theirs' &&
        (units > 2n ** 62n + 10n || cleared) &&
        Number(amount) < 500000.5 &&
        due >= new Date('2024-01-03') &&
        placed < new Date('2025-02-01'),
    )
    const { groups, statements } = await summary(user, 'group=placed&per=day&f.placed.max=2025-01-31')
    t.strictSame(groups, expectedGroups(wanted, dayIn('UTC')))
    t.ok(statements < 25, `it took ${statements} statements`)
  })

  await t.test('keep to what an extension or a proxy lets through', async (t) => {
    const narrow = (args) => ({ ...args, where: { AND: [args.where ?? {}, { accountCode: { not: 'theirs' } }] } })
    const narrowedModel = new Proxy(prisma.entry, { get: (model, method) => (args) => model[method](narrow(args)) })
    const clients = {
      extension: prisma.$extends({ query: { entry: { $allOperations: ({ args, query }) => query(narrow(args)) } } }),
      proxy: new Proxy(prisma, { get: (client, name) => (name === 'entry' ? narrowedModel : client[name]) }),
    }
    const visible = entries.filter(({ accountCode }) => accountCode !== 'theirs')
    for (const [name, client] of Object.entries(clients)) {
      const { user } = await serve(t, client, { model: 'Entry', list })
      for (const [per, length] of Object.entries({ day: 10, month: 7 })) {
        const { groups, statements } = await summary(user, `group=placed&per=${per}`)
        if (name === 'extension') t.ok(statements < 25, `it took ${statements} statements`)
        t.strictSame(groups, expectedGroups(visible, dayIn('UTC', length)), `${name}, by ${per}`)
      }
    }
  })

  await t.test('take in dates that are far from the others', async (t) => {
    const far = { 1: new Date('1200-06-01T12:00Z'), 2: new Date('9999-12-31T23:59:59Z') }
    for (const [id, placed] of Object.entries(far)) await prisma.entry.update({ where: { id: +id }, data: { placed } })
    const { user } = await serve(t, prisma, { model: 'Entry', list })
    const { groups, statements } = await summary(user, 'group=placed&per=day')
    const dayOf = ({ id, placed }) => (far[id] ?? placed)?.toISOString().slice(0, 10) ?? '-'
    t.strictSame(groups, expectedGroups(entries, dayOf))
    t.ok(statements < 30, `it took ${statements} statements`)
  })
})

onEach(t, 'ledger', 'cards cost no more for twice the rows on twice the days', async (t, { prisma, queries }) => {
  const dashboard = [
    { type: 'stat', label: 'Units', model: 'Entry', measure: { sum: 'units' } },
    { type: 'stat', label: 'Amount', model: 'Entry', measure: { sum: 'amount' } },
    { type: 'line', label: 'By day', model: 'Entry', by: 'placed', per: 'day', measure: { sum: 'units' } },
  ]
  const app = bareApp(t, prisma).register(crudSite, { prefix: '/admin', access: allow, dashboard })
  const user = as(app, { id: 1 })
  async function card(label) {
    const url = `/admin/-/cards/${dashboard.findIndex((each) => each.label === label)}`
    // What is learnt of a column is asked only once.
    await user.get(url)
    queries.length = 0
    const page = await user.get(url)
    const byValue = queries.filter((query) => /GROUP BY .*(units|amount)/s.test(query))
    t.strictSame(byValue, [], `${label} does not fetch each value`)
    return { page, statements: queries.length }
  }
  async function statementsFor(rows) {
    const [units, amount, chart] = [await card('Units'), await card('Amount'), await card('By day')]
    const statOf = ({ page }) => page.attributes('[data-crud-stat]', 'data-crud-stat')
    t.strictSame(statOf(units), [sumOf(rows, 'units')])
    t.strictSame(statOf(amount), [sumOf(rows, 'amount')])
    const { '-': undated, ...days } = expectedGroups(rows, dayIn('UTC'))
    const sums = [...Object.values(days), undated].map((group) => group.units)
    t.strictSame(chart.page.attributes('td[data-value]', 'data-value'), sums)
    return { units: units.statements, amount: amount.statements, chart: chart.statements }
  }

  await fill(prisma)
  const usual = await statementsFor(entries)
  const span = entries.length * 1.5 * anHour
  const later = entries.map((row) => ({
    ...row,
    id: row.id + entries.length,
    placed: row.placed && new Date(row.placed.getTime() + span),
  }))
  await prisma.entry.createMany({ data: later })
  t.strictSame(await statementsFor([...entries, ...later]), usual)
})

onOne(t, 'ledger', "SQLite's dates in any form, and its odd numbers", async (t, { prisma, queries, run }) => {
  await fill(prisma)
  await run(`
    UPDATE Entry SET placed = substr(replace(placed, 'T', ' '), 1, 19) || '.999900' WHERE id % 3 = 0;
    UPDATE Entry SET placed = unixepoch(substr(placed, 1, 19)) * 1000 + 999 WHERE id % 3 = 1;
    UPDATE Entry SET amount = 'n/a', units = 'n/a' WHERE id = 1;
    UPDATE Entry SET amount = 0.000000000125 WHERE id = 2`)
  const changes = { 1: { amount: 0, units: 0 }, 2: { amount: '0.000000000125' } }
  const { user } = await serve(t, prisma, { model: 'Entry', list })
  queries.length = 0
  const page = await user.get('/entries?summary=true&group=placed&per=day')
  const changed = entries.map((row) => ({ ...row, ...changes[row.id] }))
  t.strictSame(shownGroups(page), expectedGroups(changed, dayIn('UTC')))
  t.ok(queries.length < 25, `it took ${queries.length} statements`)
})

for (const size of [6, 6000])
  onEach(
    t,
    'legacy',
    `${size} rows are grouped by a SET column`,
    async (t, db) => {
      const features = ['red', 'red,round', null]
      await insert(
        db,
        'part',
        times(size, (id) => ({ id, name: `Part ${id}`, features: features[id % 3] })),
      )
      const { user } = await serve(t, db.prisma, { model: 'part', path: '/parts' })
      const page = await user.get('/parts?group=features&summary=true')
      t.strictSame(page.attributes('tr[data-crud-group]', 'data-crud-group'), ['red', 'red,round', '-'])
      for (const url of page.attributes('tr[data-crud-group] a', 'href')) t.equal((await user.get(url)).count, size / 3)
      t.strictSame((await user.get('/parts?group=features&sort=id')).keys.slice(0, 2), ['3', '6'])
      t.equal((await user.get('/parts?q=round')).status, 200)
    },
    ['mysql'],
  )
