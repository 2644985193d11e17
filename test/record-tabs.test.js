import { allow, deny, hasRole, rows, signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, tenant, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'

const about = ({ row }) => ({ about: `customer:${row.id}` })
const notes = { label: 'Notes', view: 'Note', where: about, assign: about }
const payments = { view: 'Payment', where: ({ row }) => ({ order: { customerId: row.id } }) }
const customers = (more) => ({ model: 'Customer', detail: { tabs: [notes, payments] }, ...more })
const notesTab = '/customers/1?tab=notes'
const link = (name) => `[data-crud-pane] [data-crud-link=${name}]`

async function fill(prisma) {
  for (const name of ['Ann', 'Bo']) {
    const orders = { create: { title: `Order of ${name}`, payments: { create: { name: `Paid by ${name}` } } } }
    await prisma.customer.create({ data: { name, orders } })
  }
  await prisma.note.createMany({
    data: [
      { about: 'customer:1', text: 'First' },
      { about: 'customer:1', text: 'Second' },
      { about: 'customer:2', text: 'Of Bo' },
      { about: 'customer:1', text: 'Of another shop', shopId: 2 },
    ],
  })
}

const ownNotes = { model: 'Note', scope: { shopId: 1 }, assign: { shopId: 1 } }
const textsOf = async (prisma, where) =>
  (await prisma.note.findMany({ where, orderBy: { id: 'asc' } })).map(({ text }) => text)

onEach(t, 'tabs', "a tab lists a view's rows that belong to the record", async (t, { prisma }) => {
  await fill(prisma)
  const { user } = await serve(t, prisma, customers(), ownNotes, 'Order', 'Payment')
  const page = await user.get(notesTab)
  t.strictSame(page.texts('[data-crud-tab]'), ['Orders 1', 'Notes 2', 'Payments 1'])
  t.strictSame(page.keys, ['1', '2'])
  t.strictSame((await user.get('/customers/1/-/related/notes?q=Sec')).keys, ['2'])
  const paid = await user.get('/customers/2?tab=payments')
  t.strictSame(paid.keys, ['2'])
  t.strictSame(paid.texts(link('create')), [], 'a tab without assign adds no rows')
})

onOne(t, 'tabs', 'tabs stand beside named fields, in the order given', async (t, { prisma }) => {
  await fill(prisma)
  async function tabsWith(detail) {
    const { user } = await serve(t, prisma, customers({ detail }), 'Note', 'Order', 'Call')
    return (await user.get('/customers/1')).attributes('[data-crud-tab]', 'data-crud-tab')
  }
  t.strictSame(await tabsWith({ fields: ['name'] }), [])
  t.strictSame(await tabsWith({ fields: ['name'], tabs: [notes] }), ['notes'])
  t.strictSame(await tabsWith({ fields: ['name'], tabs: [notes, 'calls', '...'] }), ['notes', 'calls', 'orders'])
  t.strictSame(await tabsWith({ tabs: [] }), [])
  await t.rejects(tabsWith({ tabs: [{ ...notes, view: 'Nope' }] }), /detail.tabs.*Nope/)
  await t.rejects(tabsWith({ tabs: [notes, notes] }), /two lists/)
  await t.rejects(tabsWith({ tabs: ['contracts'] }), /Contract has no view/)
})

onOne(t, 'tabs', "the rules of a tab's view apply, and a careless where matches nothing", async (t, { prisma }) => {
  await fill(prisma)
  const careless = { name: 'careless', view: 'Payment', where: ({ row }) => ({ orderId: row.missing }) }
  const detail = { tabs: [notes, careless] }
  const { user } = await serve(t, prisma, customers({ detail }), { model: 'Note', access: deny }, 'Payment')
  t.strictSame((await user.get('/customers/1')).texts('[data-crud-tab]'), ['Payments 0'])
  t.equal((await user.get('/customers/1/-/related/notes')).status, 404)
})

onEach(t, 'tabs', 'New takes assign on the server, whatever is posted', async (t, { prisma }) => {
  await fill(prisma)
  const fields = { about: { initial: 'nothing' } }
  const { user } = await serve(t, prisma, customers(), { ...ownNotes, fields }, 'Payment')
  const form = await (await user.get(notesTab)).follow(link('create'))
  t.notOk('about' in form.inputs)
  const refused = await form.submit({ text: '', done: 'maybe' })
  t.equal(refused.status, 422)
  const next = await (
    await refused.submit({ text: 'Third', done: 'true', about: 'customer:2', _another: 'true' })
  ).follow()
  t.equal((await next.submit({ text: 'Fourth' })).headers.location, notesTab)
  t.strictSame(await textsOf(prisma, { about: 'customer:1', shopId: 1 }), ['First', 'Second', 'Third', 'Fourth'])

  const late = await (await user.get(notesTab)).follow(link('create'))
  await prisma.customer.delete({ where: { id: 1 } })
  t.equal((await late.submit({ text: 'Late' })).status, 404)
  t.equal(await prisma.note.count({ where: { text: 'Late' } }), 0)
})

onOne(t, 'tabs', "a tab's URLs serve nobody who cannot open its record", async (t, { prisma }) => {
  await fill(prisma)
  const { app } = await serve(t, prisma, customers(tenant), 'Region', { model: 'Note', access: signedIn }, 'Payment')
  const [url] = (await as(app, { id: 1, shopId: 1 }).get(notesTab)).attributes(link('create'), 'href')
  const tab = new URL(url, 'http://app').searchParams.get('_tab')
  const other = as(app, { id: 2, shopId: 2 })
  await other.get('/notes/new')
  t.equal((await other.send(url, { text: 'Theirs' })).status, 404)
  t.equal((await other.get(`/notes/-/export.csv?_tab=${tab}`)).status, 404)
  t.equal((await other.get('/notes/-/export.csv?_tab=nonsense')).status, 400)
  t.equal((await as(app, { id: 1, shopId: 1 }).get(`/payments/-/export.csv?_tab=${tab}`)).status, 404)
})

onEach(t, 'tabs', "a tab's selection, bulk operations and export keep to its rows", async (t, { prisma }) => {
  await fill(prisma)
  const actions = [{ name: 'count', handler: async ({ selection }) => `Counted ${await selection.count()}` }]
  const { user } = await serve(t, prisma, customers(), { ...ownNotes, bulk: { actions } }, 'Payment')
  await user.select('/notes', [3])
  const ticked = await (await user.select(notesTab, [1, 3, 4])).follow()
  t.equal(ticked.url, notesTab)
  t.equal(ticked.selected, 1)
  const exported = async (selector) =>
    (await ticked.follow(`${selector} a[href*="export.json"]`)).response.json().length
  t.equal(await exported('.crud-footer'), 2)
  t.equal(await exported('.crud-selection'), 1)
  t.strictSame((await ticked.follow('.crud-selection a[href*=selected][data-crud-go]')).keys, ['1'])
  t.equal((await (await (await ticked.follow(link('count'))).submit()).follow()).toast, 'Counted 1')

  const all = await (await user.select(notesTab, 'all')).follow()
  await (await all.follow(link('bulkEdit'))).submit({ _change: 'done', done: 'true' })
  t.strictSame(await textsOf(prisma, { done: true }), ['First', 'Second'])

  const confirmation = await (await (await user.select(notesTab, [1, 2])).follow()).follow(link('bulkDelete'))
  await prisma.note.update({ where: { id: 2 }, data: { about: 'customer:2' } })
  const changed = await confirmation.submit()
  t.equal(changed.status, 409, 'a row has left the tab since')
  await changed.submit()
  t.strictSame(await textsOf(prisma), ['Second', 'Of Bo', 'Of another shop'])
  t.equal((await user.get('/notes')).selected, 1, "the list's own selection is another")
})

onOne(t, 'tabs', 'a job that a tab starts keeps to its rows, also in a nested view', async (t, { prisma }) => {
  await fill(prisma)
  const nested = { model: 'Order', parent: 'customer', path: '/customers/:customer/orders' }
  const detail = { tabs: [{ ...notes, where: ({ row }) => ({ about: `customer:${row.customerId}` }) }] }
  const { user } = await serve(
    t,
    prisma,
    'Customer',
    { ...nested, detail },
    { ...ownNotes, bulk: { backgroundAbove: 1 } },
  )
  for (const tab of ['/customers/1/orders/1?tab=notes', '/customers/2?tab=orders']) {
    const page = await (await user.select(tab, 'all')).follow()
    const done = await (await page.follow(link('bulkDelete'))).submit()
    if (tab.endsWith('notes')) t.equal((await user.waitForJob(done)).job, 'done')
  }
  t.strictSame(await textsOf(prisma), ['Of Bo', 'Of another shop'])
  t.strictSame(await prisma.order.findMany({ select: { id: true } }), [{ id: 1 }])
})

onEach(t, 'tabs', 'selected rows are detached together, or not at all', async (t, { prisma }) => {
  await fill(prisma)
  await prisma.call.createMany({ data: times(230, (i) => ({ name: `Call ${i}`, customerId: i > 220 ? 2 : 1 })) })
  const access = { default: allow, update: rows(({ user }) => user.isBoss || { id: { not: 5 } }) }
  const { app } = await serve(t, prisma, 'Customer', { model: 'Call', access })
  async function detachAll(user) {
    const page = await (await user.select('/customers/1?tab=calls', 'all')).follow()
    return (await page.follow(link('bulkDetach'))).submit()
  }
  t.equal((await detachAll(as(app, { id: 1 }))).status, 403)
  t.equal(await prisma.call.count({ where: { customerId: null } }), 0)
  const page = await (await detachAll(as(app, { id: 2, isBoss: true }))).follow()
  t.equal(page.toast, 'Detached 220 calls.')
  t.equal(await prisma.call.count({ where: { customerId: 2 } }), 10)
})

onEach(t, 'tabs', "Attach asks for a join model's own columns", async (t, { prisma }) => {
  await fill(prisma)
  await prisma.club.create({ data: { name: 'Chess' } })
  await prisma.membership.create({ data: { clubId: 1, customerId: 2, role: 'Old', deletedAt: new Date() } })
  const memberships = { model: 'Membership', softDelete: 'deletedAt', fields: { fee: { writable: hasRole('boss') } } }
  const { app } = await serve(t, prisma, 'Club', 'Customer', memberships)
  const url = '/clubs/1/-/related/memberships/attach'
  const clerks = await as(app, { id: 1 }).get(url)
  t.ok('role' in clerks.inputs)
  t.notOk('fee' in clerks.inputs)

  const refused = await as(app, { id: 2, roles: ['boss'] }).submit(url, { key: [1, 2], role: 'Player', fee: 'ten' })
  t.strictSame(
    Object.keys(refused.errors).filter((name) => refused.errors[name]),
    ['fee'],
  )
  t.equal((await (await refused.submit({ fee: 10 })).follow()).toast, 'Attached 2 customers.')
  t.equal(await prisma.membership.count({ where: { role: 'Player', fee: 10, deletedAt: null } }), 2)
})
