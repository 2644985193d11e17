import t from 'tap'
import { serve } from './support/app.js'
import { onOne } from './support/databases.js'

onOne(
  t,
  'shop',
  'a field that is edited in place, linked or totalled joins the guessed columns',
  async (t, { prisma }) => {
    await prisma.book.create({ data: { title: 'Emma', summary: 'A match', sample: 'Chapter 1', ownerId: 7 } })
    const page = async (list) => (await serve(t, prisma, { model: 'Book', list })).user.get('/books')
    t.strictSame((await page({})).texts('td:is([data-field=summary], [data-field=sample], [data-field=ownerId])'), [])
    const shown = await page({ inline: ['summary'], links: ['sample'], totals: { ownerId: 'sum' } })
    t.strictSame(shown.texts('[data-crud-editable], .crud-row-link'), ['A match', 'Chapter 1'])
    t.strictSame(shown.texts('td[data-field=ownerId]'), ['7'])
    t.strictSame((await page({ inline: ['summary'], optional: ['summary'] })).texts('td[data-field=summary]'), [])
  },
)

onOne(t, 'shop', 'an option that can do nothing warns, and the app starts', async (t, { prisma }) => {
  const handler = () => 'Done'
  const cases = {
    'fields.author.name.required': { fields: { 'author.name': { required: true } } },
    'fields.sample.upload': { fields: { sample: { upload: { maxBytes: 10 } } } },
    'fields.price.currency': { fields: { price: { currency: 'EUR' } } },
    'list.inline': { operations: ['list'], list: { inline: ['title'] } },
    'list.filters.odd.choices': {
      list: { filters: [{ name: 'odd', control: 'text', choices: ['a'], where: () => true }] },
    },
    'bulk.edit': { selection: false, bulk: { edit: ['title'] } },
    'print.modal': { rowActions: [{ name: 'print', modal: false, handler }] },
    'operations.print.menu': { operations: [{ name: 'print', path: '/print', menu: true, handler }] },
    'operations.update.attributes': { operations: [{ name: 'update', attributes: { 'a b': 1 }, handler }] },
  }
  for (const [option, view] of Object.entries(cases)) {
    const { app } = await serve(t, prisma, { model: 'Book', ...view })
    const warned = app.logs.flatMap(({ msg }) => /^Option "(.+)" of Book does nothing/.exec(msg)?.[1] ?? [])
    t.strictSame(warned, [option])
  }
})
