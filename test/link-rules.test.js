import { allow, and, deny, hasRole, not, or, rows, signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { as, htmx, serve, tenant } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'

const boss = hasRole('boss')
const people = (app) => ({
  clerk: as(app, { id: 1, shopId: 1 }),
  chief: as(app, { id: 2, shopId: 1, roles: ['boss'] }),
})
const open = (model, options) => ({ model, access: signedIn, ...options })

async function fill(prisma) {
  await prisma.author.createMany({ data: [{ name: 'Ann', country: 'Peru' }, { name: 'Bo' }] })
  await prisma.genre.createMany({ data: [{ name: 'Crime' }, { name: 'Verse' }] })
  await prisma.book.create({ data: { title: 'Out', live: true, authorId: 1, genres: { connect: { id: 1 } } } })
  await prisma.book.create({ data: { title: 'Draft', authorId: 1, reviews: { create: { stars: 3, text: 'Fair' } } } })
}

onOne(t, 'shop', 'a rule that only says which rows admits nobody who cannot see them', async (t, { prisma }) => {
  await fill(prisma)
  const live = rows(() => ({ live: true }))
  const rules = { bare: live, either: or(boss, live), unless: not(not(live)), purposely: and(allow, live), all: allow }
  const { app, user: stranger } = await serve(t, prisma, {
    model: 'Book',
    access: { default: signedIn, update: live },
    rowActions: Object.entries(rules).map(([name, access]) => ({ name, access, confirm: true, handler: () => name })),
  })
  const statuses = async (user, key) =>
    Promise.all(Object.keys(rules).map(async (name) => (await user.get(`/books/${key}/-/actions/${name}`)).status))
  t.strictSame(await statuses(stranger, 1), [403, 403, 403, 200, 200])
  t.strictSame(await statuses(people(app).clerk, 1), [200, 200, 200, 200, 200])
  t.strictSame(await statuses(people(app).clerk, 2), [403, 403, 403, 403, 200])
  for (const url of ['/books/1/edit', '/books/-/bulk-edit']) t.equal((await stranger.get(url)).status, 403, url)
})

onOne(
  t,
  'shop',
  'an action that is not visible on a row has no button there, and is refused',
  async (t, { prisma }) => {
    await fill(prisma)
    const ran = []
    const publish = { name: 'publish', visible: ({ row }) => !row.live, handler: ({ row }) => void ran.push(row.id) }
    const { user } = await serve(t, prisma, { model: 'Book', rowActions: [publish] })
    const buttons = async (url) => (await user.get(url)).body.match(/(?<=action=")\/books\/\d\/-\/actions\/publish/g)
    t.strictSame(
      { booksButtons: await buttons('/books'), books1Buttons: await buttons('/books/1') },
      { booksButtons: ['/books/2/-/actions/publish'], books1Buttons: null },
    )
    for (const [key, status] of [
      [1, 403],
      [2, 303],
    ])
      t.equal((await user.send(`/books/${key}/-/actions/publish`)).status, status)
    t.strictSame(ran, [2])
  },
)

onEach(t, 'shop', 'a link that is hidden on some rows is hidden from its other side too', async (t, { prisma }) => {
  await fill(prisma)
  const { app } = await serve(
    t,
    prisma,
    open('Book', {
      fields: {
        author: {
          readable: or(
            boss,
            rows(() => ({ live: true })),
          ),
        },
      },
      list: { columns: ['title', 'author'] },
    }),
    open('Author', {
      list: { columns: ['name', 'books', '_count.books'], filters: ['books'], search: ['books.title'] },
      detail: { related: ['books'] },
    }),
  )
  const { clerk, chief } = people(app)
  t.strictSame((await chief.get('/authors')).rows[0], { name: 'Ann', books: 'Draft, Out', '_count.books': '2' })
  t.strictSame((await clerk.get('/authors')).rows[0], { name: 'Ann', books: 'Out', '_count.books': '1' })
  for (const url of ['/authors/1', '/authors/1/delete', '/authors/-/export.csv', '/authors/-/options/books?for=filter'])
    t.notMatch((await clerk.get(url)).body, /Draft|2 books/, url)
  for (const query of ['q=Draft', 'f.books=2']) t.strictSame((await clerk.get(`/authors?${query}`)).keys, [], query)
  t.strictSame(
    (await clerk.get('/books')).rows.map(({ author }) => author),
    ['Ann', 'Hidden'],
  )
})

onOne(t, 'shop', 'a link that one side keeps from a user cannot be changed from the other', async (t, { prisma }) => {
  await fill(prisma)
  const { app } = await serve(
    t,
    prisma,
    open('Book', { form: { fields: ['title', 'author', 'genres'], children: { reviews: {} } } }),
    open('Author', { fields: { books: { writable: boss } } }),
    open('Genre', { fields: { books: { writable: rows(() => ({ name: 'Verse' })) } } }),
    open('Review', { fields: { book: { writable: boss } } }),
  )
  const { clerk, chief } = people(app)
  const form = await clerk.get('/books/2/edit')
  t.strictSame(
    { firstAuthor: form.inputs.author, secondAuthor: (await chief.get('/books/2/edit')).inputs.author },
    { firstAuthor: undefined, secondAuthor: ['1'] },
  )
  for (const [key, genres, status] of [
    [2, [1], 422],
    [2, [2], 303],
    [1, [], 422],
  ])
    t.equal((await clerk.submit(`/books/${key}/edit`, { genres })).status, status)
  await clerk.select('/books', [1])
  t.equal(
    (await clerk.submit('/books/-/bulk-edit', { _change: 'genres', '_mode.genres': 'remove', genres: [1] })).status,
    422,
  )
  t.equal((await form.submit({ 'reviews.0.stars': 4 })).status, 303, "a child's own fields are no part of the link")
  t.equal((await form.submit({ 'reviews.1.stars': 5 })).status, 403)
  t.strictSame(
    {
      reviewCount: await prisma.review.count(),
      genreCount: await prisma.genre.count({ where: { books: { some: { id: 1 } } } }),
    },
    { reviewCount: 1, genreCount: 1 },
  )
})

onOne(t, 'shop', 'a key outside "options.where" gets no label', async (t, { prisma }) => {
  await prisma.author.create({ data: { name: 'Theirs', shopId: 2 } })
  const options = { where: ({ user }) => ({ shopId: user.shopId }) }
  const { app } = await serve(t, prisma, {
    model: 'Book',
    ...tenant,
    fields: { author: { options } },
    form: { fields: ['title', 'author'] },
    list: { filters: ['author'] },
  })
  const { clerk } = people(app)
  const refused = await clerk.submit('/books/new', { title: 'A', author: 1 })
  t.equal(refused.status, 422)
  for (const page of [refused, await clerk.get('/books/new?author=1'), await clerk.get('/books?f.author=1')])
    t.notMatch(page.body, /Theirs/, page.url)
  t.match((await as(app, { id: 3, shopId: 2 }).get('/books?f.author=1', htmx)).body, /Theirs/)
})

onOne(
  t,
  'shop',
  'a rule on a path holds for its search, filter and sort, and for what is made of it',
  async (t, { prisma }) => {
    await fill(prisma)
    const { app } = await serve(
      t,
      prisma,
      open('Book', {
        fields: { 'author.country': { readable: boss } },
        computed: { origin: { needs: ['author.country'], value: ({ row }) => row.author.country } },
        list: {
          columns: ['title', 'author.country', 'origin'],
          search: ['title', 'author.country'],
          filters: ['author.country'],
        },
      }),
    )
    const { clerk, chief } = people(app)
    const answers = async (user) => [
      (await user.get('/books?q=Peru')).keys,
      (await user.get('/books?f.author.country=Peru')).status,
      (await user.get('/books?sort=-origin')).keys,
      /Peru/.test((await user.get('/books/1')).body),
    ]
    t.strictSame(await answers(chief), [['1', '2'], 200, ['2', '1'], true])
    t.strictSame(await answers(clerk), [[], 400, ['1', '2'], false])
  },
)

for (const [way, fields] of Object.entries({
  'a function': ({ user }) => (user.roles ? ['book', 'stars', 'text'] : ['book', 'text']),
  'a field that only a new row takes': { create: ['book', 'stars', 'text'], update: ['text'] },
})) {
  onOne(t, 'shop', `a child in its parent's form follows its own form: ${way}`, async (t, { prisma }) => {
    await fill(prisma)
    const { app } = await serve(
      t,
      prisma,
      open('Book', { form: { children: { reviews: {} } } }),
      open('Review', { form: { fields } }),
    )
    const answer = await people(app).clerk.submit('/books/2/edit', { 'reviews.0.stars': 1, 'reviews.0.text': 'Good' })
    t.equal(answer.status, 303)
    matches(t, await prisma.review.findFirst(), { stars: 3, text: 'Good' })
  })
}

onOne(t, 'shop', 'what the store returns of a write is masked as what it finds', async (t, { prisma }) => {
  await prisma.book.create({ data: { title: 'A', pages: 7 } })
  async function handler({ store, row }) {
    const all = [await store.find(1), await store.update(row, { title: 'B' }), await store.create({ title: 'C' })]
    return all.map(({ title, pages }) => `${title} ${pages}`).join()
  }
  const { app } = await serve(
    t,
    prisma,
    open('Book', { fields: { pages: { readable: boss } }, rowActions: [{ name: 'go', handler }] }),
  )
  t.equal((await (await people(app).clerk.act('/books/1', 'go')).follow()).toast, 'A undefined,B undefined,C undefined')
})

onOne(t, 'shop', 'a change to a field that was locked meanwhile is not dropped in silence', async (t, { prisma }) => {
  await fill(prisma)
  const writable = rows(() => ({ live: false }))
  const { user } = await serve(t, prisma, {
    model: 'Book',
    fields: { pages: { writable }, reviews: { writable } },
    form: { fields: ['title', 'pages'], children: { reviews: {} } },
  })
  const form = await user.get('/books/2/edit')
  await prisma.book.update({ where: { id: 2 }, data: { live: true } })
  matches(t, await form.submit({ 'reviews.0.stars': 1 }), { status: 422, errors: { '': /no longer change Reviews/ } })
  const again = await form.submit({ title: 'Final', pages: 9, '_was.reviews.0.': undefined })
  matches(t, again, { status: 422, errors: { '': /no longer change Pages/ }, inputs: { title: ['Final'] } })
  t.equal((await again.submit()).status, 303)
  matches(t, await prisma.book.findUnique({ where: { id: 2 } }), { title: 'Final', pages: null })
})

onOne(t, 'shop', 'a guarded field that is left blank does not stop a create', async (t, { prisma }) => {
  const writable = rows(() => ({ title: 'Special' }))
  const fields = { pages: { writable }, live: { writable }, format: { writable }, genres: { writable } }
  const { user } = await serve(
    t,
    prisma,
    { model: 'Book', fields },
    { model: 'Author', fields: { name: { writable: deny } } },
  )
  t.equal((await user.submit('/books/new', { title: 'Plain' })).status, 303)
  t.equal((await user.submit('/books/new', { title: 'Plain', pages: 3 })).status, 422)
  t.equal((await user.submit('/books/new', { title: 'Special', pages: 3 })).status, 303)
  matches(t, await user.submit('/authors/new', { shop: 1 }), { status: 422, errors: { '': /may not set/ } })
})

onOne(t, 'shop', 'a hidden value is marked alike, whether or not it is set', async (t, { prisma }) => {
  await prisma.book.createMany({ data: [{ title: 'A', pages: 7 }, { title: 'B' }, { title: 'C', live: true }] })
  const readable = rows(() => ({ live: true }))
  const { user } = await serve(t, prisma, {
    model: 'Book',
    fields: { pages: { readable }, genres: { readable } },
    list: { columns: ['pages', 'genres'], links: [] },
  })
  t.strictSame((await user.get('/books')).rows.map(Object.values), [
    ['Hidden', 'Hidden'],
    ['Hidden', 'Hidden'],
    ['—', '—'],
  ])
})
