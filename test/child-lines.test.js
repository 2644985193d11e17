import { allow, deny, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { addAlbum, albumView, captionsOf, photoView } from './support/albums.js'
import { as, htmx, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'
import { lineView, orderView, stock } from './support/sales.js'

const shown = (form) => form.attributes('[name$=".caption"]', 'value').join('')
const footer = (form) => form.texts('.crud-child-totals output')

onEach(t, 'albums', 'children swap unique positions by buttons, and that can be undone', async (t, { prisma }) => {
  await addAlbum(prisma, 'ABC')
  const recorded = { history: true, access: allow }
  const { app } = await serve(t, prisma, albumView({ owned: true }, recorded), photoView(recorded))
  const user = as(app, { id: 1 })
  let form = await user.submit('/albums/1/edit', { _moveDown: 'photos.0' })
  form = await form.submit({ _moveUp: 'photos.2' })
  form = await form.submit({ _moveUp: 'photos.1' })
  form = await form.submit({ title: '' })
  t.strictSame([shown(form), await captionsOf(prisma)], ['BCA', 'ABC'], 'nothing is written before Save')
  t.equal((await form.submit({ title: 'T' })).status, 303)
  t.equal(await captionsOf(prisma), 'BCA')
  await (await (await user.get('/albums/1/-/history')).follow('[data-crud-link=undo]')).submit()
  t.equal(await captionsOf(prisma), 'ABC')
})

onEach(t, 'albums', 'a new child goes where it is put, around those that are hidden', async (t, { prisma }) => {
  await addAlbum(prisma, 'AxBy')
  await prisma.photo.update({ where: { id: 2 }, data: { shopId: 2 } })
  await prisma.photo.update({ where: { id: 4 }, data: { deletedAt: new Date(), position: 31 } })
  const photos = photoView({ scope: { shopId: 1 }, assign: { shopId: 1 }, softDelete: 'deletedAt' })
  const { user } = await serve(t, prisma, albumView(), photos)
  const added = { 'photos.2.caption': 'N', '_place.photos.2': 0.5, 'photos.3.caption': 'Z' }
  t.equal((await user.submit('/albums/1/edit', added)).status, 303)
  t.equal(await captionsOf(prisma), 'AxNyBZ')
})

onOne(t, 'albums', 'a new parent keeps the order of its children', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, albumView(), photoView())
  let form = await user.submit('/albums/new', { title: 'T', 'photos.0.caption': 'A', _add: 'photos' })
  form = await form.submit({ 'photos.1.caption': 'B', _moveUp: 'photos.1' })
  form = await form.submit({ _add: 'photos' })
  await form.submit({ 'photos.2.caption': 'C' })
  t.equal(await captionsOf(prisma), 'BAC')
})

onOne(t, 'albums', "a form that moved nothing keeps someone else's order", async (t, { prisma }) => {
  await addAlbum(prisma, 'AB')
  const { user } = await serve(t, prisma, albumView(), photoView())
  const stale = await user.get('/albums/1/edit')
  await user.submit('/albums/1/edit', { '_place.photos.0': 2 })
  await stale.submit({ 'photos.0.caption': 'a' })
  t.equal(await captionsOf(prisma), 'Ba')
})

onOne(t, 'sales', 'children that share a position are numbered when one is moved', async (t, { prisma }) => {
  await stock(prisma)
  const lines = { create: times(3, (quantity) => ({ productId: 1, price: 1, quantity })) }
  await prisma.order.create({ data: { reference: 'A', lines } })
  const { user } = await serve(t, prisma, orderView({ order: 'position' }), lineView())
  await user.submit('/orders/1/edit', { '_place.lines.2': -1 })
  t.strictSame((await user.get('/orders/1/edit')).attributes('[name$=".quantity"]', 'value'), ['3', '1', '2'])
})

onOne(t, 'albums', 'children are not moved past one that the user may not change', async (t, { prisma }) => {
  await addAlbum(prisma, 'AB')
  const rules = [
    { access: { default: allow, update: rows(() => ({ caption: 'A' })) } },
    { access: allow, fields: { position: { writable: deny } } },
  ]
  for (const rule of rules) {
    const { user } = await serve(t, prisma, albumView(), photoView(rule))
    const form = await user.get('/albums/1/edit')
    t.strictSame(form.texts('[name=_moveUp]'), [])
    matches(t, await form.submit({ '_place.photos.0': 2 }), { status: 422, errors: { photos: /may not change/ } })
    t.equal(await captionsOf(prisma), 'AB')
  }
})

onOne(t, 'albums', 'Add stops at max, and a removed child makes room until it is restored', async (t, { prisma }) => {
  await addAlbum(prisma, 'AB')
  const { user } = await serve(t, prisma, albumView({ min: 1, max: 2 }), photoView())
  const state = (form) => [form.texts('.crud-child').length, form.texts('[name=_add][disabled]').length]
  let form = await user.submit('/albums/1/edit', { _add: 'photos' })
  t.strictSame([...state(form), ...form.texts('[data-crud-bounds]')], [2, 1, 'From 1 to 2'])
  form = await form.submit({ _toggle: 'photos.0' })
  t.strictSame(state(form), [2, 0])
  form = await form.submit({ _toggle: 'photos.0' })
  t.strictSame(state(form), [2, 1])
  await (await form.submit({ _toggle: 'photos.1' })).submit()
  t.equal(await captionsOf(prisma), 'A')
})

onOne(t, 'albums', 'children under a heading of their own name do not repeat it', async (t, { prisma }) => {
  for (const [section, headings] of [
    ['Photos', ['Photos']],
    ['Media', ['Media', 'Photos']],
  ]) {
    const form = { fields: ['title', { section, fields: ['photos'] }] }
    const { user } = await serve(t, prisma, albumView({}, { form }), photoView())
    t.strictSame((await user.get('/albums/new')).texts('form h2'), headings)
  }
})

async function twoLines(prisma) {
  await stock(prisma)
  const create = [
    { productId: 1, quantity: 2, price: '2.50', amount: '5' },
    { productId: 2, quantity: 1, price: '10', amount: '10' },
  ]
  await prisma.order.create({ data: { reference: 'A', lines: { create } } })
}

onOne(t, 'sales', 'the footer adds up the derived numbers, and follows a live form', async (t, { prisma }) => {
  await twoLines(prisma)
  const { user } = await serve(t, prisma, orderView(), lineView())
  const form = await user.get('/orders/1/edit')
  async function totalAfter(entries) {
    const answer = await form.submit({ ...entries, _live: ['', ...Object.keys(entries)] }, { headers: htmx })
    return answer.attributes('[data-name="_total.lines.amount"]', 'value')[0]
  }
  t.strictSame(footer(form), ['15.00'])
  t.equal(await totalAfter({ 'lines.0.quantity': 4 }), '20.00')
  t.equal(await totalAfter({ 'lines.0.quantity': 'x' }), '10.00')
  t.equal(await totalAfter({ '_delete.lines.1': true }), '5.00')
  t.equal(await totalAfter({ 'lines.2.product': 2 }), '25.00')
  t.strictSame(footer(await form.submit({ _toggle: 'lines.0' })), ['10.00'], 'also without JavaScript')
})

onOne(t, 'sales', '`totals` names the columns, and none is added up that a line hides', async (t, { prisma }) => {
  await twoLines(prisma)
  const view = { model: 'Order', form: { fields: ['lines'], children: { lines: { totals: ['quantity', 'price'] } } } }
  const price = { readable: rows(() => ({ productId: 1 })) }
  const { user } = await serve(t, prisma, view, { model: 'Line', access: allow, fields: { price } })
  const form = await user.submit('/orders/1/edit', { 'lines.1.quantity': 5, _add: 'lines' })
  t.strictSame(footer(form), ['7'])
  t.match(form.attributes('[data-crud-live]', 'data-crud-live')[0], /"lines\.\*\.quantity"/)
  await t.rejects(serve(t, prisma, orderView({ totals: ['note'] }), lineView()), /"note" is not a number/)
})

onOne(t, 'sales', 'the footer has a total for each currency, and none across them', async (t, { prisma }) => {
  await twoLines(prisma)
  await prisma.line.update({ where: { id: 1 }, data: { note: 'USD' } })
  await prisma.line.update({ where: { id: 2 }, data: { note: 'EUR' } })
  const view = { model: 'Order', form: { fields: ['lines'], children: { lines: { totals: ['price'] } } } }
  const price = { widget: 'money', currency: { field: 'note' } }
  const { user } = await serve(t, prisma, view, { model: 'Line', fields: { price } })
  const form = await user.get('/orders/1/edit')
  t.strictSame(footer(form), ['€10.00 $2.50'])
  t.match(form.attributes('[data-crud-live]', 'data-crud-live')[0], /"lines\.\*\.note"/)
  t.strictSame(footer(await form.submit({ 'lines.0.note': 'EUR', _add: 'lines' })), ['€12.50'])

  const masked = await serve(t, prisma, view, { model: 'Line', fields: { price, note: { readable: deny } } })
  t.strictSame(footer(await masked.user.get('/orders/1/edit')), ['—'])
})
