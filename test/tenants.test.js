import { readFileSync } from 'node:fs'
import crud, { crudSite, hasRole, or, rows, signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp, htmx, tenant } from './support/app.js'
import { operations } from '../dist/features/operations.js'
import { onEach } from './support/databases.js'
import { png } from './support/files.js'
import { shapesOf, watchParameters } from './support/parameters.js'

/** Values for a route's parameters that name the first tenant's things. A new parameter must be added here. */
const parameters = {
  key: ['1', '2'],
  '*': ['WyIxIl0', 'WyIxIl0/edit'],
  book: ['1', '3'],
  slug: ['first'],
  field: ['series', 'author', 'genres', 'reviews', 'reviews.book', 'cover', 'books', 'book', 'live?to=true', 'alike'],
  name: ['touch', 'count', 'many'],
  id: ['1'],
  change: [],
  version: ['0'],
  file: ['crud.css'],
  index: ['0', '1', '2', '3'],
}
const tabOfBook = (key) => Buffer.from(JSON.stringify(['/books', key, 'alike'])).toString('base64url')
const queries = [
  `_tab=${tabOfBook('1')}`,
  `_tab=${tabOfBook('3')}&compact=true`,
  '',
  'q=a&sort=author&f.author=1&f.genres=1&row=1&for=linked',
  'trash=true&page_size=all',
  'author=1&genres=1&series=1&books=1&book=1&_from=1&v.author=1&for=filter',
  'f.series=1&f.author=1',
  'plain=true&view=none&compact=true&alike=1',
  'layout=board&lane==1&skip=0',
  'layout=board&lane=-',
  'shown=running&as=notice&title=A&saved=1&total=2',
  'period=1986-01-01..1988-12-31',
  'group=author&or.0.f.author.not=2&or.1.f.title.not=x',
  '_edited=or.0.&or.0.f.series=1&or.0.f.title=&_find.or.0.f.series=A',
  'group=title&summary=true&in.author==1',
  'group=author&summary=true&plain=true',
  'in.series==1&f.series.not=1&f.author.not=1&or.0.f.series=1&or.1.f.genres=1',
  'group=published&per=year&period=1986&preset=dear&f.price.min=1&f.price.max=9999&f.summary.empty=true',
  'f.published.within=thisYear&selected=true&count=exact&page=last&cursor=x&among=author&to=up',
  'columns=title,series&hidden=price&widths=title:200&group=series&view=1',
  '_return=/books/1&_not=series&_or=1&f.series=1&_find.f.series=A&_find.series=A&_at=1&download=skipped',
]
const posted = {
  alike: 'Taken',
  title: 'Taken',
  name: 'Taken',
  text: 'Taken',
  stars: 1,
  author: 1,
  genres: [1],
  books: [1],
  book: 1,
  series: 1,
  '_remove.genres': [1],
  '_key.reviews.0': 1,
  'reviews.0.stars': 2,
  key: [1, 2],
  op: 'add',
  before: 1,
  _change: ['title'],
  file: new File(['id,title,author\n1,Taken,1\n3,Own,1'], 'a.csv'),
}

/** Inputs that make a post do something else, each sent beside the others in a post of its own. */
const extras = [
  { _find: 'author', '_find.author': 'A', '_find.series': 'A' },
  {
    _add: 'reviews',
    '_copy.reviews.0': true,
    '_delete.reviews.0': true,
    '_was.reviews.0.': '{}',
    '_keep.author': 'theirs',
    _was: '{}',
  },
  { _toggle: 'reviews.0', _moveUp: 'reviews.0', _moveDown: 'reviews.0', '_place.reviews.0': 1 },
  { _add: 'reviews', _count: 2, '_files.reviews': new File(['x'], 'a.png') },
  { _ask: true, delete: 1 },
  { lane: 1, from: '', before: '' },
  { _answers: 1, _presets: 'author=2' },
  { _live: ['', 'author'], _check: ['title', 'author'], '_auto.title': 'x', '_auto.position': 'x' },
  { _another: true, _once: 'again', '_clear.cover': true, '_file.cover': 'x', '_mode.genres': 'add', _page: 1 },
  {
    column: ['series'],
    'width.series': 90,
    _earlier: 'series',
    _reset: true,
    delete: 1,
    shared: true,
    default: true,
    _rows: 'x',
  },
  { pasted: 'title\tseries\nOwn\t1', _upload: 'x', _encoding: 'utf-8', _sheet: 'x', _extras: true, _columnsOf: 'x' },
  { _reopen: 'x', _reopened: 'x', _at: 'refused:1', _fix: '2 series xxxxxxxxxxxx x', '_fix.2.series.series': 2 },
  { '_find._fix.2.series.series': 'A' },
  { '_column.2': 'series', '_format.0': 'x', _match: '_key', _skip: true, _preview: true },
]

const touch = ({ row, store }) => store.update(row, { title: 'Taken' }).then(() => row.title)
const views = [
  {
    model: 'Book',
    ...tenant,
    access: { default: signedIn, purge: signedIn },
    softDelete: 'deletedAt',
    import: true,
    history: true,
    json: true,
    operations: ['...', { name: 'bySlug', path: '/by/:slug', methods: ['GET', 'POST'], handler: touch }],
    list: {
      columns: ['title', 'author', 'genres', 'price', 'live'],
      inline: ['title', 'genres'],
      expand: 'reviews',
      order: 'pages',
      board: 'series',
      totals: { price: 'sum' },
      drilldown: 'published',
      presets: [{ name: 'dear', where: { price: { gt: 1 } }, count: true }],
      cards: [
        { type: 'stat', label: 'Worth', measure: { sum: 'price' }, over: 'published', trend: true },
        { type: 'bar', label: 'By series', by: 'series' },
      ],
    },
    detail: {
      related: ['reviews'],
      tabs: [{ name: 'alike', view: 'Book', where: () => true, assign: ({ row }) => ({ summary: row.title }) }],
    },
    fields: {
      series: { options: { where: ({ user }) => ({ author: { shopId: user.shopId } }) } },
      summary: { widget: 'markdown' },
      live: { widget: 'toggle' },
    },
    form: { fields: ['title', 'author', 'series', 'genres', 'cover'], children: { reviews: {} } },
    bulk: { actions: [{ name: 'many', handler: async ({ selection }) => String(await selection.count()) }] },
    rowActions: [{ name: 'touch', handler: touch }],
    buttons: [{ name: 'count', handler: async ({ store }) => JSON.stringify(await store.findMany()) }],
  },
  { model: 'Author', ...tenant },
  { model: 'Genre', ...tenant },
  { model: 'Shop', access: tenant.access, singleton: true, scope: ({ user }) => ({ id: user.shopId }) },
  { model: 'Review', access: tenant.access, parent: 'book', path: '/books/:book/reviews' },
]

const schema = readFileSync(new URL('schemas/shop.prisma', import.meta.url), 'utf8')
const fieldNames = new Set([...schema.matchAll(/^ {2}(\w+)/gm)].map(([, name]) => name))

const site = {
  access: tenant.access,
  models: {
    ...Object.fromEntries([...schema.matchAll(/^model (\w+)/gm)].map(([, name]) => [name, false])),
    ...Object.fromEntries(
      views.map(({ model, ...options }) => [
        model,
        model === 'Book' ? { ...options, badge: 'f.price.min=1' } : options,
      ]),
    ),
  },
  dashboard: [
    { type: 'stat', label: 'Worth', model: 'Book', measure: { sum: 'price' }, over: 'published', trend: true },
    { type: 'bar', label: 'By series', model: 'Book', by: 'series' },
    { type: 'line', label: 'By year', model: 'Book', by: 'published', per: 'year' },
    { type: 'list', label: 'Books', model: 'Book', query: 'in.series==1' },
  ],
}

function urlsOf(pattern) {
  const found = /:(\w+)|\*/.exec(pattern)
  if (!found) return [pattern]
  const values = parameters[found[1] ?? '*']
  if (!values) throw new Error(`No values for the parameter ${found[0]} of ${pattern}`)
  return values.flatMap((value) => urlsOf(pattern.replace(found[0], value)))
}

async function serveRecording(t, prisma, options) {
  const app = bareApp(t, prisma)
  const routes = []
  const served = new Set()
  app.addHook('onRoute', ({ method, url, config }) => {
    for (const each of [method].flat()) if (each !== 'HEAD') routes.push([each, url])
    served.add(config.crud.operation)
  })
  for (const view of options) app.register(view.models ? crudSite : crud, view)
  await app.ready()
  return { app, routes, served }
}

/** Sends every route all that it may take, and gives the requests that failed or whose answer holds a mark. */
async function sweep(user, routes, marks, entries = posted) {
  await user.get('/books/new')
  const faults = []
  for (const [method, pattern] of routes) {
    for (const url of urlsOf(pattern).flatMap((each) =>
      method === 'GET' ? queries.map((query) => `${each}?${query}`) : each,
    )) {
      const answers = [await (method === 'GET' ? user.get(url) : user.send(url, entries))]
      for (const extra of method === 'GET' ? [] : extras)
        answers.push(await user.send(url, { ...entries, ...extra }, htmx))
      for (const { status, body, headers } of answers) {
        // Tokens and ids are random, and could hold a mark by chance.
        const text = (body + JSON.stringify(headers)).replace(/[\w-]{20,}|crud-[\da-f]{8}/g, '')
        if (status >= 500 || marks.test(text)) faults.push(`${method} ${url}: ${status}`)
      }
    }
  }
  return faults
}

onEach(t, 'shop+views', "no route shows or changes another tenant's rows", async (t, { prisma }) => {
  await prisma.shop.createMany({ data: [{ name: 'MARK' }, { name: 'South' }] })
  await prisma.author.create({ data: { name: 'a MARK', series: { create: { name: 'MARK' } } } })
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

  const { app, routes, served } = await serveRecording(t, prisma, [site])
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

  t.ok(routes.length > 50)
  const read = watchParameters(t)
  const other = as(app, { id: 2, shopId: 2 })
  await other.select('/books', 'all')
  t.strictSame(await sweep(other, routes, /MARK|4,711|>1987</), [])
  t.strictSame(await firstTenant(), before)

  const unserved = operations.filter(({ name, get, post }) => (get ?? post) && !served.has(name))
  t.strictSame(
    unserved.map(({ name }) => name),
    [],
    'each operation is in the sweep',
  )
  const sent = [...queries.flatMap((query) => [...new URLSearchParams(query).keys()]), ...Object.keys(posted)]
  const known = shapesOf([...sent, ...extras.flatMap(Object.keys), '_csrf', ''], fieldNames)
  t.strictSame(
    [...shapesOf(read, fieldNames)].filter((shape) => !known.has(shape)),
    [],
    'each parameter is in the sweep',
  )
})

const boss = hasRole('boss')
const onBooks = (readable) => ({ Book: { author: { readable }, genres: { readable } } })
const guards = {
  'on the book': onBooks(boss),
  'on some books': onBooks(
    or(
      boss,
      rows(() => ({ live: true })),
    ),
  ),
  'on the other side': { Author: { books: { readable: boss } }, Genre: { books: { readable: boss } } },
}

for (const [where, guarded] of Object.entries(guards)) {
  onEach(
    t,
    'shop',
    `no route tells of or changes a field or a link that is guarded ${where}`,
    async (t, { prisma }) => {
      const linked = { author: { create: { name: 'FAR' } }, genres: { create: { name: 'FAR' } } }
      await prisma.book.create({ data: { title: 'NEAR', price: 4711, ...linked } })
      const far = (model) => ({
        model,
        access: { default: signedIn, update: boss, delete: boss },
        history: true,
        fields: guarded[model],
        list: { columns: ['name', 'books', 'books.title', 'books.price'], expand: 'books' },
        detail: { related: ['books'] },
      })
      const { app, routes } = await serveRecording(t, prisma, [
        {
          model: 'Book',
          access: { default: signedIn, delete: boss },
          history: true,
          import: true,
          fields: { price: { readable: boss }, ...guarded.Book },
          list: { columns: ['title', 'author', 'author.name', 'genres', 'price'], filters: false, inline: ['genres'] },
        },
        far('Author'),
        far('Genre'),
      ])
      const chief = as(app, { id: 1, roles: ['boss'] })
      await chief.submit('/books/1/edit', { price: 4711.5 })
      t.match((await chief.get('/authors/1')).body, /FAR[^]*NEAR[^]*4,711/, 'the boss sees all of it')
      parameters.change = (await prisma.crudHistory.findMany()).map(({ changeSet }) => changeSet)
      const secrets = () =>
        prisma.book.findUnique({ where: { id: 1 }, select: { price: true, authorId: true, genres: true } })
      parameters.key = ['1']
      const before = await secrets()
      const clerk = as(app, { id: 2 })
      const under = (...paths) => routes.filter(([, url]) => paths.some((path) => url.startsWith(path)))
      // Forms and choices may offer any row that the user can list, and that says nothing of its links.
      const offers = /\/(new|options|bulk-edit)\b/
      t.strictSame(
        await sweep(
          clerk,
          under('/authors', '/genres').filter(([, url]) => !offers.test(url)),
          /NEAR|4,?711/,
        ),
        [],
      )
      const entries = { ...posted, author: '', genres: [], price: 1, _change: ['price'] }
      t.strictSame(
        await sweep(
          clerk,
          under('/books').filter(([, url]) => !offers.test(url)),
          /FAR|4,?711/,
          entries,
        ),
        [],
      )
      t.strictSame(await secrets(), before)
    },
  )
}
