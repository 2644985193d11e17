import t from 'tap'
import { as, serve, tenant } from './support/app.js'
import { onEach } from './support/databases.js'

const onBoth = (name, test) => onEach(t, 'partial', name, test, ['sqlite', 'postgresql'])
const inOrder = { orderBy: { id: 'asc' }, omit: { id: true } }
const preview = (user, list, csv) => user.submit(`${list}/-/import`, { file: new File([csv], 'rows.csv') })

const addresses = [
  { customer: 'Ada', street: 'Holiday Lane', main: false },
  { customer: 'Ada', street: 'Home Road', main: true },
]

onBoth('an import matches by a partial unique only the rows and lines that it holds', async (t, { prisma }) => {
  await prisma.address.createMany({ data: [...addresses, { customer: 'Bob', street: 'Shed Way', main: false }] })
  const { user } = await serve(t, prisma, { model: 'Address', import: true })
  const lines = ['Ada,Work Street,false', 'Ada,Boat Quay,false', 'Ada,New Road,true', 'Bob,First Avenue,true']
  const imported = await (await preview(user, '/addresses', `customer,street,main\n${lines.join('\n')}`)).submit()
  t.equal(imported.status, 303)
  t.strictSame(await prisma.address.findMany(inOrder), [
    { customer: 'Ada', street: 'Holiday Lane', main: false },
    { customer: 'Ada', street: 'New Road', main: true },
    { customer: 'Bob', street: 'Shed Way', main: false },
    { customer: 'Ada', street: 'Work Street', main: false },
    { customer: 'Ada', street: 'Boat Quay', main: false },
    { customer: 'Bob', street: 'First Avenue', main: true },
  ])
})

onBoth('the preview refuses a line that would be a second one in the index', async (t, { prisma }) => {
  await prisma.address.createMany({ data: addresses })
  const { user } = await serve(t, prisma, { model: 'Address', import: true })
  const page = await preview(user, '/addresses', 'id,main\n1,true')
  t.strictSame(page.attributes('[data-crud-import=refused]', 'data-count'), ['1'])
})

onBoth('a unique whose rows only the database can tell matches no line', async (t, { prisma }) => {
  await prisma.seat.create({ data: { code: 'A1', guest: '' } })
  const { user } = await serve(t, prisma, { model: 'Seat', import: true })
  await (await preview(user, '/seats', 'code,guest\nA1,Ada')).submit()
  t.strictSame(await prisma.seat.findMany(inOrder), [
    { code: 'A1', guest: '' },
    { code: 'A1', guest: 'Ada' },
  ])
  t.hasStrict(await user.submit('/seats/new', { code: 'A1', guest: 'Bob' }), { status: 422 })
})

for (const [model, delegate] of [
  ['Member', 'member'],
  ['Subscriber', 'subscriber'],
]) {
  onBoth(`the email of a trashed ${delegate} can be used again`, async (t, { prisma, run }) => {
    await run(`DROP INDEX "Subscriber_email_key";
      CREATE UNIQUE INDEX "Subscriber_email_key" ON "Subscriber" (email) WHERE "deletedAt" IS NULL`)
    const email = 'ada@example.com'
    await prisma[delegate].create({ data: { email, deletedAt: new Date() } })
    // The catalogue is read once for each client.
    const { user } = await serve(t, prisma.$extends({}), { model, softDelete: 'deletedAt' })
    const list = `/${delegate}s`
    t.equal((await user.submit(`${list}/new`, { email })).status, 303)
    t.match((await user.submit(`${list}/new`, { email })).errors.email, /^Another/)
    t.equal((await user.send(`${list}/1/-/restore`)).status, 422, 'the trashed one cannot come back beside it')
    t.equal(await prisma[delegate].count({ where: { deletedAt: null } }), 1)
  })
}

onBoth('a duplicate keeps a value that is unique only among other rows', async (t, { prisma }) => {
  await prisma.address.createMany({ data: addresses })
  const { user } = await serve(t, prisma, 'Address')
  t.strictSame((await user.get('/addresses/new?_from=1')).inputs.customer, ['Ada'])
  t.strictSame((await user.get('/addresses/new?_from=2')).inputs.customer, [''])
})

onBoth('a URL that fits two rows opens and changes neither', async (t, { prisma }) => {
  await prisma.address.createMany({ data: addresses })
  const tariffs = [
    { code: 'A', price: 1, current: false },
    { code: 'A', price: 2, current: true },
    { code: 'B', price: 3, current: true },
  ]
  await prisma.tariff.createMany({ data: tariffs })
  const { app, user } = await serve(
    t,
    prisma,
    { model: 'Address', lookup: 'customer' },
    { model: 'Tariff', scope: () => ({ current: true }) },
  )
  t.equal(app.logs.filter(({ msg }) => /partial unique index/.test(msg)).length, 2)
  t.equal((await user.get('/addresses/Ada')).status, 409)
  t.equal((await user.submit('/tariffs/B/edit', { price: 4 })).status, 303)
  t.equal((await user.send('/tariffs/A/edit', { price: 9 })).status, 409)
  t.equal((await user.send('/tariffs/A/delete')).status, 409)
  const stored = await prisma.tariff.findMany({ orderBy: { price: 'asc' } })
  t.strictSame(stored, [tariffs[0], tariffs[1], { ...tariffs[2], price: 4 }])
})

onBoth("the greatest position of one tenant does not stop another's move", async (t, { prisma }) => {
  const top = 2147483647
  const positions = { 1: [top, top - 2], 2: [1, 2] }
  for (const shopId of [1, 2])
    await prisma.slide.createMany({ data: positions[shopId].map((position) => ({ shopId, position })) })
  const { app } = await serve(t, prisma, { model: 'Slide', ...tenant, list: { order: 'position' } })
  for (const [shopId, key, order] of [
    [2, 4, ['4', '3']],
    [1, 1, ['1', '2']],
  ]) {
    const user = as(app, { id: shopId, shopId })
    await user.get('/slides')
    t.equal((await user.send(`/slides/${key}/-/move`, { to: 'up' })).status, 303)
    t.strictSame((await user.get('/slides')).keys, order)
  }
})
