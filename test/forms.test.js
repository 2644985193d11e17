import { html, Invalid } from 'fastify-htmx-crud'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { as, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'

onOne(
  t,
  'shop',
  'a layout has sections, rows, context, disabled and virtual inputs, and markup',
  async (t, { prisma }) => {
    await prisma.book.create({ data: { title: 'T', pages: 5, author: { create: { name: 'Ann', country: 'DK' } } } })
    const seen = []
    const fields = [
      { section: 'Main', help: 'About', columns: 2, fields: ['title', { field: 'pages', disabled: true }] },
      ['notify', { show: 'author.country' }],
      { html: ({ row }) => html`<em>${row?.title}</em>` },
      { html: '<em>' },
    ]
    const { user } = await serve(t, prisma, {
      model: 'Book',
      form: {
        fields,
        virtual: { notify: { choices: ['mail', 'phone'], required: true } },
        cancel: false,
        redirect: 'detail',
      },
      detail: { fields: [{ section: 'Facts', fields: [['title', 'pages']] }] },
      hooks: { beforeSave: ({ data, virtual }) => void seen.push({ ...data }, virtual) },
    })
    const form = await user.get('/books/1/edit')
    t.strictSame(
      {
        markup: form.texts('h2, em, .crud-markup'),
        values: form.values,
        value: form.attributes('[disabled]', 'value'),
        cancel: form.texts('[data-crud-cancel]'),
      },
      { markup: ['Main', 'T', 'T', '<em>'], values: { 'author.country': 'DK' }, value: ['5'], cancel: [] },
    )
    t.strictSame(Object.keys((await form.submit({ notify: 'fax' })).errors), ['notify'])
    const detail = await (await form.submit({ title: 'U', pages: 9, notify: 'mail' })).follow()
    t.strictSame(seen, [{ title: 'U' }, { notify: 'mail' }])
    t.strictSame(
      { url: detail.url, subheading: detail.texts('h2'), values: detail.values },
      { url: '/books/1', subheading: ['Facts'], values: { title: 'U', pages: '5' } },
    )
  },
)

onOne(
  t,
  'shop',
  'fields differ by operation or context, and start from the schema, an option or the query',
  async (t, { prisma }) => {
    await prisma.author.create({ data: { name: 'Ann' } })
    const { app, user } = await serve(
      t,
      prisma,
      {
        model: 'Book',
        fields: { price: { initial: ({ user }) => user?.price ?? 5 } },
        form: { fields: { create: ['title', 'author', 'format', 'price'], update: ['pages'] } },
      },
      {
        model: 'Author',
        form: { fields: ({ user, row }) => ['name', ...(user && row?.name === 'Ann' ? ['email'] : [])] },
      },
    )
    const names = (page) => Object.keys(page.inputs).filter((name) => !name.startsWith('_'))
    const form = await user.get('/books/new?title=From+URL&author=1&pages=3')
    matches(t, form.inputs, { title: ['From URL'], author: ['1'], format: ['PAPERBACK'], price: ['5.00'] })
    t.equal((await form.submit({ _another: true })).headers.location, '/books/new')
    t.strictSame(names(await user.get('/books/1/edit')), ['pages'])
    await user.submit('/authors/1/edit', { email: 'x' })
    t.strictSame(
      { names: names(await as(app, { id: 1 }).get('/authors/1/edit')), email: (await prisma.author.findFirst()).email },
      { names: ['name', 'email'], email: null },
    )
  },
)

onEach(t, 'shop', 'a dependent choice is checked against the same where', async (t, { prisma }) => {
  for (const name of ['A', 'B'])
    await prisma.author.create({ data: { name, series: { create: { name: `Of ${name}` } } } })
  const options = { dependsOn: ['author'], where: ({ values }) => ({ authorId: values.author }) }
  const { user } = await serve(t, prisma, {
    model: 'Book',
    fields: { series: { options } },
    list: { columns: ['title', 'series'], inline: ['series'] },
  })
  const offered = async (query) =>
    (await user.get(`/books/-/options/series?${query}`)).response.json().options.map(({ label }) => label)
  t.strictSame(
    {
      valueOffered: await offered(''),
      vAuthor2Offered: await offered('v.author=2'),
      vAuthorXOffered: await offered('v.author=x'),
    },
    { valueOffered: [], vAuthor2Offered: ['Of B'], vAuthorXOffered: [] },
  )
  t.strictSame(Object.keys((await user.submit('/books/new', { title: 'T', author: 1, series: 2 })).errors), ['series'])
  await user.submit('/books/new', { title: 'T', author: 1, series: 1 })
  t.strictSame(
    Object.keys((await user.submit('/books/1/edit', { author: 2 })).errors),
    ['series'],
    'also when only the author changes',
  )
  const inline = await user.get('/books/1/-/inline')
  t.strictSame(
    {
      option: inline.texts('option'),
      offered: await offered('row=1'),
      status: (await inline.submit({ series: 2 })).status,
    },
    { option: ['', 'Of A'], offered: ['Of A'], status: 422 },
  )
})

const schemas = {
  Zod: z.object({
    title: z
      .string()
      .trim()
      .refine(async (title) => title !== 'Taken', 'Is taken'),
    pages: z.number().min(10, 'Too few').nullable(),
    authorId: z.number('Who?'),
  }),
  Valibot: v.objectAsync({
    title: v.pipeAsync(
      v.string(),
      v.trim(),
      v.checkAsync(async (title) => title !== 'Taken', 'Is taken'),
    ),
    pages: v.nullable(v.pipe(v.number(), v.minValue(10, 'Too few'))),
    author: v.number('Who?'),
  }),
}
for (const [name, schema] of Object.entries(schemas)) {
  onOne(t, 'shop', `a ${name} schema puts its errors on the fields`, async (t, { prisma }) => {
    await prisma.author.create({ data: { name: 'A' } })
    const { user } = await serve(t, prisma, {
      model: 'Book',
      form: { schema },
      list: { columns: ['pages'], inline: ['pages'] },
    })
    t.strictSame((await user.submit('/books/new', { title: 'Taken', pages: 3 })).errors, {
      title: 'Is taken',
      author: 'Who?',
      pages: 'Too few',
    })
    await user.submit('/books/new', { title: ' Free ', author: 1 })
    t.strictSame((await user.submit('/books/1/-/inline', { pages: 3 })).errors, { pages: 'Too few' })
    await user.submit('/books/1/-/inline', { pages: 30 })
    matches(t, await prisma.book.findFirst(), { title: 'Free', pages: 30 })
  })
}

onEach(t, 'shop', 'hooks run for every way of writing, and Invalid rolls back', async (t, { prisma }) => {
  const calls = []
  const hooks = {
    async beforeSave({ data, mode, prisma }) {
      calls.push(`before ${mode}`)
      await prisma.genre.create({ data: { name: 'Side effect' } })
      if (data.name === 'Bad') throw new Invalid({ name: 'No' })
      return { country: 'DK' }
    },
    persist: ({ data, row, prisma }) => {
      calls.push('persist')
      return row ? prisma.author.update({ where: { id: row.id }, data }) : prisma.author.create({ data })
    },
    async afterSave({ row, previous, store }) {
      calls.push(`after ${previous?.name}>${row.name} ${await store.count()}`)
      if (row.name === 'Loud') throw new Error('Mail is down')
    },
    beforeDelete: ({ row }) =>
      row.name === 'Loud' ? Promise.reject(new Invalid('Keep it')) : calls.push('beforeDelete'),
    afterDelete: ({ row }) => calls.push(`afterDelete ${row.name}`),
  }
  const { app, user } = await serve(t, prisma, { model: 'Author', hooks, list: { inline: ['name'] } })
  t.strictSame(
    { errors: (await user.submit('/authors/new', { name: 'Bad' })).errors, genreCount: await prisma.genre.count() },
    { errors: { name: 'No' }, genreCount: 0 },
  )
  t.equal(
    (await (await user.submit('/authors/new', { name: 'Loud' })).follow()).toast,
    'Saved “Loud”, but a step after saving failed.',
  )
  matches(t, app.logs.at(-1), { err: { message: 'Mail is down' } })
  t.strictSame((await user.submit('/authors/1/delete')).errors, { '': 'Keep it' })
  await user.submit('/authors/1/-/inline', { name: 'Quiet' })
  t.equal((await prisma.author.findFirst()).country, 'DK')
  await user.submit('/authors/1/delete')
  t.strictSame(calls, [
    'before form',
    'before form',
    'persist',
    'after undefined>Loud 1',
    'before inline',
    'persist',
    'after Loud>Quiet 1',
    'beforeDelete',
    'afterDelete Quiet',
  ])
})

onEach(t, 'shop', 'two people can edit one row', async (t, { prisma }) => {
  await prisma.book.create({ data: { title: 'T', published: new Date(1234567) } })
  const { app } = await serve(t, prisma, 'Book')
  const open = () => as(app).get('/books/1/edit')
  const [first, second, third] = [await open(), await open(), await open()]
  await first.submit({ title: 'First' })
  await second.submit({ pages: 2, published: '2024-01-01T00:00' })
  const clash = await third.submit({ title: 'Third', published: '2025-01-01T00:00', summary: 'Kept' })
  t.equal(clash.status, 409)
  matches(
    t,
    { errorsTitle: clash.errors.title, inputsTitle: clash.inputs.title, summary: clash.inputs.summary },
    { errorsTitle: /Keep theirs: First/, inputsTitle: ['Third'], summary: ['Kept'] },
  )
  await clash.submit({ '_keep.published': 'theirs' })
  matches(t, await prisma.book.findFirst(), {
    title: 'Third',
    pages: 2,
    published: new Date('2024-01-01Z'),
    summary: 'Kept',
  })

  const forms = await Promise.all(times(8, open))
  const answers = await Promise.all(forms.map((form, i) => form.submit({ title: `Racer ${i}` })))
  t.strictSame(answers.map(({ status }) => status).sort(), [303, ...Array(7).fill(409)])
  t.equal((await prisma.book.findFirst()).title, `Racer ${answers.findIndex(({ status }) => status === 303)}`)

  const late = await open()
  await prisma.book.deleteMany()
  matches(t, await late.submit({ title: 'Late' }), {
    status: 404,
    errors: { '': /no longer exists/ },
    inputs: { title: ['Late'] },
  })
})

onOne(t, 'shop', 'a form that is sent twice saves once', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, 'Author')
  const [create, status] = [await user.get('/authors/new'), (answers) => answers.map((answer) => answer.status)]
  t.strictSame(status(await Promise.all(times(3, () => create.submit({ name: 'A' })))), [303, 303, 303])
  t.equal(await prisma.author.count(), 1)
  const remove = await user.get('/authors/1/delete')
  t.strictSame(status([await remove.submit(), await remove.submit()]), [303, 303])
})

onOne(t, 'shop', 'a secret is hashed, kept when blank, and never echoed', async (t, { prisma }) => {
  const { app, user } = await serve(t, prisma, {
    model: 'Account',
    fields: { passwordHash: { transform: async ({ value }) => `hashed ${value}` } },
  })
  t.strictSame(Object.keys((await user.submit('/accounts/new', { email: 'a' })).errors), ['passwordHash'])
  await user.submit('/accounts/new', { email: 'a', passwordHash: 'SECRET1' })
  const stale = await as(app).get('/accounts/1/edit')
  await user.submit('/accounts/1/edit', { email: 'b' })
  t.equal((await prisma.account.findFirst()).passwordHash, 'hashed SECRET1')
  const pages = [
    stale,
    await stale.submit({ email: 'c', passwordHash: 'SECRET2' }),
    await stale.submit({ email: '', passwordHash: 'SECRET2' }),
    await user.get('/accounts/1'),
    await user.get('/accounts'),
  ]
  t.strictSame(
    pages.map(({ status, body }) => [status, body.includes('SECRET')]),
    [200, 409, 422, 200, 200].map((status) => [status, false]),
  )
})

onOne(t, 'shop', 'widgets check and show their values', async (t, { prisma }) => {
  await prisma.genre.create({ data: { name: 'G' } })
  const fields = {
    title: { widget: 'email' },
    sample: { widget: 'url' },
    summary: { widget: 'color' },
    price: { widget: 'money', currency: 'EUR' },
    format: { widget: 'radio' },
    genres: { widget: 'checkboxes' },
  }
  const { user } = await serve(t, prisma, { model: 'Book', fields })
  const form = await user.get('/books/new')
  t.strictSame(form.attributes('[type=radio], [name=genres]', 'type'), ['checkbox', 'radio', 'radio', 'radio'])
  t.strictSame(Object.keys((await form.submit({ title: 'x', sample: 'javascript:alert(1)', summary: 'red' })).errors), [
    'title',
    'summary',
    'sample',
  ])
  await form.submit({
    title: 'a@b.example',
    sample: 'https://b.example/',
    summary: '#ff0000',
    price: '1234.5',
    format: 'EBOOK',
    genres: [1],
  })
  const detail = await user.get('/books/1')
  matches(t, detail.values, { price: '€1,234.50', summary: '#ff0000', format: 'Ebook', genres: 'G' })
  t.strictSame(detail.attributes('dd a', 'href'), ['mailto:a@b.example', 'https://b.example/'])
  await prisma.book.updateMany({ data: { sample: 'javascript:alert(1)' } })
  t.strictSame((await user.get('/books/1')).texts('[data-field=sample] a'), [])
})

onOne(t, 'shop', 'a singleton edits the one row in scope, and creates it if need be', async (t, { prisma }) => {
  const { app } = await serve(t, prisma, {
    model: 'Genre',
    path: '/settings',
    singleton: true,
    scope: ({ user }) => ({ shopId: user.id }),
    assign: { shopId: ({ user }) => user.id },
    form: { fields: ['name'] },
  })
  for (const [id, name] of [
    [1, 'One'],
    [2, 'Two'],
    [1, 'Uno'],
  ])
    t.equal((await as(app, { id }).submit('/settings', { name })).headers.location, '/settings')
  t.strictSame(
    (await prisma.genre.findMany()).map(({ name }) => name),
    ['Uno', 'Two'],
  )
  t.equal((await as(app, { id: 1 }).get('/settings/1/edit')).status, 404)
})
