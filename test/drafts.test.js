import { crudStore } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, tenant } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'
import { lineView, orderView, refusal, stock } from './support/sales.js'

const conditional = {
  model: 'Order',
  import: true,
  fields: {
    reason: { visibleWhen: { status: 'CANCELLED' } },
    refund: { visibleWhen: { reason: 'Lost' } },
    overtime: { visibleWhen: { hours: 1.5 } },
  },
  form: { fields: ['reference', 'status', 'reason', 'refund', 'hours', 'overtime'] },
  list: { columns: ['reference', 'reason'], inline: ['reason'] },
}
const notApplicable = /does not apply with the present value of Status/
const stored = (prisma, id = 1) => prisma.order.findUniqueOrThrow({ where: { id } })

const upload = async (user, path, text) => user.submit(`${path}/-/import`, { file: new File([text], 'rows.csv') })

onEach(t, 'sales', 'a condition is about a value, however that was typed', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, conditional, { ...conditional, path: '/de', locale: 'de' })
  await user.submit('/orders/new', { reference: 'A', hours: '1.50', overtime: 'Late' })
  await user.submit('/de/new', { reference: 'B', hours: '1,5', overtime: 'Spät' })
  t.strictSame(
    (await prisma.order.findMany({ orderBy: { id: 'asc' } })).map(({ overtime }) => overtime),
    ['Late', 'Spät'],
  )
})

onOne(
  t,
  'sales',
  'no way of writing gives a value to a field that does not apply, and none drops it in silence',
  async (t, { prisma }) => {
    await prisma.order.createMany({
      data: [
        { reference: 'A', reason: 'Lost' },
        { reference: 'B', status: 'CANCELLED' },
      ],
    })
    const { app, user } = await serve(t, prisma, conditional)
    const form = await user.submit('/orders/1/edit', { refund: 'Half' })
    matches(t, form, { status: 422, errors: { refund: notApplicable } }, 'what depends on a hidden field is hidden')
    t.strictSame(form.attributes('[data-crud-input=refund]', 'data-crud-when'), [undefined], 'the field stays in sight')
    t.strictSame(form.inputs.refund, ['Half'])
    t.equal((await form.submit({ refund: '', reference: 'C' })).status, 303)

    t.equal(
      (await user.get('/orders')).texts('td[data-crud-editable]').length,
      1,
      'only a cell that applies can be edited',
    )
    matches(t, await user.submit('/orders/1/-/inline', { reason: 'Late' }), {
      status: 422,
      errors: { reason: notApplicable },
    })
    await user.select('/orders', 'all')
    const bulk = await user.submit('/orders/-/bulk-edit', { _change: 'reason', reason: 'Late' })
    t.match(bulk.body, notApplicable)
    t.match((await upload(user, '/orders', 'id,reason\n1,Late')).body, notApplicable)
    t.match((await refusal((await crudStore(app, 'Order')).update(1, { reason: 'Late' }))).reason, notApplicable)
    t.hasStrict(await stored(prisma), { reference: 'C', reason: 'Lost', refund: null })
  },
)

onOne(
  t,
  'sales',
  "a colleague's change of the controlling field does not lose what was typed",
  async (t, { prisma }) => {
    await prisma.order.create({ data: { reference: 'A', status: 'CANCELLED' } })
    const { user } = await serve(t, prisma, conditional)
    const form = await user.get('/orders/1/edit')
    await prisma.order.update({ where: { id: 1 }, data: { status: 'SHIPPED' } })
    const again = await form.submit({ reason: 'Late' })
    matches(t, again, { status: 422, errors: { reason: notApplicable } })
    t.hasStrict(again.inputs, { status: ['SHIPPED'], reason: ['Late'] })
    await again.submit({ status: 'CANCELLED' })
    t.hasStrict(await stored(prisma), { status: 'CANCELLED', reason: 'Late' })
  },
)

onOne(t, 'sales', '"Keep theirs" holds through a typo, a second conflict and an added child', async (t, { prisma }) => {
  await stock(prisma)
  await prisma.order.create({ data: { reference: 'A' } })
  const { user } = await serve(
    t,
    prisma,
    orderView({}, { form: { fields: ['reference', 'slug', 'hours'] } }),
    lineView(),
  )
  const theirs = (data) => prisma.order.update({ where: { id: 1 }, data })
  const detours = {
    typo: async (form, keep) => (await form.submit({ ...keep, hours: 'x' })).submit({ hours: 2 }),
    child: async (form, keep) => (await form.submit({ ...keep, _add: 'lines' })).submit(),
    async conflict(form, keep) {
      await theirs({ slug: 'second' })
      const second = await form.submit({ ...keep, slug: 'mine' })
      t.equal(second.status, 409)
      return second.submit()
    },
  }
  for (const [name, detour] of Object.entries(detours)) {
    const form = await user.get('/orders/1/edit')
    await theirs({ reference: name })
    const saved = await detour(await form.submit({ reference: 'Mine' }), { '_keep.reference': 'theirs' })
    t.strictSame(
      { status: saved.status, reference: (await stored(prisma)).reference },
      { status: 303, reference: name },
    )
  }
})

onOne(t, 'sales', 'a new row takes its initial and suggested values, however it is made', async (t, { prisma }) => {
  const slug = { suggest: { from: ['reference'], value: ({ values }) => values.reference.toLowerCase() } }
  const form = { fields: ['reference', 'slug', { field: 'currency', disabled: true }] }
  const { app, user } = await serve(t, prisma, {
    model: 'Order',
    import: true,
    fields: { currency: { initial: 'EUR' }, slug },
    form,
  })
  await user.submit('/orders/new', { reference: 'A' })
  await user.submit('/orders/new', { reference: 'B', slug: 'own' })
  await (await upload(user, '/orders', 'reference\nC')).submit()
  const orders = await crudStore(app, 'Order')
  await orders.create({ reference: 'D' })
  await orders.update(1, { reference: 'E' })
  t.strictSame(
    (await orders.findMany()).map((row) => `${row.slug} ${row.currency}`),
    ['a EUR', 'own EUR', 'c EUR', 'd EUR'],
  )
})

onEach(t, 'sales', 'a new row goes last, however it is made', async (t, { prisma }) => {
  await prisma.stage.createMany({
    data: [
      { name: 'First', position: 5 },
      { name: 'Theirs', position: 2 ** 31 - 1, shopId: 2 },
    ],
  })
  const stages = { model: 'Stage', ...tenant, import: true, list: { order: 'position' } }
  const { app } = await serve(t, prisma, stages, { ...stages, path: '/plain', form: { fields: ['name'] } })
  const me = { id: 1, shopId: 1 }
  const [user, store] = [as(app, me), await crudStore(app, '/stages', { user: me })]
  const early = await user.get('/stages/new')
  await user.submit('/plain/new', { name: 'No input' })
  await early.submit({ name: 'Opened early' })
  await (await upload(user, '/stages', 'name\nOne\nTwo')).submit()
  await Promise.all([store.create({ name: 'Script' }), store.create({ name: 'Script' })])
  await user.submit('/stages/new', { name: 'Typed', position: 1 })
  t.strictSame(
    (await user.get('/stages')).rows.map(({ name }) => name),
    ['Typed', 'First', 'No input', 'Opened early', 'One', 'Two', 'Script', 'Script'],
  )
})
