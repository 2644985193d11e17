import { html } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'

onOne(t, 'shop', 'columns can be paths, related rows, counts and computed values', async (t, { prisma, queries }) => {
  const genres = { create: ['e', 'd', 'c', 'b', 'a'].map((name) => ({ name })) }
  await prisma.book.create({
    data: {
      title: 'T',
      price: '10.10',
      cost: '3',
      pages: 5,
      summary: 'Long',
      genres,
      author: { create: { name: 'Ann', country: 'DK', email: '<a>' } },
    },
  })
  const { user } = await serve(t, prisma, {
    model: 'Book',
    computed: {
      margin: { needs: ['price', 'cost'], value: ({ row }) => row.price.minus(row.cost) },
      note: { needs: ['genres.name'], value: async ({ row }) => `<i>${row.genres.length}</i>` },
    },
    fields: {
      'author.country': { label: 'From', help: 'Of birth', align: 'center' },
      author: { tooltip: { needs: ['author.email'], value: ({ row }) => `Write to\n${row.author.email}` } },
      pages: { format: ({ value }) => html`<em>${value} ${'<p>'}</em>` },
    },
    list: {
      columns: ['title', 'author', 'author.country', 'genres', '_count.genres', 'margin', 'note'],
      optional: ['pages'],
      links: ['author', 'margin'],
    },
    detail: { fields: 'columns', exclude: ['note', 'author'] },
  })
  queries.length = 0
  const page = await user.get('/books')
  const row = { title: 'T', 'author.country': 'DK', genres: 'a, b, c +2', '_count.genres': '5', margin: '7.10' }
  t.strictSame(page.rows, [{ ...row, author: 'Ann', note: '<i>5</i>' }])
  t.notMatch(queries.join(), /summary|pages/, 'nothing else is loaded')
  t.strictSame(page.texts('td a[href="/books/1"]'), ['Ann', '7.10'])
  t.strictSame(page.attributes('[data-crud-tip]', 'title'), ['Of birth', 'Write to\n<a>'])
  t.strictSame(page.texts('th[data-align=center]'), ['From'])
  t.strictSame((await user.get('/books?columns=pages')).texts('td em'), ['5 <p>'])
  t.strictSame((await user.get('/books/1')).values, { ...row, genres: 'a, b, c, d, e' })
})

onOne(t, 'shop', 'list.exclude keeps a field out of columns, search, filters and sorting', async (t, { prisma }) => {
  await prisma.author.createMany({
    data: [
      { name: 'A', email: 'z' },
      { name: 'B', email: 'y' },
    ],
  })
  const { user } = await serve(t, prisma, { model: 'Author', list: { exclude: ['email'] } })
  t.notMatch((await user.get('/authors?columns=email')).body, /Email/)
  t.strictSame(
    {
      count: (await user.get('/authors?q=z')).count,
      keys: (await user.get('/authors?sort=email')).keys,
      status: (await user.get('/authors?f.email=z')).status,
    },
    { count: 0, keys: ['1', '2'], status: 400 },
  )
  t.equal((await user.get('/authors/1')).values.email, 'z')
})

onOne(t, 'shop', 'a computed column sorts through sortBy, or in memory up to a limit', async (t, { prisma }) => {
  await prisma.author.createMany({ data: times(10_001, (i) => ({ name: i <= 3 ? 'few' : 'many' })) })
  const value = ({ row }) => -row.id
  const { user } = await serve(t, prisma, {
    model: 'Author',
    computed: { loose: { value }, tied: { value, sortBy: 'id' } },
  })
  t.strictSame((await user.get('/authors?q=few&sort=loose')).keys, ['3', '2', '1'])
  t.equal((await user.get('/authors?sort=-tied')).keys[0], '10001')
  t.strictSame((await user.get('/authors?sort=loose')).texts('.crud-notice'), [
    'Sorting by Loose works for up to 10,000 rows. Narrow the list to sort by it.',
  ])
  const all = await user.get('/authors?page_size=all')
  t.strictSame(
    { keysCount: all.keys.length, notice: all.texts('.crud-notice') },
    { keysCount: 5000, notice: ['A page shows at most 5,000 rows.'] },
  )
})

onEach(t, 'hard-cases', 'totals cover all matching rows exactly', async (t, { prisma, provider }) => {
  await prisma.sample.createMany({
    data: times(30, (i) => ({
      title: 'x',
      price: i === 1 ? '9999999999999.99' : '0.10',
      big: 2n ** 62n,
      small: i,
      ratio: 0.1,
      day: new Date(Date.UTC(2024, 0, i)),
    })),
  })
  await prisma.order_lines.createMany({ data: [{ unit_price: '1000.25' }, { unit_price: '-0.50' }] })
  await prisma.clash.createMany({ data: times(3, (id) => ({ id, page: 2 ** 31 - 1, sort: '' })) })
  const totals = { small: 'avg', big: 'sum', price: ['sum', 'min', 'max'], ratio: 'sum', day: 'max' }
  const { user } = await serve(
    t,
    prisma,
    { model: 'Sample', list: { columns: Object.keys(totals), totals } },
    { model: 'order_lines', list: { totals: { unit_price: 'sum' } } },
    { model: 'Clash', list: { totals: { page: 'sum' } } },
  )
  const shown = async (url) => (await user.get(url)).texts('[data-crud-total]')
  t.strictSame(await shown('/samples'), [
    '15.5',
    '138,350,580,552,821,637,120',
    '10,000,000,000,002.89',
    '0.10',
    '9,999,999,999,999.99',
    '3',
    provider === 'sqlite' ? 'Jan 30, 2024, 12:00 AM' : 'Jan 30, 2024',
  ])
  t.strictSame(await shown('/samples?f.small.min=29&columns=price'), ['0.20', '0.10', '0.10'])
  t.strictSame(
    { orderLinesShown: await shown('/order-lines'), clashesShown: await shown('/clashes') },
    { orderLinesShown: ['999.75'], clashesShown: ['6,442,450,941'] },
  )
})

onOne(t, 'shop', 'the chosen columns are remembered for each user', async (t, { prisma }) => {
  await prisma.author.create({ data: { name: 'A' } })
  const { app } = await serve(t, prisma, 'Author')
  const headings = async (id) => (await as(app, { id }).get('/authors')).attributes('th[data-column]', 'data-column')
  const choose = async (entries) =>
    (await as(app, { id: 1 }).get('/authors?q=a')).submit(entries, { form: '[data-crud-columns]' })
  t.equal((await choose({ column: ['name', 'books', 'nope'] })).headers.location, '/authors?q=a')
  t.strictSame(
    { firstHeadings: await headings(1), secondHeadings: await headings(2) },
    { firstHeadings: ['name', 'books'], secondHeadings: ['name', 'shop', 'country', 'email'] },
  )
  await choose({ _reset: true })
  t.strictSame(await headings(1), await headings(2))
})

onOne(t, 'shop', 'paging, the count line and the empty states', async (t, { prisma }) => {
  await prisma.author.createMany({ data: times(123, (i) => ({ name: i <= 27 ? 'some' : 'other' })) })
  const { app, user } = await serve(t, prisma, 'Author', 'Order', {
    model: 'Shop',
    list: { pageSize: ({ user }) => user.size, pageParameter: 'p', count: false },
  })
  const line = async (query) => (await user.get(`/authors?${query}`)).texts('[data-crud-count]')[0]
  t.strictSame(
    {
      pageSizeAllLine: await line('page_size=all'),
      qSomePageSize50Line: await line('q=some&page_size=50'),
      qSomeLine: await line('q=some'),
      page99Line: await line('page=99'),
      pageLastLine: await line('page=last'),
      page1PageSize0Line: await line('page=-1&page_size=0'),
    },
    {
      pageSizeAllLine: '123 in total',
      qSomePageSize50Line: '27 matching',
      qSomeLine: '1–25 of 27 matching',
      page99Line: '101–123 of 123 in total',
      pageLastLine: '101–123 of 123 in total',
      page1PageSize0Line: '1–25 of 123 in total',
    },
  )
  const shops = await as(app, { size: 1 }).get('/shops')
  t.strictSame(
    { count: shops.count, shopsKeys: shops.keys, followedKeys: (await shops.follow('a[rel=next]')).keys },
    { count: undefined, shopsKeys: ['1'], followedKeys: ['2'] },
  )
  t.match(shops.attributes('a[rel=next]', 'href')[0], /\?p=2(&|$)/)
  t.strictSame((await as(app, { size: 1 }).get('/shops?page_size=5')).texts('[name=page_size] option'), [
    '1',
    '5',
    '10',
    '25',
    '50',
    '100',
    'All',
  ])
  t.strictSame((await user.get('/orders')).texts('.crud-blank h2, .crud-blank a'), ['No orders yet', 'New order'])
  t.strictSame((await user.get('/authors?q=zzz')).texts('.crud-blank h2, .crud-blank a'), [
    'No authors match',
    'Clear search and filters',
  ])
})

onOne(t, 'shop', 'a long list is counted only up to a cap, and is paged without skipping', async (t, { prisma }) => {
  await prisma.author.createMany({ data: times(10_050, (i) => ({ name: `${i % 7}` })) })
  const { app, user } = await serve(t, prisma, { model: 'Author', list: { slowAfter: 0 } }, 'Shop')
  const first = await user.get('/authors?sort=-name')
  t.strictSame(
    {
      count: first.count,
      countLine: first.texts('[data-crud-count]'),
      followedCount: (await first.follow('[data-crud-recount]')).count,
    },
    { count: undefined, countLine: ['1–25 of 10,000+ in total'], followedCount: 10_050 },
  )
  const second = await first.follow('a[rel=next]')
  await prisma.author.deleteMany({ where: { id: { in: first.keys.map(Number) } } })
  t.strictSame((await user.get(second.url)).keys, second.keys, 'a page stays where it was when earlier rows go')
  t.strictSame(
    {
      firstKeys: (await user.get('/authors?page=999')).keys.at(-1),
      secondKeys: (await user.get('/authors?page=2&cursor=x')).keys[0],
    },
    { firstKeys: '10050', secondKeys: '26' },
  )
  t.strictSame(app.logs.map(({ msg }) => /@@index.*/.exec(msg)?.[0]).filter(Boolean), ['@@index([name, id])'])
  t.strictSame((await user.get('/shops/1')).texts('[data-crud-tab=authors]'), ['Authors 10,000+'])
})
