import crud from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp, htmx, tenant } from './support/app.js'
import { onEach } from './support/databases.js'
import { png } from './support/files.js'

/** Values for a route's parameters that name the first tenant's things. A new parameter must be added here. */
const parameters = {
  key: ['1', '2'],
  '*': ['WyIxIl0', 'WyIxIl0/edit'],
  book: ['1', '3'],
  slug: ['first'],
  field: ['author', 'genres', 'reviews', 'reviews.book', 'cover', 'books', 'book'],
  name: ['touch', 'count', 'many'],
  id: ['1'],
  change: [],
  version: ['0'],
  file: ['crud.css'],
}
const queries = ['', 'q=a&sort=author&f.author=1&f.genres=1&row=1&for=linked', 'trash=true&page_size=all']
const posted = {
  title: 'Taken',
  name: 'Taken',
  text: 'Taken',
  stars: 1,
  author: 1,
  genres: [1],
  books: [1],
  book: 1,
  '_key.reviews.0': 1,
  'reviews.0.stars': 2,
  key: [1, 2],
  op: 'add',
  _change: ['title'],
  file: new File(['id,title,author\n1,Taken,1\n3,Own,1'], 'a.csv'),
}

const touch = ({ row, store }) => store.update(row, { title: 'Taken' }).then(() => row.title)
const views = [
  {
    model: 'Book',
    ...tenant,
    softDelete: 'deletedAt',
    import: true,
    history: true,
    operations: ['...', { name: 'bySlug', path: '/by/:slug', methods: ['GET', 'POST'], handler: touch }],
    list: {
      columns: ['title', 'author', 'genres', 'price'],
      inline: ['title', 'genres'],
      expand: 'reviews',
      totals: { price: 'sum' },
      drilldown: 'published',
    },
    detail: { related: ['reviews'] },
    form: { fields: ['title', 'author', 'genres', 'cover'], children: { reviews: {} } },
    bulk: { actions: [{ name: 'many', handler: async ({ selection }) => String(await selection.count()) }] },
    rowActions: [{ name: 'touch', handler: touch }],
    buttons: [{ name: 'count', handler: async ({ store }) => JSON.stringify(await store.findMany()) }],
  },
  { model: 'Author', ...tenant },
  { model: 'Genre', ...tenant },
  { model: 'Shop', access: tenant.access, singleton: true, scope: ({ user }) => ({ id: user.shopId }) },
  { model: 'Review', access: tenant.access, parent: 'book', path: '/books/:book/reviews' },
]

function urlsOf(pattern) {
  const found = /:(\w+)|\*/.exec(pattern)
  if (!found) return [pattern]
  const values = parameters[found[1] ?? '*']
  if (!values) throw new Error(`No values for the parameter ${found[0]} of ${pattern}`)
  return values.flatMap((value) => urlsOf(pattern.replace(found[0], value)))
}

onEach(t, 'shop', "no route shows or changes another tenant's rows", async (t, { prisma }) => {
  await prisma.shop.update({ where: { id: 1 }, data: { name: 'MARK' } })
  await prisma.author.create({ data: { name: 'a MARK' } })
  const marked = {
    title: 'a MARK',
    price: 4711,
    published: new Date('1987-06-01'),
    authorId: 1,
    cover: Buffer.concat([png, Buffer.from('MARK')]),
  }
  await prisma.book.create({
    data: {
      ...marked,
      slug: 'first',
      genres: { create: { name: 'MARK' } },
      reviews: { create: { stars: 5, text: 'MARK' } },
    },
  })
  await prisma.book.create({ data: { ...marked, deletedAt: new Date() } })
  await prisma.book.create({ data: { title: 'Own', shopId: 2 } })
  const firstTenant = () =>
    prisma.shop.findUnique({
      where: { id: 1 },
      include: {
        authors: { include: { books: true } },
        genres: { include: { books: true } },
        books: { include: { reviews: true } },
      },
    })

  const app = bareApp(t, prisma)
  const routes = []
  app.addHook('onRoute', ({ method, url }) =>
    routes.push(
      ...[method]
        .flat()
        .filter((each) => each !== 'HEAD')
        .map((each) => [each, url]),
    ),
  )
  for (const view of views) app.register(crud, view)
  await app.ready()
  t.match(
    (await as(app, { id: 1, shopId: 1 }).get('/books')).body,
    /MARK[^]*4,711/,
    'the marks can be seen by their owner',
  )

  await as(app, { id: 1, shopId: 1 }).submit('/books/1/edit', { title: 'b MARK' })
  parameters.change = (await prisma.crudHistory.findMany()).flatMap(({ id, changeSet }) => [
    changeSet,
    `${changeSet}.${id}`,
  ])
  const before = await firstTenant()

  const intruder = as(app, { id: 2, shopId: 2 })
  await intruder.get('/books/new')
  const faults = []
  for (const [method, pattern] of routes) {
    for (const url of urlsOf(pattern).flatMap((each) =>
      method === 'GET' ? queries.map((query) => `${each}?${query}`) : each,
    )) {
      const answers =
        method === 'GET'
          ? [await intruder.get(url)]
          : [await intruder.send(url, posted), await intruder.send(url, { ...posted, _find: 'author' }, htmx)]
      for (const { status, body, headers } of answers) {
        if (status >= 500 || /MARK|4,711|>1987</.test(body + JSON.stringify(headers)))
          faults.push(`${method} ${url}: ${status}`)
      }
    }
  }
  t.ok(routes.length > 50)
  t.strictSame(faults, [])
  t.strictSame(await firstTenant(), before)
})
