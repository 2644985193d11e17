import { join } from 'node:path'
import t from 'tap'
import { htmx, serve, times } from './support/app.js'
import { onOne } from './support/databases.js'

const cards = `<% for (const row of it.rows) { %><article><h2><%= row.values.title %></h2>
<% if (row.may.update) { %><a href="<%= row.urls.update %>"><%= it.data.verb %></a><% } %></article><% } %>`

onOne(
  t,
  'shop',
  'a list of cards has values, URLs and extra data, and still searches and pages',
  async (t, { prisma }) => {
    await prisma.book.createMany({ data: times(3, (i) => ({ title: `<Book ${i}>` })) })
    await prisma.review.create({ data: { bookId: 1, stars: 4 } })
    let calls = 0
    const view = {
      model: 'Book',
      list: { pageSize: 2, sort: 'title' },
      detail: { related: ['reviews'] },
      templates: { 'list/table': join(t.testdir({ 'cards.eta': cards }), 'cards.eta') },
      templateData: async () => ({ verb: `Change ${++calls}` }),
    }
    const { user } = await serve(t, prisma, view, 'Review')
    const page = await user.get('/books')
    t.strictSame(page.texts('article h2'), ['<Book 1>', '<Book 2>'])
    t.strictSame(page.texts('article a'), ['Change 1', 'Change 1'])
    t.equal((await page.follow('article a')).inputs.title[0], '<Book 1>')
    t.strictSame((await page.follow('a[rel=next]')).texts('article h2'), ['<Book 3>'])
    t.strictSame((await user.get('/books?q=2', htmx)).texts('article h2'), ['<Book 2>'])
    t.strictSame((await user.get('/books/1')).keys, ['1'], 'related rows keep their table')
  },
)

onOne(
  t,
  'shop',
  "a folder serves all models, and a model's own template wraps the common one",
  async (t, { prisma }) => {
    await prisma.book.create({ data: { title: 'Emma' } })
    const templates = t.testdir({
      detail: { 'page.eta': '<aside>all</aside><%= it.original() %>' },
      Book: { detail: { 'page.eta': '<aside>book</aside><%= it.original({ title: it.row.title + "!" }) %>' } },
    })
    const { user } = await serve(t, prisma, { model: 'Book', templates }, { model: 'Shop', templates })
    t.strictSame((await user.get('/books/1')).texts('aside, h1'), ['book', 'all', 'Emma!'])
    t.strictSame((await user.get('/shops/1')).texts('aside, h1'), ['all', 'North'])
  },
)

onOne(t, 'shop', 'a function picks the template of one row', async (t, { prisma }) => {
  await prisma.book.createMany({ data: [{ title: 'A' }, { title: 'B', live: true }] })
  const file = join(t.testdir({ 'live.eta': '<tr class="live"><td><%= it.row.label %></td></tr>' }), 'live.eta')
  const templates = { 'list/row': ({ row }) => (row.live ? file : undefined) }
  const { user } = await serve(t, prisma, { model: 'Book', list: { columns: ['title'] }, templates })
  const page = await user.get('/books')
  t.strictSame({ keys: page.keys, live: page.texts('.live') }, { keys: ['1'], live: ['B'] })
})

onOne(t, 'shop', 'a mistake in the templates stops start-up', async (t, { prisma }) => {
  const folder = t.testdir({
    name: { list: { 'rwo.eta': '' } },
    model: { Bok: { list: { 'row.eta': '' } } },
    'bad.eta': '<% if ( %>',
  })
  for (const [templates, code, message] of [
    [{ 'list/rwo': 'x' }, 'CRUD_UNKNOWN_OPTION', /Did you mean "list\/row"/],
    [join(folder, 'name'), 'CRUD_UNKNOWN_OPTION', /Did you mean "list\/row"/],
    [join(folder, 'model'), 'CRUD_UNKNOWN_OPTION', /Did you mean "Book"/],
    [join(folder, 'none'), 'CRUD_INVALID_OPTION', /folder .* cannot be read/],
    [{ 'list/row': join(folder, 'none.eta') }, 'CRUD_INVALID_OPTION', /"templates.list\/row".*cannot be read/],
    [{ 'list/row': join(folder, 'bad.eta') }, 'CRUD_INVALID_OPTION', /does not compile/],
    [{ 'list/table': () => 'x' }, 'CRUD_INVALID_OPTION', /must be a string/],
  ])
    await t.rejects(serve(t, prisma, { model: 'Book', templates }), { code, message })
})
