import { allow, deny, hasRole, html, Invalid, owner } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve } from './support/app.js'
import { onOne } from './support/databases.js'
import { matches } from './support/matches.js'

const fill = (prisma) =>
  prisma.book.createMany({
    data: [
      { title: 'Priced', slug: 'a', price: 5, ownerId: 1, sample: 'javascript:alert(1)' },
      { title: 'Free', slug: 'b', ownerId: 1 },
      { title: 'Other', slug: 'c', price: 5 },
    ],
  })

onOne(t, 'shop', 'a row action is shown and served by one rule and one reason', async (t, { prisma }) => {
  await fill(prisma)
  const publish = {
    name: 'publish',
    confirm: ({ row }) => `Publish ${row.title}?`,
    access: owner('ownerId'),
    attributes: { 'data-x': '"' },
    disabled: ({ row }) => row.price === null && 'Set a price first',
    handler: async ({ row, store }) => {
      await store.update(row, { live: true })
      return { message: 'Published' }
    },
  }
  const { app } = await serve(t, prisma, {
    model: 'Book',
    rowActions: [publish, { label: 'Open sample', url: ({ row }) => row.sample ?? '/none', menu: true }],
  })
  const user = as(app, { id: 1 })
  const list = await user.get('/books')
  t.strictSame(
    {
      title: list.attributes('[data-crud-name=publish]', 'title'),
      x: list.attributes('[data-x]', 'data-x'),
      href: list.attributes('tbody .crud-menu .crud-item', 'href'),
    },
    { title: [undefined, 'Set a price first'], x: ['"'], href: ['#', '/none', '/none'] },
  )
  const question = await list.follow('[data-crud-name=publish]')
  t.strictSame(
    { paragraph: question.texts('form p'), bookCount: await prisma.book.count({ where: { live: true } }) },
    { paragraph: ['Publish Priced?'], bookCount: 0 },
  )
  t.equal((await (await question.submit()).follow()).toast, 'Published')
  matches(t, await user.send('/books/2/-/actions/publish'), { status: 403, body: /Set a price first/ })
  for (const [url, status] of [
    ['3/-/actions/publish', 403],
    ['1/-/actions/open-sample', 404],
    ['-/actions/publish', 404],
  ])
    t.equal((await user.send(`/books/${url}`)).status, status, url)
  t.equal(await prisma.book.count({ where: { live: true } }), 1)
})

onOne(
  t,
  'shop',
  'an action takes inputs, and answers with a message, a redirect, markup or a file',
  async (t, { prisma }) => {
    await fill(prisma)
    await prisma.author.create({ data: { name: 'Ann' } })
    const ask = ({ values }) => {
      if (values.days > 9) throw new Invalid({ days: 'Too long' })
      return JSON.stringify(values)
    }
    const buttons = [
      {
        name: 'ask',
        fields: ['author'],
        inputs: { days: { type: 'integer', required: true }, from: { type: 'date' } },
        handler: ask,
      },
      { name: 'away', handler: () => ({ redirect: '/elsewhere' }) },
      { name: 'report', on: ['detail', 'form'], handler: ({ row }) => html`<em>${row.title}</em>` },
      { name: 'file', handler: () => ({ download: { name: 'a.txt', content: 'é', type: 'text/plain' } }) },
    ]
    const { user } = await serve(
      t,
      prisma,
      { model: 'Book', buttons },
      { model: 'Shop', access: { default: allow, update: deny }, buttons: [buttons[1]] },
    )
    const form = await user.get('/books/-/actions/ask')
    for (const [entries, field] of [
      [{ days: 'x' }, 'days'],
      [{ days: 10 }, 'days'],
      [{ days: 1, author: 7 }, 'author'],
    ])
      t.strictSame(Object.keys((await form.submit(entries)).errors), [field])
    t.equal((await (await form.submit({ days: 2, author: 1 })).follow()).toast, '{"author":1,"days":2,"from":null}')
    t.equal((await user.send('/books/-/actions/away')).headers.location, '/elsewhere')
    matches(t, await user.send('/books/-/actions/file'), { body: 'é', headers: { 'content-disposition': /"a\.txt"/ } })
    for (const url of ['/books/2', '/books/2/edit'])
      t.strictSame((await (await user.get(url)).submit({}, { form: '[data-crud-post]' })).texts('h1, em'), [
        'Report',
        'Free',
      ])
    t.equal((await user.send('/shops/-/actions/away')).status, 403, 'with no rule it takes that of update')
  },
)

onOne(t, 'shop', 'operations can be added, replaced and dropped, behind the same gate', async (t, { prisma }) => {
  await fill(prisma)
  const operations = [
    'list',
    {
      name: 'detail',
      handler: async ({ row, may, url, next }) =>
        row.price ? html`<em>${url('qualify', row)} ${String(await may('qualify', row))}</em>` : next(),
    },
    {
      name: 'qualify',
      label: 'Qualify',
      path: '/:key/qualify',
      methods: ['POST'],
      access: hasRole('staff'),
      handler: ({ row, store, values }) => store.update(row, { summary: values.why }).then(() => 'Qualified'),
    },
    { name: 'bySlug', path: '/by/:slug', handler: ({ row, reply }) => reply.send({ id: row.id }) },
  ]
  const findRow = ({ key }) => (key === 'free' ? { price: null } : { id: Number(key) || 0 })
  const { app } = await serve(t, prisma, { model: 'Book', access: allow, scope: { ownerId: 1 }, operations, findRow })
  const [staff, guest] = [as(app, { id: 1, roles: ['staff'] }), as(app)]
  t.strictSame(
    { firstEm: (await staff.get('/books/1')).texts('main em'), secondEm: (await guest.get('/books/1')).texts('em') },
    { firstEm: ['/books/1/qualify true'], secondEm: ['/books/1/qualify false'] },
  )
  t.equal((await staff.get('/books/free')).values.title, 'Free')
  await (await staff.get('/books')).submit({ why: 'Good' }, { form: 'tbody [data-crud-post]' })
  t.equal((await prisma.book.findFirst()).summary, 'Good')
  const answers = [
    await staff.send('/books/1/qualify', { _csrf: 'x' }),
    await guest.send('/books/1/qualify'),
    await staff.send('/books/3/qualify'),
    await staff.get('/books/by/c'),
    await staff.get('/books/3'),
    await staff.get('/books/1/edit'),
  ]
  t.strictSame(
    answers.map(({ status }) => status),
    [403, 403, 404, 404, 404, 404],
  )
  t.strictSame((await guest.get('/books/by/b')).response.json(), { id: 2 })
})

onOne(t, 'shop', 'links are ordered for each screen', async (t, { prisma }) => {
  const rowActions = ['one', 'two'].map((name) => ({ name, url: '/' }))
  const { user } = await serve(t, prisma, {
    model: 'Shop',
    rowActions,
    links: { row: ['update', '...', 'one', '-delete'], detail: ['-two'] },
  })
  t.strictSame((await user.get('/shops')).attributes('[data-key="1"] .crud-links a', 'aria-label'), [
    'Edit: North',
    'Two: North',
    'One: North',
  ])
  t.strictSame((await user.get('/shops/1')).texts('header > .crud-buttons > a'), ['One', 'Delete', 'Duplicate', 'Edit'])
  await t.rejects(serve(t, prisma, { model: 'Shop', links: { row: ['updat'] } }), { message: /Did you mean "update"/ })
})
