import { allow, deny } from 'fastify-htmx-crud'
import t from 'tap'
import { as, htmx, serve } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { deskViews, fillDesk, team, undo } from './support/desk.js'

onOne(t, 'desk', 'rows are named, and lists laid out, as a person would', async (t, { prisma }) => {
  await fillDesk(prisma)
  const ids = ['11111111', '22222222'].map((start) => `${start}-0000-4000-8000-000000000000`)
  await prisma.device.createMany({
    data: ids.map((id, i) => ({ id, partCode: `P${i}`, partName: i ? 'Valve' : null, createdAt: new Date(2024, i) })),
  })
  const { user } = await serve(t, prisma, ...deskViews(), 'Device')
  const list = await user.get('/tickets')
  t.strictSame(list.attributes('th[data-column]', 'data-column').slice(0, 2), ['subject', 'status'])
  t.strictSame(list.attributes('[data-key="1"] [data-field=agent] a', 'href'), ['/agents/1'])
  t.strictSame((await user.get('/agents/1')).texts('h1'), ['Ann Lee'])
  t.strictSame((await user.get('/tickets/new')).texts('[name=agent] option').slice(1), [
    'Ann Lee (ann@example.com)',
    'Ann Lee (lee@example.com)',
    'Rex Rival',
  ])
  t.strictSame((await user.get('/devices')).keys, ids.toReversed(), 'random keys come newest first')
  t.strictSame((await user.get(`/devices/${ids[1]}`)).texts('h1'), ['Valve'])
  t.match((await user.get('/devices/new')).inputs.id[0], /^[\da-f-]{36}$/)
})

onOne(t, 'desk', 'a record leads to its neighbours in the list that the user came from', async (t, { prisma }) => {
  await fillDesk(prisma)
  const { user } = await serve(t, prisma, ...deskViews())
  const record = await (await user.get('/tickets?sort=subject&q=e')).follow('[data-key="1"] .crud-row-link')
  const heading = async (step) => (await record.follow(`[data-crud-step=${step}]`)).texts('h1')
  t.strictSame(
    { previousHeading: await heading('previous'), nextHeading: await heading('next') },
    { previousHeading: ['Mouse'], nextHeading: ['Screen'] },
  )
})

onOne(
  t,
  'desk',
  'neighbours follow the groups, and are found for a record opened by its address',
  async (t, { prisma }) => {
    await fillDesk(prisma)
    const list = { sort: 'agent', pageSize: 1 }
    const { user } = await serve(t, prisma, ...deskViews({ Ticket: { list } }))
    const after = async (record) => (await record.follow('[data-crud-step=next]')).texts('h1')[0]

    const [third] = (await user.get('/tickets?page=3')).keys
    const [fourth] = (await user.get('/tickets?page=4')).texts('.crud-row-link')
    const byAddress = await user.get(`/tickets/${third}`)
    t.equal(await after(byAddress), fourth)

    const grouped = '/tickets?group=status&sort=subject'
    const shown = (await user.get(`${grouped}&page_size=10`)).texts('.crud-row-link')
    t.strictSame(shown, ['Mouse', 'Printer', 'Theirs', 'Screen'])
    t.equal(await after(await (await user.get(`${grouped}&page=2`)).follow('.crud-row-link')), 'Theirs')
  },
)

onEach(t, 'desk', 'a tab is the list of the related view, under its rules', async (t, { prisma }) => {
  await fillDesk(prisma)
  await prisma.ticket.update({ where: { id: 4 }, data: { agentId: 1 } })
  const { app } = await serve(
    t,
    prisma,
    ...deskViews({ Ticket: team, Agent: team, Tag: team, Category: team, Watch: { access: deny } }, { access: allow }),
  )
  const user = as(app, { id: 1, teamId: 1 })
  const record = await user.get('/agents/1')
  t.strictSame({ tab: record.texts('[data-crud-tab]'), keys: record.keys }, { tab: ['Tickets 2'], keys: [] })
  const tab = await record.follow('[data-crud-tab=tickets]')
  t.strictSame(tab.keys, ['1', '2'])
  t.strictSame((await tab.follow('[data-crud-full]')).keys, ['1', '2'])
  t.strictSame((await tab.follow('[data-crud-related] [data-crud-link=create]')).inputs.agent, ['1'])
  t.strictSame((await user.get('/agents/1/-/related/tickets?sort=-subject', htmx)).keys, ['2', '1'])
  t.strictSame((await user.get('/agents/1/-/related/tickets?q=print', htmx)).keys, ['1'])
  t.equal((await user.get('/agents/3/-/related/tickets')).status, 404)
})

onEach(t, 'desk', 'rows are attached and detached under the rules of both sides', async (t, { prisma }) => {
  await fillDesk(prisma)
  const views = deskViews({ Ticket: team, Agent: team, Tag: team, Category: team }, { access: allow, history: true })
  const { app } = await serve(t, prisma, ...views)
  const user = as(app, { id: 1, teamId: 1 })
  await user.get('/tickets/1/edit')
  const linked = async () => {
    const { tags, watches } = await prisma.ticket.findUnique({
      where: { id: 1 },
      include: { tags: true, watches: true },
    })
    const tickets = await prisma.ticket.findMany({ where: { agentId: 2 } })
    return [tags.map(({ id }) => id).sort(), watches.map(({ agentId }) => agentId), tickets.map(({ id }) => id)]
  }
  for (const [url, own, foreign] of [
    ['/tickets/1/-/related/tags', [1, 2], 3],
    ['/tickets/1/-/related/watches', [2], 3],
    ['/agents/2/-/related/tickets', [3], 4],
  ]) {
    t.equal((await user.send(`${url}/attach`, { key: [...own, foreign] })).status, 422, url)
    t.equal((await user.send(`${url}/attach`, { key: own })).status, 303, url)
  }
  t.strictSame(await linked(), [[1, 2], [2], [3]])
  await user.send('/tickets/1/-/related/watches/detach', { key: 2 })
  await user.send('/agents/2/-/related/tickets/detach', { key: 3 })
  const detached = await user.send('/tickets/1/-/related/tags/detach', { key: 1 })
  t.strictSame(await linked(), [[2], [], []])
  await undo(detached)
  t.strictSame(await linked(), [[1, 2], [], []])
  t.equal((await user.send('/tickets/1/-/related/steps/detach', { key: 1 })).status, 403, 'a step needs its ticket')
})

onOne(t, 'desk', 'a row that may not be changed is not attached', async (t, { prisma }) => {
  await fillDesk(prisma)
  const { user } = await serve(t, prisma, ...deskViews({ Ticket: { access: { default: allow, update: deny } } }))
  t.equal((await user.submit('/agents/2/edit')).status, 303)
  t.equal((await user.send('/agents/2/-/related/tickets/attach', { key: 3 })).status, 403)
})

onOne(t, 'desk', 'a duplicate has no unique value, and takes no child along', async (t, { prisma }) => {
  await fillDesk(prisma)
  const { user } = await serve(t, prisma, ...deskViews({ Ticket: { form: { children: { steps: {} } } } }))
  const form = await (await user.get('/tickets/1')).follow('a[href*="_from"]')
  t.strictSame(
    { subject: form.inputs.subject, agent: form.inputs.agent, reference: form.inputs.reference },
    { subject: ['Printer'], agent: ['1'], reference: [''] },
  )
  t.equal((await form.submit()).status, 303)
  t.strictSame(
    {
      ticketCount: await prisma.ticket.count({ where: { subject: 'Printer' } }),
      stepCount: await prisma.step.count({ where: { ticketId: 1 } }),
    },
    { ticketCount: 2, stepCount: 3 },
  )
})

onOne(t, 'desk', 'a delete leads where the view says', async (t, { prisma }) => {
  await fillDesk(prisma)
  const { user } = await serve(t, prisma, { model: 'Tag', deleteRedirect: ({ row }) => `/gone/${row.name}` })
  t.equal((await user.submit('/tags/1/delete')).headers.location, '/gone/bug')
})
