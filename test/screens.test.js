import t from 'tap'
import { htmx, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'

async function fill(prisma, count) {
  await prisma.author.createMany({ data: times(count, (i) => ({ name: `Author ${i}` })) })
  await prisma.book.createMany({ data: times(count, (i) => ({ title: `Book ${i}`, slug: `book-${i}`, authorId: i })) })
}

onOne(
  t,
  'shop',
  'a list links its rows and their relations, in as many queries for 5 rows as for 100',
  async (t, { prisma, queries }) => {
    await fill(prisma, 120)
    const { user } = await serve(
      t,
      prisma,
      { model: 'Book', list: { columns: ['title', 'author', 'genres', 'author.shop', 'cover'] } },
      'Author',
    )
    const page = await user.get('/books')
    t.strictSame(page.attributes('tr[data-key="3"] td[data-field] a', 'href'), ['/books/3', '/authors/3'])
    t.strictSame(page.texts('[data-crud-count]'), ['1–25 of 120 in total'])
    const cost = async (size) => {
      queries.length = 0
      await user.get(`/books?page_size=${size}`)
      return queries.length
    }
    t.equal(await cost(100), await cost(5))
  },
)

onOne(t, 'shop', 'htmx gets a fragment, and a restore or a boost the whole page', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, 'Shop')
  const fragment = await user.get('/shops', htmx)
  t.notMatch(fragment.body, /<html|name="q"/)
  t.equal(fragment.count, 2)
  matches(t, fragment.headers, { vary: /HX-Request/, 'cache-control': 'no-store' })
  for (const header of [
    { 'hx-boosted': 'true' },
    { 'hx-history-restore-request': 'true' },
    { 'hx-request-type': 'full' },
  ]) {
    t.match((await user.get('/shops', { ...htmx, ...header })).body, /^<!doctype html>/)
  }
  const saved = await (await user.get('/shops/1/edit')).submit({ name: 'East' }, { headers: htmx })
  t.strictSame(
    { status: saved.status, hxTrigger: JSON.parse(saved.headers['hx-trigger']), rows: saved.rows[0] },
    { status: 200, hxTrigger: { 'crud:saved': { model: 'Shop', key: '1', label: 'East' } }, rows: { name: 'East' } },
  )
  t.equal((await user.get('/shops/')).count, 2)
})

onOne(
  t,
  'shop',
  'after a write the user is back where they were, with a message, and never outside the app',
  async (t, { prisma }) => {
    await fill(prisma, 30)
    const { user } = await serve(t, prisma, 'Book')
    const url = '/books?q=book&sort=-title&page_size=5&page=2'
    const list = await user.get(url)
    for (const [link, entries] of [
      ['update', { pages: 5 }],
      ['create', { title: 'Fresh' }],
      ['delete', {}],
    ]) {
      const answer = await (await list.follow(`[data-crud-link=${link}]`)).submit(entries)
      t.equal(answer.headers.location, url)
      t.match((await answer.follow()).toast, /^(Saved|Created|Deleted) “/)
    }
    t.equal((await user.get(url)).toast, undefined, 'the message shows once')
    for (const outside of [
      'https://evil.example',
      '//evil.example',
      '/\\evil.example',
      '/\t/evil.example',
      '/.//evil.example',
      'javascript:1',
    ]) {
      t.equal((await user.submit('/books/1/edit', { _return: outside })).headers.location, '/books', outside)
    }
  },
)

onEach(
  t,
  'shop',
  'thousands of links survive a rename, in a small form that can still add and remove',
  async (t, { prisma }) => {
    await fill(prisma, 3300)
    await prisma.genre.create({ data: { name: 'Everything' } })
    for (let from = 0; from < 3290; from += 235)
      await prisma.genre.update({
        where: { id: 1 },
        data: { books: { connect: times(235, (i) => ({ id: from + i })) } },
      })
    const { user } = await serve(t, prisma, 'Genre', 'Book')
    const linked = (where) => prisma.book.count({ where: { genres: { some: {} }, ...where } })
    const form = await user.get('/genres/1/edit')
    t.ok(form.body.length < 8000)
    await form.submit({ name: 'Most' })
    t.equal(await linked(), 3290)
    await user.submit('/genres/1/edit', { books: [3299, 3300], '_remove.books': [1] })
    t.strictSame({ linked: await linked(), valueLinked: await linked({ id: 1 }) }, { linked: 3291, valueLinked: 0 })
    t.match((await user.get('/genres/1')).values.books, /\+3,271$/)

    const book = await user.get('/books/3000/edit')
    t.strictSame(book.texts('[name=author] option'), ['', 'Author 3000'], 'the current value is offered')
    matches(t, (await user.get('/books/-/options/author?q=thor+299')).response.json(), {
      options: [1299, 2299, 299, ...times(10, (i) => 2989 + i), 3299].map((id) => ({
        value: String(id),
        label: `Author ${id}`,
      })),
      more: false,
    })
    matches(t, (await user.get('/books/-/options/author')).response.json(), { options: { length: 50 }, more: true })
    t.equal((await user.get('/books/-/options/title')).status, 404)
    const found = await book.submit({ '_find.author': 'author 2999', title: 'Typed' })
    t.strictSame(
      { status: found.status, title: found.inputs.title, author: found.texts('[name=author] option') },
      { status: 200, title: ['Typed'], author: ['', 'Author 3000', 'Author 2999'] },
      'it is searched without JavaScript',
    )
    await book.submit({ genres: [] })
    t.equal(await linked({ id: 3000 }), 0, 'an emptied select clears the links')
  },
)

onEach(t, 'shop', 'delete shows what goes with it at every level, and what blocks it', async (t, { prisma }) => {
  await fill(prisma, 2)
  await prisma.review.createMany({ data: times(1200, () => ({ bookId: 1, stars: 3 })) })
  await prisma.reply.createMany({
    data: times(70, (i) => ({ reviewId: i <= 2 ? 1 : null, parentId: i > 1 && i < 9 ? i - 1 : null })),
  })
  await prisma.order.create({ data: { reference: 'A', lines: { create: { bookId: 2 } } } })
  const { user } = await serve(t, prisma, 'Book', 'Author')
  const preview = await user.get('/books/1/delete')
  t.strictSame(preview.texts('[data-crud-effect=deleted] b'), ['1,200 reviews', '8 replies'])
  t.equal((await preview.submit()).status, 303)
  t.strictSame(
    { reviewCount: await prisma.review.count(), replyCount: await prisma.reply.count() },
    { reviewCount: 0, replyCount: 62 },
  )

  const blocked = await user.get('/books/2/delete')
  t.strictSame(
    { blocking: blocked.texts('[data-crud-effect=blocking] b'), button: blocked.texts('form button') },
    { blocking: ['1 order line'], button: [] },
  )
  t.equal((await blocked.submit()).status, 409)
  t.strictSame((await user.get('/authors/2/delete')).texts('[data-crud-effect=unlinked] b'), ['1 book'])
})

onOne(t, 'shop', 'options name, place and narrow a view', async (t, { prisma, queries }) => {
  await fill(prisma, 3)
  const { user } = await serve(
    t,
    prisma,
    {
      model: 'Book',
      path: '/catalogue',
      operations: ['list', 'detail', 'update'],
      name: { one: 'volume', many: 'volumes' },
      title: 'The catalogue',
      instructions: 'Mind <b>this</b>',
      label: ['title', 'format'],
      lookup: 'slug',
      exclude: ['cost'],
      fields: { pages: { label: 'Length', help: 'In pages' } },
      list: { columns: ['title', 'pages'], sort: '-title', pageSize: 2, search: ['author.name'] },
      detail: { fields: ['slug', 'author'] },
      form: { fields: ['slug', 'pages'] },
    },
    'Author',
  )
  queries.length = 0
  const list = await user.get('/catalogue?q=author')
  t.strictSame(
    { instructions: list.texts('h1, .crud-instructions'), column: list.texts('th[data-column]'), keys: list.keys },
    { instructions: ['The catalogue', 'Mind <b>this</b>'], column: ['Title', 'Length'], keys: ['3', '2'] },
  )
  const detail = await user.get('/catalogue/book-2')
  t.strictSame(
    { heading: detail.texts('h1'), values: detail.values },
    { heading: ['Book 2 · Paperback'], values: { slug: 'book-2', author: 'Author 2' } },
  )
  t.strictSame(
    (await user.get('/authors/2/-/related/books')).attributes('.crud-row-link', 'href').map((url) => url.split('?')[0]),
    ['/catalogue/book-2'],
  )
  const saved = await (
    await detail.follow('[data-crud-link=update]')
  ).submit({ slug: 'second', title: 'Ignored', cost: 5 })
  t.equal(saved.headers.location, '/catalogue/second')
  t.notMatch(queries.join(), /cost/)
  matches(t, await prisma.book.findUnique({ where: { id: 2 } }), { title: 'Book 2', cost: null })
  for (const url of ['/catalogue/2', '/catalogue/new', '/catalogue/second/delete'])
    t.equal((await user.get(url)).status, 404, url)
})
