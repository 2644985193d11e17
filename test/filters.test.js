import t from 'tap'
import { as, serve } from './support/app.js'
import { onEach, onOne } from './support/databases.js'

async function fill(prisma) {
  await prisma.author.createMany({
    data: [{ name: 'Ann', country: 'DK' }, { name: 'Bo', country: 'DK' }, { name: 'Cy' }],
  })
  await prisma.book.createMany({
    data: [
      { title: 'One', authorId: 1, pages: 100, ownerId: 7, published: new Date('2022-12-31T23:30Z') },
      { title: 'Two', authorId: 2, pages: 900, published: new Date('2023-03-05T10:00Z') },
      { title: 'Three', sample: '', published: new Date('2025-01-01T10:00Z') },
    ],
  })
}

onOne(t, 'shop', 'an unknown or malformed filter is a 400 with no rows and a way out', async (t, { prisma }) => {
  await fill(prisma)
  const { user } = await serve(t, prisma, 'Book')
  for (const bad of [
    'f.nope=1',
    'f.nope=',
    'f.pages.min=x',
    'f.pages.min=1&f.pages.min=2',
    'f.title.min=a',
    'f.title.empty=true',
    'f.pages.empty=perhaps',
    'f.author=x',
    'f.format=x',
    'f.published.max=2023-02-30',
    'preset=x',
    'period=2023',
  ]) {
    const page = await user.get(`/books?q=o&${bad}`)
    t.strictSame(
      { status: page.status, keys: page.keys, href: page.attributes('[role=alert] a', 'href') },
      { status: 400, keys: [], href: ['/books?q=o'] },
      bad,
    )
  }
  t.equal((await user.get('/books?f.title=&f.pages.min=&sort=nope')).count, 3)
})

onOne(t, 'shop', 'chips name the filters, and any change goes back to page 1', async (t, { prisma }) => {
  await fill(prisma)
  const { user } = await serve(t, prisma, 'Book')
  const page = await user.get(
    '/books?f.author=1&f.author=-&f.pages.min=5&f.pages.max=200&f.sample.empty=true&sort=title&page=2',
  )
  t.strictSame(page.texts('[data-crud-chip]'), ['Author Ann, Empty', 'Pages 5 – 200', 'Sample Empty'])
  t.strictSame(page.attributes('.crud-chips a:not(.crud-item)', 'href').slice(-2), [
    '/books?f.author=1&f.author=-&f.pages.min=5&f.pages.max=200&sort=title',
    '/books?sort=title',
  ])
  const again = await page.submit({ 'f.pages.min': '', 'f.pages.max': '' }, { form: '[data-crud-query]' })
  t.strictSame(
    again.rows.map((row) => row.title),
    ['One', 'Three'],
    'the controls hold the same filters',
  )
})

onOne(t, 'shop', 'choices can be narrowed and ordered, and controls turned off', async (t, { prisma }) => {
  await fill(prisma)
  const author = {
    field: 'author',
    empty: false,
    searchable: false,
    options: { where: { country: 'DK' }, sort: '-name' },
  }
  const filters = [
    author,
    'series',
    { field: 'format', choices: ['HARDBACK', 'EBOOK'] },
    { field: 'pages', empty: false },
    'price',
  ]
  const { user } = await serve(t, prisma, { model: 'Book', list: { filters } }, { model: 'Series', searchable: false })
  const page = await user.get('/books')
  t.strictSame(
    ['author', 'series', 'format'].map((name) => page.texts(`[name="f.${name}"] option`)),
    [['Bo', 'Ann'], ['Empty only'], ['Hardback', 'Ebook']],
  )
  t.strictSame(page.attributes('[data-crud-search], [name$=".empty"]', 'name'), [
    'f.series',
    'f.format',
    'f.price.empty',
  ])
  t.strictSame(
    (await user.get('/books/-/options/author?for=filter')).response.json().options.map(({ label }) => label),
    ['Bo', 'Ann'],
  )
  t.strictSame((await user.get('/series')).texts('[data-crud-search]'), [])
})

onOne(t, 'shop', 'custom filters and presets narrow the list, within its scope', async (t, { prisma }) => {
  await fill(prisma)
  const { app } = await serve(t, prisma, {
    model: 'Book',
    operations: ['list'],
    scope: { id: { not: 3 } },
    list: {
      filters: [
        {
          name: 'length',
          choices: ['short', 'long'],
          where: ({ value }) => ({ pages: value === 'long' ? { gt: 500 } : { lte: 500 } }),
        },
        { name: 'id', control: 'number', where: ({ value }) => ({ id: Number(value) }) },
      ],
      presets: [{ name: 'mine', where: ({ user }) => ({ ownerId: user?.id }) }],
    },
  })
  const user = as(app, { id: 7 })
  t.strictSame((await user.get('/books?f.length=long')).keys, ['2'])
  t.strictSame((await user.get('/books?f.id=3')).keys, [])
  t.equal((await user.get('/books?f.length=other')).status, 400)
  const mine = await (await user.get('/books')).follow('.crud-tabs a:not([aria-current])')
  t.strictSame(
    { keys: mine.keys, ariaCurrent: mine.texts('.crud-tabs [aria-current]') },
    { keys: ['1'], ariaCurrent: ['Mine'] },
  )
  t.strictSame((await as(app).get('/books?preset=mine')).keys, [])
})

onEach(t, 'shop', 'the drill-down offers the periods that have rows, in the time zone', async (t, { prisma }) => {
  await fill(prisma)
  const { user } = await serve(t, prisma, {
    model: 'Book',
    timeZone: 'Europe/Berlin',
    list: { drilldown: 'published' },
  })
  let page = await user.get('/books')
  for (const [periods, keys] of [
    [
      ['2023', '2025'],
      ['1', '2'],
    ],
    [['January', 'March'], ['1']],
    [['1'], ['1']],
  ]) {
    t.strictSame(page.texts('[data-crud-period]'), periods)
    page = await page.follow('[data-crud-period]')
    t.strictSame(page.keys, keys)
  }
  t.strictSame(page.texts('[data-crud-chip]'), ['Published Jan 1, 2023'])
})

onEach(t, 'hard-cases', 'every other kind has its filter', async (t, { prisma, provider }) => {
  const lists = provider === 'postgresql'
  const reference = '123e4567-e89b-12d3-a456-426614174000'
  const first = {
    big: 2n ** 60n + 1n,
    ratio: 0.5,
    verified: false,
    day: new Date('2024-01-31'),
    clock: new Date('1970-01-01T09:30Z'),
    payload: {},
    reference,
  }
  await prisma.sample.create({ data: { title: 'a', ...first, ...(lists && { words: ['x', 'y'], stages: ['LIVE'] }) } })
  await prisma.sample.create({
    data: {
      title: 'b',
      big: 2n ** 60n,
      ratio: 0.25,
      day: new Date('2024-02-01'),
      clock: new Date('1970-01-01T18:00Z'),
    },
  })
  const filters = [
    'big',
    'ratio',
    'verified',
    'day',
    'clock',
    'payload',
    'reference',
    ...(lists ? [{ field: 'words', match: 'all' }, 'stages'] : []),
  ]
  const { user } = await serve(t, prisma, { model: 'Sample', timeZone: 'Pacific/Kiritimati', list: { filters } })
  const queries = [
    `big.min=${2n ** 60n + 1n}`,
    'ratio.min=0.3',
    'verified=false',
    'verified.empty=false',
    'payload.empty=false',
    `reference=${reference}`,
  ]
  if (provider !== 'sqlite') queries.push('day.max=2024-01-31', 'clock.max=09:30')
  for (const query of [
    ...queries,
    ...(lists ? ['words=x&f.words=y', 'stages=LIVE&f.stages=DRAFT', 'words.empty=false'] : []),
  ])
    t.strictSame((await user.get(`/samples?f.${query}`)).keys, ['1'], query)
  for (const query of ['payload.empty=true', ...(lists ? ['words.empty=true'] : [])])
    t.strictSame((await user.get(`/samples?f.${query}`)).keys, ['2'], query)
})
