import { deny } from 'fastify-htmx-crud'
import t from 'tap'
import { serve } from './support/app.js'
import { onOne } from './support/databases.js'
import { lineView, orderView, stock } from './support/sales.js'

const step = (label, ...fields) => ({ label, fields })
const steps = { steps: [step('Order', 'reference'), step('Why', 'reason'), step('More', 'slug')] }
const order = (fields, more) => ({ model: 'Order', form: { fields }, ...more })

onOne(t, 'sales', 'a layout that cannot be drawn stops start-up', async (t, { prisma }) => {
  const mistakes = [
    [[steps, steps], /"steps" only once/],
    [[{ section: 'Outer', fields: [steps] }], /"steps" cannot stand within/],
    [[['reference', { aside: ['slug'] }]], /"aside" cannot stand in a row/],
    [['reference', { collapsed: true, fields: ['slug'] }], /needs a heading/],
    [[{ steps: [{ fields: ['reference'] }] }], /steps\[0\]\.label/],
    [['reference', { aside: ['slog'] }], /slog/],
  ]
  for (const [fields, message] of mistakes) {
    await t.rejects(serve(t, prisma, order(fields)), message)
    await t.rejects(serve(t, prisma, { model: 'Order', detail: { fields } }), message)
  }
})

onOne(t, 'sales', 'a required field may stand in a step, an aside or a collapsed section', async (t, { prisma }) => {
  const places = [steps, { aside: ['reference'] }, { section: 'More', collapsed: true, fields: ['reference'] }]
  for (const place of places) {
    const { user } = await serve(t, prisma, order(['status', place]))
    await user.submit('/orders/new', { reference: 'A' })
  }
  t.equal(await prisma.order.count(), 3)
})

onOne(t, 'sales', 'a step or an aside with nothing for this user is left out', async (t, { prisma }) => {
  const hidden = { readable: deny, writable: deny }
  const view = order([steps, { aside: ['refund'] }], { fields: { reason: hidden, refund: hidden } })
  const form = await (await serve(t, prisma, view)).user.get('/orders/new')
  t.strictSame(form.attributes('[data-crud-form-step]', 'aria-label'), ['Order', 'More'])
  t.strictSame(form.texts('[data-crud-aside]'), [])
})

onOne(t, 'sales', 'children that no step names go into the last', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, orderView({}, { form: { fields: [steps] } }), lineView())
  const form = await user.get('/orders/new')
  t.strictSame(form.attributes('[aria-label=More] [data-crud-children]', 'data-crud-children'), ['lines'])
})

onOne(t, 'sales', 'steps are sections without htmx, and tabs on a detail page', async (t, { prisma }) => {
  await prisma.order.create({ data: { reference: 'A' } })
  const detail = { fields: [steps, { aside: [{ section: 'State', collapsed: true, fields: ['status'] }] }] }
  const { user } = await serve(t, prisma, order([steps], { htmx: false, detail }))
  const form = await user.get('/orders/new')
  t.strictSame(form.texts('.crud-section > h2'), ['Order', 'Why', 'More'])
  t.strictSame(form.texts('[data-crud-step-next]'), [])
  const page = await user.get('/orders/1')
  t.strictSame(page.texts('[role=tab]'), ['Order', 'Why', 'More'])
  t.strictSame(page.texts('[data-crud-aside] summary'), ['State'])
})

onOne(t, 'sales', 'a collapsed section opens on an error, and on Add without htmx', async (t, { prisma }) => {
  await stock(prisma)
  const collapsed = (section, ...fields) => ({ section, collapsed: true, fields })
  const fields = ['reference', collapsed('Time', ['hours']), collapsed('Lines', 'reason', 'lines')]
  const { user } = await serve(t, prisma, orderView({}, { form: { fields } }), lineView())
  const opened = (page) => page.texts('details[open] > summary')
  t.strictSame(opened(await user.get('/orders/new')), [])
  t.strictSame(opened(await user.submit('/orders/new', { hours: 'x', reason: ' data-error-for="x"' })), ['Time'])
  t.strictSame(opened(await user.submit('/orders/new', { _add: 'lines' })), ['Time', 'Lines'])
})
