import t from 'tap'
import { serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { deskViews, fillDesk } from './support/desk.js'

onOne(t, 'desk', '"Save and add another" keeps the parent, also after a mistake', async (t, { prisma }) => {
  await fillDesk(prisma)
  const { user } = await serve(t, prisma, ...deskViews())
  const form = await (await user.get('/tickets/2/-/related/steps')).follow('a[href^="/steps/new"]')
  const refused = await form.submit({ name: 'First', position: 'x', _another: true })
  const second = await (await refused.submit({ position: 1, _another: true })).follow()
  const third = await (await second.submit({ name: 'Second', position: 2, _another: true })).follow()
  t.strictSame({ ticket: third.inputs.ticket, name: third.inputs.name }, { ticket: ['2'], name: [''] })
  t.equal(await prisma.step.count({ where: { ticketId: 2 } }), 2)
  t.ok(third.inputs._return[0].startsWith('/tickets/2'))
})

onOne(t, 'shop', 'a book that is added to a series starts with its author', async (t, { prisma }) => {
  await prisma.author.create({ data: { name: 'Ann', series: { create: [{ name: 'Saga' }, { name: 'Closed' }] } } })
  const where = ({ values }) => ({ authorId: values.author, name: { not: 'Closed' } })
  const fields = { series: { options: { dependsOn: ['author'], where } } }
  const { user } = await serve(t, prisma, { model: 'Book', fields }, 'Author', 'Series')
  const form = await user.get('/books/new?series=1')
  t.strictSame(form.texts('[name=author] [selected], [name=series] [selected]'), ['Ann', 'Saga'])
  t.equal((await form.submit({ title: 'Part one' })).status, 303)
  t.equal(await prisma.book.count({ where: { authorId: 1, seriesId: 1 } }), 1)
  for (const query of ['series=2', 'series=x', 'series=1&author='])
    t.strictSame((await user.get(`/books/new?${query}`)).inputs.author, [''], query)
})

onEach(t, 'desk', 'Duplicate copies many links, and says where they are too many', async (t, { prisma }) => {
  await prisma.ticket.create({ data: { subject: 'Original' } })
  await prisma.tag.createMany({ data: times(2001, (i) => ({ name: `Tag ${i}` })) })
  const { user } = await serve(t, prisma, ...deskViews())
  async function duplicateWith(count) {
    for (let from = 0; from < count; from += 400) {
      const connect = times(Math.min(400, count - from), (i) => ({ id: from + i }))
      await prisma.ticket.update({ where: { id: 1 }, data: { tags: { connect } } })
    }
    const form = await user.get('/tickets/new?_from=1')
    const { status } = await form.submit({ subject: `Copy ${count}` })
    const copied = await prisma.tag.count({ where: { tickets: { some: { subject: `Copy ${count}` } } } })
    return { status, copied, notice: form.errors[''] }
  }
  t.strictSame(await duplicateWith(101), { status: 303, copied: 101, notice: undefined })
  t.strictSame(await duplicateWith(2000), { status: 303, copied: 2000, notice: undefined })
  const notice = 'Not copied, since there are more than 2,000: Tags.'
  t.strictSame(await duplicateWith(2001), { status: 303, copied: 0, notice })
})

onOne(t, 'desk', 'a create form that is sent again with a change leads to what was saved', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, ...deskViews())
  const form = await user.get('/tags/new')
  await form.submit({ name: 'bug' })
  const again = await form.submit({ name: 'bugs' })
  t.equal(again.status, 409)
  t.match(again.errors[''], /sent before, and that worked\. Created “bug”\./)
  t.strictSame(again.inputs.name, ['bugs'])
  t.equal((await again.follow('[data-crud-saved]')).url, '/tags/1')
  t.equal((await form.submit({ name: 'bug' })).status, 303, 'the very same form gets the first answer')
  t.equal(await prisma.tag.count(), 1)
  t.equal((await again.submit()).status, 303, 'who has been told may go on')
  t.equal(await prisma.tag.count(), 2)

  const slow = await user.get('/tags/new')
  const answers = await Promise.all([slow.submit({ name: 'idea' }), slow.submit({ name: 'ideas' })])
  t.strictSame(answers.map(({ status }) => status).sort(), [303, 409], 'the first may still be under way')
})

onOne(t, 'desk', 'neither a new child nor an action is repeated by a changed form', async (t, { prisma }) => {
  await fillDesk(prisma)
  const paid = []
  const refund = {
    name: 'refund',
    inputs: { hours: { type: 'integer' } },
    handler: ({ values }) => void paid.push(String(values.hours)),
  }
  const Ticket = { form: { children: { steps: {} } }, rowActions: [refund] }
  const { user } = await serve(t, prisma, ...deskViews({ Ticket }))
  const form = await user.submit('/tickets/2/edit', { _add: 'steps' })
  t.equal((await form.submit({ 'steps.0.name': 'Look', 'steps.0.position': 1 })).status, 303)
  t.equal((await form.submit({ 'steps.0.name': 'Look', 'steps.0.position': 2 })).status, 409)
  t.equal(await prisma.step.count({ where: { ticketId: 2 } }), 1)

  const action = await user.get('/tickets/1/-/actions/refund')
  await action.submit({ hours: 1 })
  const again = await action.submit({ hours: 2 })
  t.strictSame({ status: again.status, paid }, { status: 409, paid: ['1'] })
  await again.submit()
  t.strictSame(paid, ['1', '2'])
})
