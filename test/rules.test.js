import assert from 'node:assert/strict'
import { allow, and, deny, hasPermission, hasRole, not, or, owner, rows, signedIn, when } from 'fastify-htmx-crud'
import fc from 'fast-check'
import t from 'tap'
import { as, htmx, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'

const authors = [
  { name: 'A', country: 'DK' },
  { name: 'B', country: null },
]
const books = [null, 1, 2]
  .flatMap((ownerId) =>
    [null, 1, 2].flatMap((authorId) => [null, 9].map((pages) => ({ title: 'T', ownerId, authorId, pages }))),
  )
  .map((book, i) => ({ ...book, id: i + 1, genres: i % 3 === 0 }))
const users = [undefined, { id: 1, roles: ['staff'] }, { id: 2, permissions: ['edit'] }]

/** A leaf is a rule and its plain meaning. Undefined is undecided, which passes neither it nor its opposite. */
const leaves = [
  [allow, () => true],
  [deny, () => false],
  [signedIn, (user) => user !== undefined],
  [hasRole('staff'), (user) => user?.id === 1],
  [hasPermission('edit'), (user) => user?.id === 2],
  [when(async ({ user }) => user?.id === 2), (user) => user?.id === 2],
  [owner('ownerId'), (user, book) => user && book.ownerId === user.id],
  [owner('author'), (user, book) => user && book.authorId === user.id],
  [rows(() => ({ pages: { gt: 5 }, ownerId: { in: [1, 2] } })), (_, book) => book.pages > 5 && book.ownerId !== null],
  [rows(() => ({ NOT: { ownerId: 1 } })), (_, book) => book.ownerId === 2],
  [rows(() => ({ author: { country: 'DK' } })), (_, book) => book.authorId === 1],
  [
    rows(() => ({ OR: [{ author: null }, { genres: { some: { name: 'G' } } }] })),
    (_, book) => book.authorId === null || book.genres,
  ],
  [rows(() => ({ OR: [] })), () => false],
  [rows(() => ({ ownerId: undefined })), () => undefined],
]
function both(a, b, wins) {
  if (a === wins || b === wins) return wins
  return a === undefined || b === undefined ? undefined : !wins
}
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(...leaves),
    tie('tree').map(([rule, test]) => [not(rule), (...on) => (test(...on) === undefined ? undefined : !test(...on))]),
    ...[
      [and, false],
      [or, true],
    ].map(([join, wins]) =>
      fc
        .tuple(tie('tree'), tie('tree'))
        .map(([a, b]) => [join(a[0], b[0]), (...on) => both(a[1](...on), b[1](...on), wins)]),
    ),
  ),
}))

onEach(
  t,
  'shop',
  'any tree of rules picks the rows and the buttons that a plain evaluator does',
  async (t, { prisma }) => {
    await prisma.author.createMany({ data: authors })
    await prisma.book.createMany({ data: books.map(({ genres, ...book }) => book) })
    await prisma.genre.create({
      data: { name: 'G', books: { connect: books.filter((book) => book.genres).map(({ id }) => ({ id })) } },
    })
    const trees = fc.sample(tree, { seed: 11, numRuns: 50 })
    const view = (path, access) => ({
      model: 'Book',
      path,
      access,
      operations: ['list', 'update'],
      list: { columns: ['title'] },
    })
    const { app } = await serve(
      t,
      prisma,
      ...trees.flatMap(([rule], i) => [view(`/rows${i}`, rule), view(`/buttons${i}`, { list: allow, update: rule })]),
    )
    for (const [i, [, test]] of trees.entries()) {
      for (const user of users) {
        const expected = books.filter((book) => test(user, book) === true).map(({ id }) => String(id))
        const buttons = (await as(app, user).get(`/buttons${i}`, htmx))
          .attributes('[data-crud-link=update]', 'href')
          .map((url) => url.split('/')[2])
        assert.deepEqual(
          { keys: (await as(app, user).get(`/rows${i}`, htmx)).keys, buttons },
          { keys: expected, buttons: expected },
          `tree ${i}, user ${user?.id}`,
        )
      }
    }
    t.pass(`${trees.length} trees agree`)
  },
)

onOne(
  t,
  'shop',
  'a rule costs no query per row, and the server enforces what the buttons show',
  async (t, { prisma, queries }) => {
    await prisma.book.createMany({ data: times(100, (i) => ({ title: 'T', ownerId: i % 2 })) })
    const { app } = await serve(t, prisma, {
      model: 'Book',
      access: { default: signedIn, update: and(hasRole('staff'), not(owner('ownerId'))) },
      loginUrl: '/login',
    })
    const user = as(app, { id: 1, roles: ['staff'] })
    const cost = async (size) => {
      queries.length = 0
      await user.get(`/books?page_size=${size}`)
      return queries.length
    }
    // The first request also finds out that the table is short.
    await cost(5)
    t.equal(await cost(50), await cost(5))
    await user.get('/books/new')
    t.strictSame(
      {
        firstStatus: (await user.send('/books/1/edit', { title: 'X' })).status,
        secondStatus: (await user.send('/books/2/edit', { title: 'X' })).status,
      },
      { firstStatus: 403, secondStatus: 303 },
    )
    matches(t, (await user.get('/books/1/edit')).texts('h1, .crud-blank p'), ['Not allowed', /not allowed/])

    t.equal((await as(app).get('/books?q=a')).headers.location, '/login?next=%2Fbooks%3Fq%3Da')
    t.equal(
      (await as(app).get('/books?page=2', { ...htmx, 'hx-current-url': 'http://localhost/books?q=a' })).headers[
        'hx-redirect'
      ],
      '/login?next=%2Fbooks%3Fq%3Da',
    )
    matches(
      t,
      await as(app).send('/books/2/edit', { title: 'Typed' }),
      { status: 403, inputs: { title: ['Typed'] } },
      'typing outlasts a login',
    )
  },
)

onOne(t, 'shop', 'an unreadable field is nowhere, and an unwritable one is never written', async (t, { prisma }) => {
  await prisma.book.createMany({
    data: [
      { title: 'A', sample: 'zMARK', cost: 4711, ownerId: 1, summary: 'own' },
      { title: 'B', sample: 'aMARK', cost: 4711, summary: 'MARK' },
    ],
  })
  await prisma.review.create({ data: { bookId: 1, stars: 1 } })
  const staff = hasRole('staff')
  const book = {
    model: 'Book',
    label: 'sample',
    fields: {
      sample: { readable: staff },
      cost: { readable: staff },
      summary: { readable: owner('ownerId') },
      pages: { writable: staff },
      title: { tooltip: { needs: ['cost'], value: ({ row }) => `${row.cost}` } },
    },
    computed: {
      twice: { needs: ['cost'], value: ({ row }) => `${row.cost} twice` },
      all: { value: ({ row }) => `${row.sample}` },
    },
    list: {
      columns: ['title', 'sample', 'cost', 'summary', 'twice', 'all', 'pages'],
      totals: { cost: 'max' },
      inline: ['title', 'pages'],
    },
  }
  const { app } = await serve(t, prisma, book, {
    model: 'Review',
    list: { columns: ['book', 'book.cost'], search: ['book'] },
  })
  const user = as(app, { id: 1 })
  for (const url of [
    '/books',
    '/books/1',
    '/books/2',
    '/books/2/edit',
    '/books/1/delete',
    '/reviews',
    '/reviews/-/options/book',
    '/reviews?f.book=1',
  ])
    t.notMatch((await user.get(url)).body, /MARK|4,?711|Cost|Twice/, url)
  t.match((await as(app, { id: 2, roles: ['staff'] }).get('/books')).body, /zMARK[^]*4711 twice/)
  t.strictSame(
    (await user.get('/books')).rows.map((row) => row.summary),
    ['own', 'Hidden'],
  )
  for (const url of ['/books?q=MARK', '/reviews?q=MARK']) t.equal((await user.get(url)).count, 0)
  for (const sort of ['sample', '-twice', 'summary'])
    t.strictSame((await user.get(`/books?sort=${sort}`)).keys, ['1', '2'])
  t.equal((await user.get('/books?f.cost.min=1')).status, 400)
  for (const url of ['/books/1/edit', '/books/1/-/inline']) await user.submit(url, { title: 'C', pages: 5, cost: 1 })
  const { title, pages, cost } = await prisma.book.findFirst()
  t.strictSame({ title, pages, cost: cost.toFixed() }, { title: 'C', pages: null, cost: '4711' })
})
