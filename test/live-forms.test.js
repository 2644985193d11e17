import { allow, hasRole, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { z } from 'zod'
import { as, serve, tenant, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { lineView, orderView, stock, totalOf } from './support/sales.js'

const slug = {
  suggest: { from: ['reference'], value: ({ values }) => values.reference.toLowerCase().replaceAll(' ', '-') },
}

/** Sends a form as the script does while it is filled in. Gives the answer's values and errors by input. */
async function refresh(form, values, check = []) {
  const answer = await form.submit({ ...values, _live: ['', ...Object.keys(values)], _check: check })
  const byName = (selector, attribute, contents) =>
    Object.fromEntries(answer.attributes(selector, attribute).map((name, i) => [name, contents[i]]))
  return {
    status: answer.status,
    values: byName('data', 'data-name', answer.attributes('data', 'value')),
    errors: byName('[data-checked]', 'data-checked', answer.texts('[data-checked]')),
  }
}

const storedOrder = (prisma, count) =>
  prisma.order.create({
    data: {
      reference: 'A',
      total: 2.5 * count,
      lines: { create: times(count, () => ({ productId: 1, price: '2.50', amount: '2.50' })) },
    },
  })

onEach(t, 'sales', 'a half-filled form has its price, amount and total worked out', async (t, { prisma }) => {
  await stock(prisma)
  const { user } = await serve(t, prisma, orderView(), lineView())
  const form = await user.submit('/orders/new', { _add: 'lines' })
  const { values } = await refresh(form, { 'lines.0.product': 2, 'lines.0.quantity': 3, 'lines.1.quantity': 2 })
  t.hasStrict(values, { 'lines.0.price': '10.00', 'lines.0.amount': '30.00', 'lines.1.amount': '', total: '30.00' })

  const typed = await refresh(form, { 'lines.0.product': 2, 'lines.0.price': 7 })
  t.strictSame({ price: typed.values['lines.0.price'], total: typed.values.total }, { price: undefined, total: '7.00' })
  t.equal(await prisma.order.count(), 0, 'nothing is written')
})

onOne(t, 'sales', 'a stored line follows its quantity and its product, and can be removed', async (t, { prisma }) => {
  await stock(prisma)
  await storedOrder(prisma, 2)
  const { user } = await serve(t, prisma, orderView(), lineView())
  const form = await user.get('/orders/1/edit')
  const valuesAfter = async (changes) => (await refresh(form, changes)).values
  t.hasStrict(await valuesAfter({ 'lines.0.quantity': 4 }), { 'lines.0.price': '2.50', total: '12.50' })
  t.hasStrict(await valuesAfter({ 'lines.0.product': 2 }), { 'lines.0.price': '10.00', total: '12.50' })
  t.hasStrict(await valuesAfter({ '_delete.lines.1': 'true' }), { total: '2.50' })
  t.hasStrict(await valuesAfter({ 'lines.0.quantity': 'many' }), { 'lines.0.amount': '', total: '2.50' })
  t.equal(await totalOf(prisma), 5)
})

onOne(t, 'sales', 'a slug follows a new title, and stays when a stored title changes', async (t, { prisma }) => {
  const view = { model: 'Order', fields: { slug }, form: { fields: ['reference', 'slug', 'reason'] } }
  const { user } = await serve(t, prisma, view)
  const form = await user.get('/orders/new')
  t.strictSame(form.attributes('[data-crud-live]', 'data-crud-live'), ['["reference"]'])
  t.equal((await refresh(form, { reference: 'Big Day' })).values.slug, 'big-day')
  await form.submit({ reference: 'Big Day' })
  const edit = await user.get('/orders/1/edit')
  t.strictSame(edit.attributes('[data-crud-live]', 'data-crud-live'), ['[]'])
  t.equal((await refresh(edit, { reference: 'Other' })).values.slug, 'big-day')
})

onOne(t, 'sales', 'without JavaScript, a form that comes back shows its values', async (t, { prisma }) => {
  await stock(prisma)
  const { user } = await serve(t, prisma, orderView(), lineView())
  const form = await user.submit('/orders/new', { reference: 'A', 'lines.0.product': 1, _add: 'lines' })
  t.strictSame(
    { price: form.inputs['lines.0.price'], total: form.attributes('[name=total]', 'value') },
    { price: ['2.50'], total: ['2.50'] },
  )
  await form.submit({ 'lines.0.product': 2 })
  t.equal(await totalOf(prisma), 10, 'the shown price was only a suggestion')
  t.strictSame((await user.get('/lines/new?product=2')).inputs.price, ['10.00'])
})

onEach(t, 'sales', 'an input that is left is checked as a save would check it', async (t, { prisma }) => {
  await prisma.stage.createMany({ data: [1, 2].map((position) => ({ name: 'Stage', position })) })
  const schema = z.object({ name: z.string().min(3, 'Too short') })
  const { user } = await serve(t, prisma, { model: 'Stage', form: { schema } })
  const errorsOf = async (url, values) => (await refresh(await user.get(url), values, Object.keys(values))).errors
  t.strictSame(await errorsOf('/stages/new', { position: 2 }), { position: 'Another stage already has this value.' })
  t.strictSame(await errorsOf('/stages/new', { name: 'Ab', position: 3 }), { name: 'Too short', position: '' })
  t.strictSame(await errorsOf('/stages/2/edit', { position: 2 }), { position: '' })
  t.match((await errorsOf('/stages/2/edit', { position: 'x' })).position, /whole number/)
  t.match((await errorsOf('/stages/2/edit', { name: '' })).name, /required/)
})

onOne(t, 'sales', "a refresh keeps to the form's rules and the user's scope", async (t, { prisma }) => {
  await stock(prisma)
  await prisma.product.update({ where: { id: 2 }, data: { shopId: 2 } })
  await storedOrder(prisma, 1)
  const order = orderView(
    {},
    {
      ...tenant,
      form: { fields: ['reference', 'lines', 'total'] },
      access: { default: allow, update: hasRole('clerk') },
    },
  )
  const lines = lineView({
    access: allow,
    fields: { price: { ...lineView().fields.price, readable: hasRole('boss') } },
  })
  const { app } = await serve(t, prisma, order, lines, { model: 'Product', ...tenant, access: allow })
  const boss = as(app, { id: 1, shopId: 1, roles: ['clerk', 'boss'] })
  const foreign = await refresh(await boss.get('/orders/new'), { 'lines.0.product': 2 }, ['lines.0.product'])
  t.equal(foreign.values['lines.0.price'], '', "another shop's product tells no price")
  t.match(foreign.errors['lines.0.product'], /\w/)

  const clerk = as(app, { id: 2, shopId: 1, roles: ['clerk'] })
  t.strictSame((await refresh(await clerk.get('/orders/1/edit'), { 'lines.0.quantity': 2 })).values, {})
  const reader = as(app, { id: 3, shopId: 1 })
  await reader.get('/orders/new')
  t.equal((await reader.send('/orders/1/edit', { _live: '' })).status, 403)
  const stranger = as(app, { id: 4, shopId: 2, roles: ['clerk'] })
  await stranger.get('/orders/new')
  t.equal((await stranger.send('/orders/1/edit', { _live: '' })).status, 404)
})

onOne(t, 'sales', 'the statements of a refresh do not grow with unchanged lines', async (t, { prisma }) => {
  await stock(prisma)
  let statements = 0
  function count({ args, query }) {
    statements++
    return query(args)
  }
  const note = { writable: rows(() => ({ quantity: { lt: 99 } })), visibleWhen: { quantity: [1] } }
  const counted = prisma.$extends({ query: { $allOperations: count } })
  const { user } = await serve(t, counted, orderView(), lineView({ fields: { note } }))
  async function statementsOf(form) {
    statements = 0
    t.match((await refresh(form, { 'lines.0.quantity': 2 })).values.total, /\d/)
    return statements
  }
  const stored = async (lines) => statementsOf(await user.get(`/orders/${(await storedOrder(prisma, lines)).id}/edit`))
  t.equal(await stored(50), await stored(2))

  const products = (lines) => Object.fromEntries(times(lines, (i) => [`lines.${i - 1}.product`, 1]))
  const unsaved = async (lines) => statementsOf(await user.submit('/orders/new', { ...products(lines), _add: 'lines' }))
  t.equal(await unsaved(50), await unsaved(2))
})

onEach(t, 'sales', 'a taken value that nobody typed is named, to those who may read it', async (t, { prisma }) => {
  await prisma.stage.create({ data: { name: 'First', position: 0 } })
  const formula = { from: ['name'], value: () => 0 }
  async function refused(position, fields, role) {
    const { app } = await serve(t, prisma, { model: 'Stage', fields: { position }, form: { fields } })
    const answer = await as(app, { roles: [role] }).submit('/stages/new', { name: 'Second' })
    return [answer.attributes('[data-error-for]', 'data-error-for').at(-1), answer.texts('[data-error-for]').at(-1)]
  }
  const taken = 'Another stage already has this value.'
  const readable = hasRole('admin')
  for (const position of [{ suggest: formula }, { derive: formula }, { suggest: formula, readable }])
    t.strictSame(await refused(position, ['name', 'position'], 'admin'), ['position', taken])
  for (const position of [{ initial: 0 }, {}])
    t.strictSame(await refused(position, ['name'], 'admin'), ['', `Position: ${taken}`])
  for (const position of [{ suggest: formula, readable }, { readable }])
    t.strictSame(await refused(position, ['name'], 'clerk'), ['', 'Another stage like this one already exists.'])
})
