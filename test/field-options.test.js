import { html } from 'fastify-htmx-crud'
import t from 'tap'
import { z } from 'zod'
import { serve } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { deskViews, fillDesk, undo } from './support/desk.js'

const desk = async (t, prisma, byModel, all) => {
  await fillDesk(prisma)
  return serve(t, prisma, ...deskViews(byModel, all))
}

onOne(t, 'desk', 'choices give labels and order everywhere, and keep a value outside them', async (t, { prisma }) => {
  const fields = {
    status: { choices: [{ value: 'OPEN', label: ({ locale }) => `Busy (${locale})`, tone: 'amber' }, 'NEW', 'CLOSED'] },
    channel: { choices: ['mail', { value: 'tel', label: 'Phone' }] },
  }
  const { user } = await desk(t, prisma, {
    Ticket: { fields, import: true, list: { columns: ['subject', 'status', 'channel'] } },
  })
  t.strictSame((await user.get('/tickets')).rows[1].status, 'Busy (en)')
  t.strictSame((await user.get('/tickets/2/edit')).texts('[name=status] option'), ['Busy (en)', 'New', 'Closed'])
  t.equal((await user.submit('/tickets/1/edit', { subject: 'Fax' })).status, 303)
  t.equal((await user.submit('/tickets/2/edit', { channel: 'fax' })).status, 422)
  const file = new File(['id,Status,Channel\n3,Busy (en),Phone\n'], 'tickets.csv')
  await (await user.submit('/tickets/-/import', { file })).submit()
  const stored = await prisma.ticket.findMany({ orderBy: { id: 'asc' }, take: 3 })
  t.strictSame(
    stored.map(({ status, channel }) => `${status} ${channel}`),
    ['NEW fax', 'OPEN null', 'OPEN tel'],
  )
  t.strictSame(
    (await user.get('/tickets?f.channel=tel')).rows.map(({ channel }) => channel),
    ['Phone'],
  )
})

onOne(t, 'desk', 'a hidden field is neither required nor saved', async (t, { prisma }) => {
  const fields = { reason: { visibleWhen: { status: ['CLOSED'] }, required: true, placeholder: 'Why?' } }
  const { user } = await desk(t, prisma, { Ticket: { fields } })
  const reason = async () => (await prisma.ticket.findUnique({ where: { id: 1 } })).reason
  t.strictSame((await user.get('/tickets/1/edit')).attributes('[name=reason]', 'placeholder'), ['Why?'])
  t.strictSame(
    {
      status: (await user.submit('/tickets/1/edit', { status: 'OPEN', reason: 'Early' })).status,
      reason: await reason(),
    },
    { status: 422, reason: null },
  )
  t.equal((await user.submit('/tickets/1/edit', { status: 'OPEN' })).status, 303)
  t.strictSame(Object.keys((await user.submit('/tickets/1/edit', { status: 'CLOSED' })).errors), ['reason'])
  t.strictSame(
    {
      status: (await user.submit('/tickets/1/edit', { status: 'CLOSED', reason: 'Done' })).status,
      reason: await reason(),
    },
    { status: 303, reason: 'Done' },
  )
})

onOne(t, 'desk', 'Markdown is rendered without markup or scripts of its own', async (t, { prisma }) => {
  const fields = { body: { widget: 'markdown' }, status: { format: ({ content }) => html`<i>${content}</i>` } }
  const { user } = await desk(t, prisma, { Ticket: { fields } })
  const body = '**Bold** <script>alert(1)</script> [x](javascript:alert(1))'
  await user.submit('/tickets/1/edit', { body })
  const record = await user.get('/tickets/1')
  t.strictSame(
    { body: record.texts('[data-field=body] strong'), a: record.texts('[data-field=body] :is(script, a)') },
    { body: ['Bold'], a: [] },
  )
  t.strictSame(record.texts('[data-field=status] i'), ['New'])
  t.strictSame((await user.send('/tickets/-/preview/body', { body })).texts('strong'), ['Bold'])
})

onEach(t, 'desk', 'children swap unique positions, and undo swaps them back', async (t, { prisma }) => {
  const { user } = await desk(
    t,
    prisma,
    { Ticket: { form: { fields: ['subject', 'steps'], children: { steps: {} } } } },
    { history: true },
  )
  const names = async () =>
    (await prisma.step.findMany({ orderBy: { position: 'asc' } })).map(({ name, position }) => position + name)
  const form = await user.get('/tickets/1/edit')
  const inputs = Object.keys(form.inputs).filter((name) => /^steps\.\d+\.position$/.test(name))
  const saved = await form.submit(Object.fromEntries([2, 3, 1].map((position, i) => [inputs[i], position])))
  t.strictSame({ status: saved.status, names: await names() }, { status: 303, names: ['1Tell', '2Look', '3Mend'] })
  await undo(saved)
  t.strictSame(await names(), ['1Look', '2Mend', '3Tell'])
  t.equal((await user.submit('/tickets/1/edit', { [inputs[0]]: 5, [inputs[1]]: 5 })).status, 422)
  t.strictSame(await names(), ['1Look', '2Mend', '3Tell'])
})

onEach(t, 'desk', 'a row cannot become its own ancestor', async (t, { prisma }) => {
  const { user } = await desk(t, prisma, { Category: { fields: { parent: { acyclic: true } } } })
  for (const parentId of [null, 1, 2]) await prisma.category.create({ data: { name: 'Level', parentId } })
  for (const parent of [1, 3])
    t.strictSame(Object.keys((await user.submit('/categories/1/edit', { parent })).errors), ['parent'])
  t.equal((await user.submit('/categories/3/edit', { parent: 1 })).status, 303)
})

onOne(t, 'desk', 'a link to the trash can be cleared, and a value held there says so', async (t, { prisma }) => {
  const { user } = await desk(t, prisma, { Agent: { softDelete: 'deletedAt' } })
  await user.submit('/agents/1/delete')
  t.match((await user.submit('/agents/2/edit', { email: 'ann@example.com' })).errors.email, /trash/)
  await user.submit('/tickets/1/edit', { subject: 'Kept' })
  const form = await user.get('/tickets/2/edit')
  t.strictSame(form.texts('[name=agent] [selected]'), ['Ann Lee (in the trash)'])
  await form.submit({ agent: '' })
  t.strictSame(
    (await prisma.ticket.findMany({ orderBy: { id: 'asc' }, take: 2 })).map(({ agentId }) => agentId),
    [1, null],
  )
})

onOne(t, 'desk', 'a schema may depend on the row, and a handler may use another view', async (t, { prisma }) => {
  const schema = ({ row }) => z.looseObject({ name: z.string().min(row ? 1 : 5) })
  const rowActions = [
    {
      name: 'raise',
      handler: async ({ row, storeOf }) => void (await storeOf('Ticket').create({ subject: row.name })),
    },
  ]
  const { user } = await desk(t, prisma, { Tag: { form: { schema }, rowActions } })
  t.strictSame(
    {
      newStatus: (await user.submit('/tags/new', { name: 'x' })).status,
      editStatus: (await user.submit('/tags/1/edit', { name: 'x' })).status,
    },
    { newStatus: 422, editStatus: 303 },
  )
  await user.act('/tags/2', 'raise')
  t.equal(await prisma.ticket.count({ where: { subject: 'idea' } }), 1)
})
