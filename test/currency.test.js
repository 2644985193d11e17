import { crudSite, deny, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp, htmx, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'

const money = { widget: 'money', currency: { field: 'currency' } }
const invoices = (fields, more) => ({
  model: 'Invoice',
  import: true,
  json: true,
  history: true,
  fields: { amount: money, ...fields },
  list: { columns: ['title', 'amount'], sort: 'id', totals: { amount: 'sum' } },
  ...more,
})
const day = (text) => new Date(text)

function fill(prisma) {
  return prisma.invoice.createMany({
    data: [
      { amount: '10.5', currency: 'EUR', paid: true, issued: day('2024-01-10') },
      { amount: '20', currency: 'USD', paid: true, issued: day('2024-01-11') },
      { amount: '1', currency: 'usd', issued: day('2024-02-01') },
      { amount: '300', currency: 'JPY', issued: day('2024-02-02') },
      { amount: '4', currency: null, issued: day('2024-02-03') },
      { amount: '5', currency: '<b>pts', issued: day('2024-02-04') },
      { amount: null, currency: 'GBP', issued: day('2024-02-05') },
    ],
  })
}

const amounts = (page) => page.texts('td[data-field=amount]')
const footer = (page) => page.texts('[data-crud-total=amount]')
const subtotals = (page) =>
  page.root
    .querySelectorAll('[data-crud-group]')
    .map((group) => group.querySelectorAll('[data-crud-subtotal]').map(({ text }) => text.trim()))
const upload = (user, content) => user.submit('/invoices/-/import', { file: new File([content], 'rows.csv') })
const json = { accept: 'application/json' }

async function dashboard(t, prisma, view, ...cards) {
  const { model, ...options } = view
  const common = { label: 'Billed', model, measure: { sum: 'amount' } }
  const app = bareApp(t, prisma).register(crudSite, {
    prefix: '/admin',
    models: { Invoice: options },
    dashboard: cards.map((card) => ({ ...common, ...card })),
  })
  await app.ready()
  return (index) => as(app).get(`/admin/-/cards/${index}`, htmx)
}

onEach(t, 'invoices', 'each row and each total is in its own currency', async (t, { prisma }) => {
  await fill(prisma)
  const { user } = await serve(t, prisma, invoices())
  const list = await user.get('/invoices')
  t.strictSame(amounts(list).slice(0, 6), ['€10.50', '$20.00', '$1.00', '¥300', '4.00', '5.00 <b>pts'])
  t.strictSame(footer(list), ['5.00 <b>pts', '€10.50', '¥300', '$21.00', '4.00'])
  t.equal((await user.get('/invoices/4')).values.amount, '¥300')
  t.strictSame(footer(await user.get('/invoices?q=GBP')), ['—'])

  const paid = ['€10.50', '$20.00']
  const open = ['5.00 <b>pts', '¥300', '$1.00', '4.00']
  t.strictSame(subtotals(await user.get('/invoices?group=paid')).sort(), [open, paid])
  t.strictSame(subtotals(await user.get('/invoices?group=issued&per=month')), [paid, open])
  const file = await user.get('/invoices/-/export.csv?group=issued&per=month&summary=true&plain=true')
  const [headings, january] = file.body.trim().split('\r\n')
  t.match(headings, /Amount: Sum \(EUR\),Amount: Sum \(JPY\),Amount: Sum \(USD\),Amount: Sum$/)
  t.match(january, /,2,,10.5,,20,$/)
})

onEach(t, 'invoices', 'a long list is totalled for each currency too', async (t, { prisma }) => {
  const data = times(10_400, (n) => ({ amount: '0.1', currency: n % 2 ? 'EUR' : 'USD', issued: day('2024-01-10') }))
  await prisma.invoice.createMany({ data })
  const { user } = await serve(t, prisma, invoices())
  const page = await user.get('/invoices?group=issued&per=month')
  t.strictSame(
    [footer(page), ...subtotals(page)],
    times(2, () => ['€520.00', '$520.00']),
  )
})

onOne(t, 'invoices', 'a dashboard has a figure and a chart for each currency', async (t, { prisma }) => {
  await fill(prisma)
  const february = 'f.issued.min=2024-02-01&f.issued.max=2024-02-29'
  const cards = [{ type: 'stat' }, { type: 'line', by: 'issued' }, { type: 'stat', query: february }]
  const card = await dashboard(t, prisma, invoices(), ...cards)
  t.strictSame((await card(0)).texts('[data-crud-stat]'), ['5.00 <b>pts', '€10.50', '¥300', '$21.00', '4.00'])
  const charts = await card(1)
  t.strictSame(charts.texts('h3'), ['<b>pts', 'EUR', 'JPY', 'USD', 'No currency'])
  t.strictSame(charts.texts('[data-crud-currency=USD] td'), ['$20.00', '$1.00'])
  const compared = await card(2)
  t.match(compared.texts('[data-crud-currency=USD]')[0], /^\$1\.00.*95%.*\$20\.00/)
  t.match(compared.texts('[data-crud-currency=EUR]')[0], /^€0\.00.*100%.*€10\.50/)
})

onOne(t, 'invoices', 'too many currencies give a message in place of totals', async (t, { prisma }) => {
  await prisma.invoice.createMany({ data: times(201, (n) => ({ amount: 1, currency: `unit ${n}` })) })
  const message = 'More than 200 currencies, so there are no totals.'
  const { user } = await serve(t, prisma, invoices())
  const page = await user.get('/invoices?group=paid')
  t.strictSame([footer(page), ...subtotals(page)], [[message], [message]])
  const card = await dashboard(t, prisma, invoices(), { type: 'stat' })
  t.ok((await card(0)).root.text.includes(message))
})

onOne(t, 'invoices', 'a currency that the user may not read shows nowhere', async (t, { prisma }) => {
  await prisma.invoice.create({ data: { amount: '7', currency: 'EUR', reminders: { create: { body: 'Pay' } } } })
  await prisma.invoice.create({ data: { amount: '8', currency: 'JPY', paid: true } })
  const gross = { ...money, derive: { from: ['amount'], value: ({ values }) => values.amount } }
  const view = invoices({ gross, currency: { readable: rows(() => ({ paid: true })) } })
  const reminders = { model: 'Reminder', list: { columns: ['body', 'invoice.amount'] } }
  const { user } = await serve(t, prisma, view, reminders)
  await user.submit('/invoices/1/edit', { amount: '9' })
  const list = await user.get('/invoices')
  t.strictSame({ amounts: amounts(list), totals: footer(list) }, { amounts: ['9.00', '¥8'], totals: [] })
  const paths = ['', '?group=paid', '/1', '/1/edit', '/1/-/history', '/-/export.csv', '/-/export.json']
  const pages = [
    ...(await Promise.all(paths.map((path) => user.get(`/invoices${path}`)))),
    await user.get('/invoices', json),
    await user.get('/reminders'),
    await user.get('/reminders/-/export.csv'),
    await user.submit('/invoices/1/edit', { amount: '3', _live: 'amount' }),
    await upload(user, 'id,Amount\n1,$3'),
  ]
  for (const { url, status, body } of pages) t.strictSame([status, /€|\bEUR\b/.test(body)], [200, false], url)
  const card = await dashboard(t, prisma, view, { type: 'stat' })
  t.equal((await card(0)).status, 404)
})

onOne(t, 'invoices', 'an amount keeps its currency through a relation, unless a rule hides it', async (t, db) => {
  await db.prisma.invoice.create({ data: { amount: '7', currency: 'EUR', reminders: { create: { body: 'Pay' } } } })
  async function shown(fields) {
    const reminders = { model: 'Reminder', fields, list: { columns: ['invoice.amount'] } }
    const { user } = await serve(t, db.prisma, invoices(), reminders)
    const file = await user.get('/reminders/-/export.csv?plain=true')
    return [(await user.get('/reminders')).rows[0]['invoice.amount'], file.body.trim().split('\r\n')[1]]
  }
  t.strictSame(await shown({}), ['€7.00', '7.00,EUR'])
  t.strictSame(await shown({ 'invoice.currency': { readable: deny } }), ['7.00', '7.00'])
})

onOne(t, 'invoices', 'history shows an amount in the currency that it had', async (t, { prisma }) => {
  await prisma.invoice.create({ data: { amount: '1', currency: 'EUR' } })
  const { user } = await serve(t, prisma, invoices())
  await user.submit('/invoices/1/edit', { amount: '2' })
  await user.submit('/invoices/1/edit', { amount: '300', currency: 'JPY' })
  const { text } = (await user.get('/invoices/1/-/history')).root
  t.strictSame(text.match(/[€¥]\d+(\.\d\d)?/g), ['€2.00', '¥300', '€1.00', '€2.00'])
})

onOne(t, 'invoices', 'files and JSON have the currency beside the amount', async (t, { prisma }) => {
  await fill(prisma)
  const { user } = await serve(t, prisma, invoices())
  const file = await user.get('/invoices/-/export.csv?columns=amount')
  t.match(file.body, /id,Amount,Currency,.*\r\n1,10.50,EUR,/)
  t.strictSame((await upload(user, file.body)).attributes('[data-crud-import]', 'data-count'), ['0', '0', '0', '7'])
  const { rows } = (await user.get('/invoices?columns=amount', json)).response.json()
  t.strictSame(rows[0].values, { amount: '10.5', currency: 'EUR' })

  const preview = await upload(user, 'id,Amount,Currency\n1,$3.10,CAD\n2,€4.10,USD\n4,5.10 EUR,JPY\n,€6.10,EUR')
  const lines = (verdict) => preview.texts(`[data-crud-lines=${verdict}] li`).join()
  t.match(lines('update'), /€10\.50.*CA\$3\.10/)
  t.match(lines('create'), /€6\.10/)
  t.match(lines('refused'), /is in €, but its row is in USD.*is in EUR, but its row is in JPY/)
  const withoutColumn = await upload(user, 'Title,Amount\nA,€1.10')
  t.match(withoutColumn.texts('[data-crud-lines=refused] li')[0], /its row is in USD/)
})

onOne(t, 'invoices', 'a form has the unit of its row, and a mistake stops start-up', async (t, { prisma }) => {
  await fill(prisma)
  const { user } = await serve(t, prisma, invoices())
  const unit = (page) => page.texts('[data-crud-input=amount] .crud-unit > span')[0]
  t.equal(unit(await user.get('/invoices/new')), 'USD')
  t.equal(unit(await user.get('/invoices/1/edit')), 'EUR')
  t.equal(unit(await user.submit('/invoices/1/edit', { amount: 'x', currency: 'CHF' })), 'CHF')
  const start = (amount) => serve(t, prisma, invoices({ amount }))
  await t.rejects(start({ ...money, currency: { field: 'curency' } }), /Did you mean "currency"/)
  await t.rejects(start({ ...money, currency: { field: 'paid' } }), /must be a text or an enum/)
  await t.rejects(start({ currency: { field: 'currency' } }), /for the "money" widget/)
})
