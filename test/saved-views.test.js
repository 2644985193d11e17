import t from 'tap'
import { as, htmx, serve, tenant } from './support/app.js'
import { onEach, onOne } from './support/databases.js'

async function withDefaultView(t, prisma) {
  await prisma.note.createMany({ data: [1, 2, 3].map((price) => ({ title: 'T', price })) })
  const { app } = await serve(t, prisma, { model: 'Note', ...tenant, form: { fields: ['title'] } })
  const user = as(app, { id: 1, shopId: 1 })
  const save = async (url, entries) => (await user.get(url)).submit(entries, { form: '[data-crud-views=save]' })
  await save('/notes?f.price.min=2', { name: 'Dear', default: true, shared: true })
  return { user, save, usual: async () => (await user.get('/notes')).follow() }
}

const agree = (question) => question.submit({}, { form: '[data-crud-views=confirm]' })

onEach(t, 'recorded', 'saving under a used name asks first, and keeps the marks', async (t, { prisma }) => {
  const { save, usual } = await withDefaultView(t, prisma)
  const question = await save('/notes?f.price.min=3', { name: 'Dear' })
  t.strictSame(question.texts('h1'), ['Replace “Dear”?'])
  t.equal((await usual()).count, 2)
  await agree(question)
  t.equal((await usual()).count, 1)
  t.strictSame((await usual()).texts('[data-crud-saved]'), ['Dear Default Shared'])

  await save('/notes?f.price.min=1', { name: 'DEAR' })
  t.equal((await usual()).count, 1, 'also where the database ignores case')
})

onOne(t, 'recorded', 'deleting a view asks first', async (t, { prisma }) => {
  const { user, usual } = await withDefaultView(t, prisma)
  const question = await (await usual()).submit({ delete: 1 }, { form: '[data-crud-views]' })
  t.match(question.texts('[data-crud-views] p').join(' '), /deleted for good.*Colleagues/)
  t.equal(await prisma.crudSavedView.count(), 1)
  await agree(question)
  t.equal((await user.get('/notes')).count, 3)
  t.equal(await prisma.crudSavedView.count(), 0)
})

onOne(t, 'recorded', 'a list of all rows does not turn into the default view', async (t, { prisma }) => {
  const { user } = await withDefaultView(t, prisma)
  const filtered = await user.get('/notes?f.price.min=3')
  const all = await filtered.follow('.crud-chips a[href="/notes?view=none"]')
  t.equal(all.count, 3)
  t.strictSame((await user.get('/notes', htmx)).attributes('[data-crud-results]', 'data-crud-results'), [all.url])

  const applied = await all.submit({ column: ['price'] }, { form: '[data-crud-columns]' })
  t.strictSame((await applied.follow()).rows, [{ price: '1.00' }, { price: '2.00' }, { price: '3.00' }])
  const saved = await (await all.follow('a[href*="/1/edit"]')).submit({ title: 'U' })
  t.equal((await saved.follow()).count, 3)
})
