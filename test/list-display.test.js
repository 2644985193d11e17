import { deny, hasRole } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'

/** Book n has n - 1 genres, as many reviews of five stars, and one review of one star but for the first. */
async function fill(prisma) {
  await prisma.genre.createMany({ data: times(3, (i) => ({ name: `Genre ${i}` })) })
  await prisma.author.create({ data: { name: 'Ann', email: 'ann@example.com' } })
  for (const n of [1, 2, 3, 4]) {
    const reviews = [...times(n - 1, () => ({ stars: 5 })), ...times(Math.min(n - 1, 1), () => ({ stars: 1 }))]
    const related = { reviews: { create: reviews }, genres: { connect: times(n - 1, (id) => ({ id })) } }
    const published = new Date('2024-05-02T23:30:00Z')
    await prisma.book.create({ data: { title: `Book ${n}`, authorId: n < 3 ? 1 : null, published, ...related } })
  }
}

onEach(t, 'shop', 'a filter on a count agrees with the count that is shown', async (t, { prisma }) => {
  await fill(prisma)
  const filters = ['_count.reviews', '_count.genres', 'author._count.books']
  const book = { model: 'Book', exclude: ['shop', 'series'], scope: { title: { not: 'Book 4' } }, list: { filters } }
  const { user } = await serve(t, prisma, book, { model: 'Review', scope: { stars: 5 } }, 'Author', 'Genre')
  const cases = {
    '.min=1': '2 3',
    '.min=2': '3',
    '.max=0': '1',
    '.max=1': '1 2',
    '.min=0': '1 2 3',
    '.max=-1': '',
    '=1': '2',
    '=0&@=2': '1 3',
    '.not=1': '1 3',
    '.min=1&@.max=1': '2',
    '.min=2&@.max=1': '',
  }
  for (const name of ['f._count.reviews', 'f._count.genres']) {
    for (const [rest, keys] of Object.entries(cases)) {
      const page = await user.get(`/books?${name}${rest.replace('@', name)}`)
      t.strictSame([page.status, page.keys.join(' ')], [200, keys], name + rest)
    }
    for (const text of ['x', '1.5', '1e99']) t.equal((await user.get(`/books?${name}.min=${text}`)).status, 400, text)
  }
  t.strictSame((await user.get('/books?f.author._count.books=2')).keys, ['1', '2'])
  t.strictSame((await user.get('/books?f.author._count.books.max=0')).keys, [])
  t.strictSame((await user.get('/books?or.0.f._count.reviews=2&or.1.f._count.genres=0')).keys, ['1', '3'])
})

onOne(t, 'shop', 'a count that the user may not read is no filter', async (t, { prisma }) => {
  await fill(prisma)
  for (const name of ['reviews', '_count.reviews']) {
    const view = {
      model: 'Book',
      fields: { [name]: { readable: hasRole('admin') } },
      list: { filters: ['_count.reviews'] },
    }
    const { app } = await serve(t, prisma, view)
    const status = async (roles) => (await as(app, { id: 1, roles }).get('/books?f._count.reviews.min=2')).status
    t.strictSame([await status(['admin']), await status([])], [200, 400], name)
  }
})

onOne(t, 'shop', '"..." keeps the other filters, out of the bar', async (t, { prisma }) => {
  await fill(prisma)
  const filters = ['format', '...', { field: 'title', match: 'exact' }]
  const { user } = await serve(t, prisma, { model: 'Book', list: { filters } })
  const bar = (await user.get('/books')).attributes('[data-crud-results] [popovertarget*="-edit-"]', 'popovertarget')
  t.strictSame(bar, ['crud-books-edit-format', 'crud-books-edit-title'])
  t.strictSame((await user.get('/books?f.author=1')).keys, ['1', '2'])
  t.strictSame((await user.get('/books?f.title=Book')).keys, [])
})

onOne(t, 'shop', 'a column has a width, a date format and a link of its own', async (t, { prisma }) => {
  await fill(prisma)
  const { user } = await serve(t, prisma, {
    model: 'Book',
    timeZone: 'Europe/Berlin',
    dateFormat: 'iso',
    fields: {
      title: { width: 320, url: ({ row }) => ['/shop/1', 'javascript:alert(1)'][row.id - 1] },
      published: { dateFormat: { month: 'long', day: 'numeric' } },
      author: { url: { needs: ['author.email'], value: ({ row }) => `mailto:${row.author.email}` } },
      slug: { url: { needs: ['cost'], value: ({ row }) => `/cost/${row.cost}` } },
      cost: { readable: deny },
    },
    computed: { due: { value: ({ row }) => row.published } },
    list: { columns: ['title', 'author', 'published', 'due', 'slug'], rowMenu: true },
  })
  const page = await user.get('/books')
  const links = (name) => page.attributes(`td[data-field=${name}] a`, 'href')
  t.strictSame(links('title'), ['/shop/1', '#'])
  t.strictSame(
    links('author'),
    times(2, () => 'mailto:ann@example.com'),
  )
  t.strictSame(links('slug'), [])
  t.strictSame(page.texts('[data-key="1"] time'), ['May 3', '2024-05-03 01:30'])
  t.strictSame(page.attributes('[data-width]', 'data-width'), ['320'])
  t.strictSame((await user.get('/books?widths=title:90')).attributes('[data-width]', 'data-width'), ['90'])
  t.strictSame(page.attributes('[data-key="1"] .crud-menu a', 'data-crud-link'), ['detail', 'update', 'delete'])
  t.strictSame(page.texts('.crud-links > a'), [])
  t.equal((await user.get('/books/1')).values.published, 'May 3')
  for (const fields of [{ title: { dateFormat: 'iso' } }, { published: { dateFormat: { month: 'huge' } } }])
    await t.rejects(serve(t, prisma, { model: 'Book', fields }), { code: 'CRUD_INVALID_OPTION' })
})
