import { allow, deny } from 'fastify-htmx-crud'
import t from 'tap'
import { serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'

const order = { model: 'Order', form: { fields: ['reference'], children: { lines: {} } } }
const lines = async (prisma) =>
  (await prisma.orderLine.findMany({ orderBy: [{ orderId: 'asc' }, { bookId: 'asc' }] })).map((line) =>
    Object.values(line).join(),
  )

onEach(t, 'shop', 'children are added, edited and removed with their parent, all or nothing', async (t, { prisma }) => {
  await prisma.book.createMany({ data: times(3, (i) => ({ title: `B${i}` })) })
  const { user } = await serve(t, prisma, order)
  let form = await user.submit('/orders/new', { reference: 'A', 'lines.0.book': 1, _add: 'lines' })
  form = await form.submit({ 'lines.1.book': 1, 'lines.1.quantity': 'x', _add: 'lines' })
  form = await form.submit()
  t.strictSame({ status: form.status, errors: Object.keys(form.errors) }, { status: 422, errors: ['lines.1.quantity'] })
  form = await form.submit({ 'lines.1.quantity': 2 })
  t.strictSame(
    { errors: Object.keys(form.errors), orderCount: await prisma.order.count() },
    { errors: ['lines.1.book'], orderCount: 0 },
  )
  await form.submit({ 'lines.1.book': 2 })
  const { id } = await prisma.order.findFirst()
  t.strictSame(await lines(prisma), [`${id},1,1`, `${id},2,2`], 'the blank third row is passed over')

  const stale = await user.get(`/orders/${id}/edit`)
  await user.submit(`/orders/${id}/edit`, { '_delete.lines.0': true, 'lines.1.quantity': 5, 'lines.2.book': 3 })
  t.strictSame(await lines(prisma), [`${id},2,5`, `${id},3,1`])
  matches(t, await stale.submit({ '_key.lines.0': undefined, '_delete.lines.0': true, 'lines.1.quantity': 6 }), {
    status: 409,
    errors: { 'lines.1.quantity': /theirs: 5\b/ },
  })
  t.equal((await user.get('/orders/-/options/lines.book')).response.json().options.length, 3)
})

onOne(
  t,
  'shop',
  "another parent's child is refused, and so is what the child's own view forbids",
  async (t, { prisma }) => {
    await prisma.book.createMany({ data: times(2, (i) => ({ title: `B${i}` })) })
    for (const reference of ['A', 'B'])
      await prisma.order.create({ data: { reference, lines: { create: { bookId: 1 } } } })
    const { user } = await serve(t, prisma, order, {
      model: 'OrderLine',
      access: { default: allow, delete: deny, create: deny },
    })
    const [foreign] = (await user.get('/orders/2/edit')).inputs['_key.lines.0']
    const form = await user.get('/orders/1/edit')
    t.strictSame(form.texts('[name=_add], [name^=_delete]'), [])
    matches(t, await form.submit({ '_key.lines.0': foreign, 'lines.0.quantity': 9 }), {
      status: 422,
      errors: { 'lines.0': /not one of these/ },
    })
    t.equal((await form.submit({ '_delete.lines.0': true })).status, 403)
    t.equal((await form.submit({ 'lines.1.book': 2 })).status, 403)
    t.strictSame(await lines(prisma), ['1,1,1', '2,1,1'])
  },
)

onOne(t, 'shop', 'related rows are paged tables on the detail page and under a list row', async (t, { prisma }) => {
  await prisma.book.create({ data: { title: 'T', reviews: { create: times(12, (stars) => ({ stars })) } } })
  await prisma.book.create({ data: { title: 'Other', reviews: { create: { stars: 99 } } } })
  const { user } = await serve(
    t,
    prisma,
    { model: 'Book', detail: { related: ['reviews'] }, list: { expand: 'reviews' } },
    'Review',
  )
  const stars = (page) => page.texts('td[data-field=stars]')
  const detail = await user.get('/books/1')
  t.strictSame(
    { starsCount: stars(detail).length, stars: stars(await detail.follow('a[rel=next]')) },
    { starsCount: 10, stars: ['11', '12'] },
  )
  t.strictSame((await detail.follow('[data-crud-link=create]')).inputs.book, ['1'])
  t.strictSame(stars(await (await user.get('/books?q=other')).follow('[data-crud-expand]')), ['99'])
  t.equal((await user.get('/books/1/-/related/lines')).status, 404)
})

onOne(t, 'shop', 'children that one layout names are only in that form', async (t, { prisma }) => {
  await prisma.book.create({ data: { title: 'B' } })
  const fields = { create: ['reference'], update: ['reference', 'lines'] }
  const { user } = await serve(t, prisma, { model: 'Order', form: { ...order.form, fields } })
  const form = await user.get('/orders/new')
  t.strictSame(form.attributes('[data-crud-children]', 'data-crud-children'), [])
  await form.submit({ reference: 'A' })
  await user.submit('/orders/1/edit', { 'lines.0.book': 1 })
  t.strictSame(await lines(prisma), ['1,1,1'])
})
