import t from 'tap'
import { serve } from './support/app.js'
import { onOne } from './support/databases.js'

const file = (name) => new URL(`templates/operation/${name}.eta`, import.meta.url)
const template = file('wrap')
const own = (page) => page.attributes('[data-own]', 'data-own')

onOne(t, 'shop', 'each operation and action can have a template, around the common one', async (t, { prisma }) => {
  await prisma.book.createMany({ data: [{ title: '<Emma>' }, { title: 'Persuasion' }] })
  const handler = () => 'Done'
  const { user } = await serve(t, prisma, {
    model: 'Book',
    templates: { 'form/page': file('common'), 'bulk/delete': template },
    operations: ['...', { name: 'create', template }],
    rowActions: [{ name: 'form', confirm: true, template, handler }],
    bulk: {
      actions: [
        { name: 'print', template, handler },
        { name: 'plain', handler },
      ],
    },
  })
  await user.select('/books', 'all')
  const expected = {
    new: ['New book'],
    '1/edit': [],
    '1/-/actions/form': ['<Emma>'],
    '-/bulk-edit': [],
    '-/actions/print': ['2'],
    '-/actions/plain': [],
    '-/bulk-delete': ['2'],
  }
  for (const [path, marks] of Object.entries(expected)) {
    const page = await user.get(`/books/${path}`)
    t.strictSame([own(page), page.texts('[data-common]').length], [marks, 1], path)
  }
  await user.submit('/books/-/bulk-delete')
  t.equal(await prisma.book.count(), 0)
})

onOne(t, 'shop', 'an operation of the app’s own is drawn by its template', async (t, { prisma }) => {
  await prisma.book.createMany({ data: [{ title: '<Emma>' }, { title: 'Hidden' }] })
  const page = file('page')
  const { user } = await serve(t, prisma, {
    model: 'Book',
    scope: { id: 1 },
    exclude: ['shop', 'author', 'series', 'genres'],
    operations: [
      '...',
      { name: 'plain', path: '/:key/plain', template: page },
      { name: 'sales', path: '/:key/sales', template: page, handler: () => ({ model: { sold: 3 }, title: 'Sold' }) },
      { name: 'away', path: '/:key/away', template: page, handler: () => ({ redirect: '/books' }) },
    ],
  })
  t.strictSame(own(await user.get('/books/1/plain')), ['<Emma> '])
  const sales = await user.get('/books/1/sales')
  t.strictSame(
    [own(sales), sales.texts('h1'), sales.attributes('[data-own] a', 'href')],
    [['<Emma> 3'], ['Sold'], ['/books/1/edit']],
  )
  t.equal((await user.get('/books/1/away')).headers.location, '/books')
  t.equal((await user.get('/books/2/plain')).status, 404)
  for (const entry of [
    { name: 'import', template },
    { name: 'create', template: file('missing') },
  ])
    await t.rejects(serve(t, prisma, { model: 'Book', operations: ['...', entry] }), { code: 'CRUD_INVALID_OPTION' })
})
