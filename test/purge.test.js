import { allow, hasRole, rows, signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, tenant, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'

const access = { default: allow, purge: allow }
const customers = (more) => ({ model: 'Customer', softDelete: 'deletedAt', access, ...more })
const recorded = (model, more) => ({ model, history: true, ...more })
const trash = '/customers?trash=true'
const inTrash = (name, more) => ({ name, deletedAt: new Date(), ...more })
const historyText = async (prisma) => JSON.stringify(await prisma.crudHistory.findMany())
const namesIn = async (table) => (await table.findMany({ orderBy: { id: 'asc' } })).map(({ name }) => name)

async function undoLast(prisma, user, path) {
  const { changeSet } = await prisma.crudHistory.findFirst({ orderBy: { id: 'desc' } })
  return user.submit(`${path}/-/undo/${changeSet}`)
}

onOne(t, 'tabs', 'purge exists only where its own rule is set', async (t, { prisma }) => {
  await prisma.customer.create({ data: inTrash('Ann') })
  for (const given of [allow, { default: allow }, undefined]) {
    const { user } = await serve(t, prisma, customers({ access: given }))
    t.notMatch((await user.get(trash)).body, /purge|data-crud-tick/)
    for (const url of ['/customers/1/-/purge', '/customers/-/bulk-purge']) t.equal((await user.send(url)).status, 404)
  }
  await prisma.customer.create({ data: { name: 'Bo' } })
  const { user } = await serve(t, prisma, customers({ rowActions: [{ name: 'purge', handler: () => 'Ours' }] }))
  await user.get('/customers')
  t.equal((await (await user.send('/customers/2/-/actions/purge')).follow()).toast, 'Ours', 'an action keeps its name')
  t.equal((await user.send('/customers/1/-/purge')).status, 404)
  t.equal(await prisma.customer.count(), 2)
})

onEach(t, 'tabs', 'purge keeps to the trash, the scope and its rule', async (t, { prisma }) => {
  await prisma.customer.createMany({ data: [inTrash('Ann'), { name: 'Live' }, inTrash('Theirs', { shopId: 2 })] })
  const { app } = await serve(
    t,
    prisma,
    customers({ ...tenant, access: { default: signedIn, purge: hasRole('boss') } }),
    'Region',
  )
  const boss = as(app, { id: 1, shopId: 1, roles: ['boss'] })
  const clerk = as(app, { id: 2, shopId: 1 })
  t.notMatch((await boss.get('/customers')).body, /purge/)
  t.notMatch((await clerk.get(trash)).body, /purge/)
  t.equal((await clerk.send('/customers/1/-/purge')).status, 403)
  t.equal((await boss.send('/customers/2/-/purge')).status, 403)
  t.equal((await boss.send('/customers/3/-/purge')).status, 404)
  const confirmation = await (await boss.get(trash)).follow('[data-crud-link=purge]')
  t.match(confirmation.texts('[data-crud-irreversible]')[0], /files.*history.*cannot be undone/)
  t.equal((await (await confirmation.submit()).follow()).toast, 'Erased 1 customer.')
  t.strictSame(await namesIn(prisma.customer), ['Live', 'Theirs'])
})

onEach(t, 'tabs', 'files, cascaded rows and all that history has of them go', async (t, { prisma }) => {
  const files = new Map()
  const storage = {
    put: async (id, content) => void files.set(id, content),
    get: async (id) => files.get(id),
    delete: async (id) => void files.delete(id),
  }
  const file = { widget: 'file', upload: { storage } }
  const { user } = await serve(
    t,
    prisma,
    customers({ history: true, fields: { photo: file } }),
    recorded('Order', { fields: { scan: file } }),
    recorded('Call', { label: ['name', 'customer.name'] }),
    recorded('Payment'),
    recorded('Region'),
  )
  const upload = new File(['x'], 'a.txt')
  await user.submit('/regions/new', { name: 'North' })
  await user.submit('/customers/new', { name: 'SECRET one', region: 1 })
  await user.submit('/customers/new', { name: 'Bo', region: 1 })
  for (const title of ['SECRET order', 'SECRET cancelled', 'Moved'])
    await user.submit('/orders/new', { title, customer: 1 })
  await user.submit('/payments/new', { name: 'SECRET payment', order: 2 })
  await user.submit('/calls/new', { name: 'Call', customer: 1 })
  for (const row of ['payments/1', 'orders/2', 'calls/1', 'orders/3']) await user.submit(`/${row}/delete`)
  await undoLast(prisma, user, '/orders')
  await user.submit('/regions/1/delete')
  const regionDelete = await prisma.crudHistory.findFirst({ orderBy: { id: 'desc' } })
  await undoLast(prisma, user, '/regions')
  await user.submit('/orders/3/edit', { customer: 2 })
  await user.submit('/customers/1/edit', { name: 'SECRET two', photo: upload })
  await user.submit('/orders/1/edit', { scan: upload })
  await user.submit('/customers/1/delete')
  const trashing = await prisma.crudHistory.findFirst({ orderBy: { id: 'desc' } })
  t.equal(files.size, 2)
  t.match(await historyText(prisma), /Call SECRET/)

  const confirmation = await user.get('/customers/1/-/purge')
  t.match(confirmation.texts('[data-crud-effect=deleted] li')[0], /^1 order/)
  const after = await (await confirmation.submit()).follow()
  t.notMatch(after.body, /-\/undo\//)
  t.equal(files.size, 0)
  t.notMatch(await historyText(prisma), /SECRET/)
  t.equal(
    (await user.get('/orders/3/-/history')).texts('[data-crud-entry]').length,
    4,
    'a row that stays keeps its own',
  )
  t.match((await user.get('/customers/-/history')).texts('[data-crud-entry]')[0], /^Erased/)

  t.equal((await undoLast(prisma, user, '/customers')).status, 422)
  t.equal((await user.send(`/customers/-/undo/${trashing.changeSet}`)).status, 404)
  await user.submit('/regions/1/delete')
  await user.submit(`/regions/-/undo/${regionDelete.changeSet}`)
  t.strictSame(await namesIn(prisma.customer), ['Bo'], "another's delete brings back only the rest")
})

onEach(t, 'tabs', 'a typed key goes too, and an earlier row of that key keeps its history', async (t, { prisma }) => {
  const view = recorded('Subscriber', { softDelete: 'deletedAt', access })
  const { user } = await serve(t, prisma, view, recorded('Subscriber', { path: '/former' }))
  async function subscribe(path, email, name) {
    await user.submit(`${path}/new`, { email, name })
    const [key] = (await user.get(path)).keys
    await user.submit(`${path}/${key}/delete`)
    return key
  }
  await subscribe('/former', 'shared', 'Earlier')
  for (const email of ['shared', 'SECRET'])
    await user.submit(`/subscribers/${await subscribe('/subscribers', email, 'SECRET')}/-/purge`)
  t.equal(await prisma.subscriber.count(), 0)
  t.notMatch(await historyText(prisma), /SECRET/)
  t.equal((await historyText(prisma)).includes('Earlier'), true)
})

onEach(t, 'tabs', 'a row that others depend on is not erased, singly or in bulk', async (t, { prisma }) => {
  await prisma.customer.createMany({ data: [inTrash('Ann'), inTrash('Bo')] })
  await prisma.contract.create({ data: { customerId: 2 } })
  const { user } = await serve(t, prisma, customers())
  await user.select(trash, 'all')
  for (const url of ['/customers/2/-/purge', '/customers/-/bulk-purge']) {
    const confirmation = await user.get(url)
    t.strictSame(confirmation.texts('form[data-crud-form] button.crud-danger'), [])
    t.equal((await confirmation.submit()).status, 409)
  }
  t.equal(await prisma.customer.count(), 2)
})

for (const [how, backgroundAbove] of Object.entries({ 'at once': 1000, 'as a job': 5 })) {
  onEach(t, 'tabs', `the rows selected in the trash are erased ${how}`, async (t, { prisma }) => {
    await prisma.customer.createMany({ data: [...times(12, (i) => ({ name: `SECRET ${i}` })), { name: 'Kept' }] })
    const purge = rows(() => ({ name: { not: 'Kept' } }))
    const view = customers({ history: true, access: { default: allow, purge }, bulk: { backgroundAbove } })
    const { user } = await serve(t, prisma, view)
    for (const id of times(13, (i) => i)) await user.submit(`/customers/${id}/delete`)
    await prisma.customer.create({ data: { name: 'Live' } })
    await user.select('/customers', 'all')
    const page = await (await user.select(trash, 'all')).follow()
    t.equal(page.selected, 13)
    t.strictSame(page.attributes('.crud-selection [data-crud-link]', 'data-crud-link'), ['purge.bulk'])

    const confirmation = await page.follow('[data-crud-link="purge.bulk"]')
    t.match(confirmation.texts('form[data-crud-form]')[0], /SECRET 1, .*cannot be undone/)
    const sent = await confirmation.submit()
    const end = backgroundAbove === 5 ? await user.waitForJob(sent) : await sent.follow()
    t.notMatch(end.body, /-\/undo\//)
    t.strictSame(await namesIn(prisma.customer), ['Kept', 'Live'])
    t.notMatch(await historyText(prisma), /SECRET/)
    t.equal((await user.get('/customers')).selected, 1, "the list's selection is another")
  })
}

onOne(
  t,
  'tabs',
  "an owned child leaves its parent's history, and no undo there brings it back",
  async (t, { prisma }) => {
    await prisma.region.create({ data: { name: 'North', customers: { create: { name: 'Bo' } } } })
    const form = { children: { customers: { owned: true, min: 1, fields: ['name'] } } }
    const { user } = await serve(t, prisma, recorded('Region', { form }), customers())
    await user.submit('/customers/new', { name: 'SECRET', region: 1 })
    await user.submit('/customers/2/delete')
    t.match((await user.get('/regions/1/-/history')).body, /SECRET/)
    const before = await prisma.crudHistory.aggregate({ _max: { id: true } })
    t.equal((await user.submit('/customers/2/-/purge')).status, 303)
    t.notMatch(await historyText(prisma), /SECRET/)
    t.equal((await user.get('/regions/1/-/history')).status, 200)
    for (const { changeSet } of await prisma.crudHistory.findMany({ where: { id: { lte: before._max.id } } }))
      await user.send(`/regions/-/undo/${changeSet}`)
    t.strictSame(await namesIn(prisma.customer), ['Bo'])
  },
)

onOne(t, 'tabs', 'an empty trash says so, unless it is searched', async (t, { prisma }) => {
  await prisma.customer.create({ data: { name: 'Live' } })
  const { user } = await serve(t, prisma, customers())
  t.strictSame((await user.get(trash)).texts('.crud-blank'), ['The trash is empty'])
  t.strictSame((await user.get(`${trash}&q=`)).texts('.crud-blank'), ['The trash is empty'])
  t.strictSame((await user.get(`${trash}&q=Live`)).texts('.crud-blank h2'), ['No customers match'])
})
