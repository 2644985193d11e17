import { allow, deny, hasRole } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, tenant } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'

onEach(t, 'shop', 'related rows obey their own view, and hidden links are kept', async (t, { prisma }) => {
  await prisma.author.createMany({ data: [{ name: 'm' }, { name: 'a MARK', shopId: 2 }] })
  const genres = { create: [{ name: 'Open' }, { name: 'MARK', shopId: 2 }] }
  await prisma.book.create({
    data: { title: 'Mixed', authorId: 2, genres, reviews: { create: [{ stars: 1 }, { stars: 5, text: 'MARK' }] } },
  })
  await prisma.book.create({ data: { title: 'Plain', authorId: 1, reviews: { create: [{ stars: 1 }, { stars: 1 }] } } })
  const book = {
    model: 'Book',
    list: { columns: ['title', 'author', 'author.name', 'genres', '_count.reviews'], search: ['author', 'genres'] },
    detail: { related: ['reviews'] },
  }
  const { app } = await serve(
    t,
    prisma,
    book,
    { model: 'Author', ...tenant },
    { model: 'Genre', ...tenant },
    { model: 'Review', scope: { stars: 1 }, fields: { book: { options: 'all' } } },
  )
  const user = as(app, { id: 1, shopId: 1 })
  for (const url of ['', '/1', '/1/edit', '/1/delete', '/-/options/author', '?f.author=2&f.genres=2'])
    t.notMatch((await user.get(`/books${url}`)).body, /MARK/, url)
  t.strictSame((await user.get('/books')).rows[0], {
    title: 'Mixed',
    author: '—',
    'author.name': '—',
    genres: 'Open',
    '_count.reviews': '1',
  })
  for (const query of ['q=mark', 'f.author=2', 'f.genres=2'])
    t.equal((await user.get(`/books?${query}`)).count, 0, query)
  for (const sort of ['author', '-author', 'live,author', '-_count.reviews'])
    t.strictSame((await user.get(`/books?sort=${sort}`)).keys, ['2', '1'], sort)

  await user.submit('/books/1/edit', { title: 'New', genres: [], '_remove.genres': [2] })
  matches(t, await prisma.book.findFirst({ where: { id: 1 }, include: { genres: true } }), {
    title: 'New',
    authorId: 2,
    genres: { length: 1, 0: { name: 'MARK' } },
  })
  t.strictSame(Object.keys((await user.submit('/books/2/edit', { author: 2, genres: [2] })).errors), [
    'author',
    'genres',
  ])
  t.equal((await user.submit('/books/1/delete')).status, 409, 'a cascade cannot take a hidden row')
  t.equal((await user.submit('/books/2/delete')).status, 303)
})

onOne(t, 'shop', "no write moves a row out of scope, and a cascade obeys the child's rule", async (t, { prisma }) => {
  await prisma.author.create({ data: { name: 'A', country: 'DK', series: { create: { name: 'S' } } } })
  const { user } = await serve(
    t,
    prisma,
    { model: 'Author', scope: { country: 'DK' }, form: { fields: ['name', 'country'] } },
    { model: 'Series', access: { default: allow, delete: deny } },
  )
  for (const url of ['/authors/1/edit', '/authors/new'])
    t.equal((await user.submit(url, { name: 'B', country: 'SE' })).status, 422)
  t.equal((await user.submit('/authors/1/delete')).status, 409)
  matches(t, await prisma.author.findMany(), { length: 1, 0: { name: 'A', country: 'DK' } })
})

onOne(t, 'shop', 'a nested view checks its parent, sets it, and shows it', async (t, { prisma }) => {
  for (const [name, shopId] of [
    ['Ann', 1],
    ['Bo', 1],
    ['Cy', 2],
  ])
    await prisma.author.create({ data: { name, shopId, series: { create: { name: `Of ${name}` } } } })
  const { app } = await serve(
    t,
    prisma,
    { model: 'Author', ...tenant, detail: { related: ['series'] } },
    { model: 'Series', access: allow, path: '/authors/:author/series', parent: 'author' },
  )
  const user = as(app, { id: 1, shopId: 1 })
  const list = await user.get('/authors/1/series')
  t.strictSame(
    { rows: list.rows, trail: list.texts('.crud-trail a') },
    { rows: [{ name: 'Of Ann' }], trail: ['Authors', 'Ann'] },
  )
  for (const url of ['3/series', '3/series/3', '3/series/new', '1/series/2', 'x/series'])
    t.equal((await user.get(`/authors/${url}`)).status, 404, url)
  await user.submit('/authors/2/series/new', { name: 'New', author: 1 })
  matches(t, await prisma.series.findFirst({ where: { name: 'New' } }), { authorId: 2 })
  t.strictSame((await user.get('/authors/1')).attributes('.crud-row-link', 'href'), [
    '/authors/1/series/1?_return=%2Fauthors%2F1',
  ])
})

onEach(t, 'shop', 'a soft-deleted row is in the trash alone, until it is restored', async (t, { prisma }) => {
  await prisma.book.create({ data: { title: 'T', reviews: { create: { stars: 1 } } } })
  const { app } = await serve(
    t,
    prisma,
    { model: 'Book', softDelete: 'deletedAt', access: { default: allow, delete: hasRole('staff') } },
    'Review',
  )
  const [user, guest] = [as(app, { id: 1, roles: ['staff'] }), as(app)]
  t.notOk((await user.get('/books/1/edit')).inputs.deletedAt)
  await user.submit('/books/1/delete')
  t.strictSame(
    {
      count: (await user.get('/books')).count,
      status: (await user.get('/books/1')).status,
      book: (await user.get('/reviews')).rows[0].book,
    },
    { count: 0, status: 404, book: 'T (in the trash)' },
  )
  t.strictSame(
    {
      booksStatus: (await guest.get('/books?trash=true')).status,
      restoreStatus: (await guest.send('/books/1/-/restore')).status,
    },
    { booksStatus: 400, restoreStatus: 403 },
  )
  const trash = await (await user.get('/books')).follow('.crud-tabs a:last-child')
  t.strictSame({ keys: trash.keys, link: trash.texts('tbody a') }, { keys: ['1'], link: [] })
  await trash.submit({}, { form: 'tbody [data-crud-post]' })
  t.strictSame(
    { count: (await user.get('/books')).count, reviewCount: await prisma.review.count() },
    { count: 1, reviewCount: 1 },
  )
})
