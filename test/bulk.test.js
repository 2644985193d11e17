import { allow, deny, Invalid, owner } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'
import { gate, until } from './support/waiting.js'

const books = (prisma, count) =>
  prisma.book.createMany({
    data: times(count, (i) => ({ title: `Book ${i}`, pages: 1, price: 5, ownerId: i === 1 ? null : 1 })),
  })
const edit = (user, entries) =>
  user.submit('/books/-/bulk-edit', { _change: Object.keys(entries).filter((name) => name[0] !== '_'), ...entries })

for (const hooks of [{}, { beforeSave() {} }]) {
  onEach(
    t,
    'shop',
    `a bulk edit sets, clears and links only what is ticked, ${hooks.beforeSave ? 'row by row' : 'as a set'}`,
    async (t, { prisma, queries }) => {
      await books(prisma, 40)
      await prisma.genre.createMany({ data: ['a', 'b', 'c'].map((name) => ({ name })) })
      const { app } = await serve(t, prisma, {
        model: 'Book',
        hooks,
        access: { default: allow, update: owner('ownerId') },
        fields: { cost: { writable: deny } },
      })
      const user = as(app, { id: 1 })
      await user.select('/books', 'all')
      const form = await user.get('/books/-/bulk-edit')
      t.strictSame(form.texts('h1, [data-crud-affected], .crud-notice'), [
        'Edit: 39 books',
        'Book 2, Book 3, Book 4, Book 5, Book 6 and 34 more',
        '1 selected row is left out, because you may not change it.',
      ])
      t.strictSame(Object.keys((await form.submit({ _change: ['title', 'price'], price: 'x' })).errors), [
        'title',
        'price',
      ])
      t.equal((await form.submit({ _change: ['cost'], cost: 1 })).status, 422)
      queries.length = 0
      const list = await (
        await form.submit({ _change: ['price', 'pages', 'live'], price: '7.5', live: true, title: 'Not ticked' })
      ).follow()
      t.equal(queries.filter((sql) => sql.startsWith('UPDATE')).length, hooks.beforeSave ? 39 : 1)
      t.strictSame(
        {
          toast: list.toast,
          selected: list.selected,
          bookCount: await prisma.book.count({
            where: { price: 7.5, pages: null, live: true, title: { startsWith: 'Book' } },
          }),
        },
        { toast: 'Changed 39 books.', selected: 0, bookCount: 39 },
      )

      for (const [mode, genres, expected] of [
        ['add', [1, 2], [39, 39, 0]],
        ['add', [2], [39, 39, 0]],
        ['remove', [1], [0, 39, 0]],
        ['replace', [3], [0, 0, 39]],
      ]) {
        await user.select('/books', 'all')
        await edit(user, { genres, '_mode.genres': mode })
        t.strictSame(
          await Promise.all([1, 2, 3].map((id) => prisma.book.count({ where: { genres: { some: { id } } } }))),
          expected,
          mode,
        )
      }
    },
  )
}

onEach(
  t,
  'shop',
  'it is all or nothing, names what failed, and is refused if the rows have changed',
  async (t, { prisma }) => {
    await books(prisma, 3)
    const { user } = await serve(t, prisma, {
      model: 'Book',
      scope: { pages: 1 },
      form: { fields: ['title'] },
      bulk: { edit: ['slug', 'pages', 'price'] },
    })
    await user.select('/books?f.price.min=5', 'all')
    const failed = await edit(user, { slug: 'same', price: 9 })
    t.strictSame(
      { status: failed.status, failures: failed.texts('[data-crud-failures] li') },
      { status: 422, failures: [2, 3].map((i) => `Book ${i} Slug: Another book already has this value.`) },
    )
    t.equal((await edit(user, { pages: 2 })).texts('[data-crud-failures] li').length, 3, 'none leaves the scope')
    t.strictSame(
      {
        bookCount: await prisma.book.count({ where: { price: 5, pages: 1 } }),
        selected: (await user.get('/books')).selected,
      },
      { bookCount: 3, selected: 3 },
    )

    const form = await user.get('/books/-/bulk-edit')
    await prisma.book.update({ where: { id: 1 }, data: { price: 1 } })
    await prisma.book.create({ data: { title: 'New', price: 5, pages: 1 } })
    const again = await form.submit({ _change: ['price'], price: 8 })
    t.strictSame(
      { status: again.status, price: again.inputs.price, bookCount: await prisma.book.count({ where: { price: 8 } }) },
      { status: 409, price: ['8'], bookCount: 0 },
    )
    await again.submit()
    t.equal(await prisma.book.count({ where: { price: 8 } }), 3)
  },
)

onEach(t, 'shop', 'a bulk delete previews cascades and blockers', async (t, { prisma }) => {
  await books(prisma, 700)
  await prisma.review.createMany({
    data: [
      { bookId: 2, stars: 1 },
      { bookId: 699, stars: 1 },
    ],
  })
  await prisma.order.create({ data: { reference: 'A', lines: { create: { bookId: 1 } } } })
  const { user } = await serve(t, prisma, 'Book')
  await user.select('/books', 'all')
  const blocked = await user.get('/books/-/bulk-delete')
  t.strictSame(blocked.texts('[data-crud-effect] b'), ['1 order line', '2 reviews'])
  t.strictSame(
    { status: (await blocked.submit()).status, bookCount: await prisma.book.count() },
    { status: 409, bookCount: 700 },
  )
  await user.send('/books/-/selection', { op: 'remove', key: [1] })
  t.equal((await (await user.submit('/books/-/bulk-delete')).follow()).toast, 'Deleted 699 books.')
  t.strictSame(
    { bookCount: await prisma.book.count(), reviewCount: await prisma.review.count() },
    { bookCount: 1, reviewCount: 0 },
  )
})

onOne(t, 'shop', 'persistBulk and bulk actions are the same in a request and in a job', async (t, { prisma }) => {
  await books(prisma, 5)
  const calls = []
  async function apply({ selection, background, progress, user, request, prisma }, data) {
    calls.push([await selection.count(), background, user.id, request !== undefined])
    await progress('Working')
    for await (const rows of selection.batches())
      await prisma.book.updateMany({ where: { id: { in: rows.map(({ id }) => id) } }, data })
    if (data.pages === 13) throw new Invalid('Unlucky')
    return { message: `Set ${data.pages}` }
  }
  const actions = [
    { name: 'paginate', inputs: { pages: { type: 'integer' } }, handler: (context) => apply(context, context.values) },
  ]
  const { app } = await serve(t, prisma, {
    model: 'Book',
    hooks: {
      persistBulk: (context) => {
        calls.push([...context.fields, context.jobId])
        return apply(context, context.data)
      },
    },
    bulk: { backgroundAbove: 3, actions },
  })
  const user = as(app, { id: 7 })
  await user.select('/books', [1, 2])
  t.strictSame(
    { errors: (await edit(user, { pages: 13 })).errors, bookCount: await prisma.book.count({ where: { pages: 13 } }) },
    { errors: { '': 'Unlucky' }, bookCount: 0 },
  )
  t.equal((await (await user.act('/books', 'paginate', { pages: 2 })).follow()).toast, 'Set 2')
  await user.select('/books', 'all')
  const started = await edit(user, { pages: 13 })
  matches(t, await user.waitForJob(started), { job: 'failed', body: /Unlucky/ })
  await user.select('/books', 'all')
  matches(t, await user.waitForJob(await user.act('/books', 'paginate', { pages: 4 })), {
    job: 'done',
    body: /Set 4\b/,
  })
  t.strictSame(calls, [
    ['pages', undefined],
    [2, false, 7, true],
    [2, false, 7, true],
    ['pages', /jobs\/([\w-]+)/.exec(started.headers.location)[1]],
    [5, true, 7, false],
    [5, true, 7, false],
  ])
  t.equal(await prisma.book.count({ where: { pages: 4 } }), 5)
})

onEach(t, 'shop', 'a job goes on past rows that fail, and lists them for its own user', async (t, { prisma }) => {
  await books(prisma, 120)
  const beforeSave = ({ row }) => (row.id === 60 ? Promise.reject(new Invalid('Not this one')) : undefined)
  const { app } = await serve(t, prisma, { model: 'Book', hooks: { beforeSave }, bulk: { backgroundAbove: 100 } })
  const user = as(app, { id: 1 })
  await user.select('/books', 'all')
  const job = await user.waitForJob(await edit(user, { pages: 2 }))
  t.strictSame(
    {
      job: job.job,
      failures: job.texts('[data-crud-failures] li'),
      bookCount: await prisma.book.count({ where: { pages: 2 } }),
    },
    { job: 'done', failures: ['Book 60 Not this one'], bookCount: 119 },
  )
  matches(
    t,
    (await (await as(app, { id: 1 }).get('/books')).follow('[data-crud-link=jobs]')).texts('[data-crud-job]'),
    [/\b119 of 120 done\s*1 failed/],
  )
  const other = as(app, { id: 2 })
  t.strictSame(
    { status: (await other.get(job.url)).status, job: (await other.get('/books/-/jobs')).job },
    { status: 404, job: undefined },
  )
  await user.select('/books', 'all')
  await user.waitForJob(await user.submit('/books/-/bulk-delete'))
  t.equal(await prisma.book.count(), 0)
})

onOne(t, 'shop', 'a job holds its rows until it is cancelled, and applies the scope again', async (t, { prisma }) => {
  await books(prisma, 450)
  const [pause, seen] = [gate(), []]
  async function handler({ selection }) {
    await pause
    for await (const rows of selection.batches()) seen.push(...rows.map(({ id }) => id))
  }
  const view = {
    model: 'Book',
    scope: { pages: 1 },
    form: { fields: ['title'] },
    bulk: { backgroundAbove: 9, actions: [{ name: 'slow', handler }] },
    rowActions: [{ name: 'touch', lockSensitive: true, handler() {} }],
  }
  const { user } = await serve(t, prisma, view)
  await user.select('/books', 'all')
  await user.send('/books/-/selection', { op: 'remove', key: [1] })
  const started = await user.act('/books', 'slow')
  const running = await until(async () => ((page) => page.job === 'running' && page)(await started.follow()))
  t.strictSame((await user.get('/books?page_size=5')).attributes('[data-crud-held]', 'data-key'), ['2', '3', '4', '5'])
  const refused = [
    await user.submit('/books/2/edit', { title: 'Typed' }),
    await user.submit('/books/2/delete'),
    await user.send('/books/2/-/actions/touch'),
  ]
  for (const keys of [[1, 2], times(20, Number)]) {
    await user.select('/books', keys)
    refused.push(await edit(user, { title: 'X' }))
  }
  t.strictSame(
    { refused: refused.map(({ status }) => status), title: refused[0].inputs.title },
    { refused: Array(5).fill(423), title: ['Typed'] },
  )
  t.equal((await user.submit('/books/1/edit', { title: 'Free' })).status, 303)

  await prisma.book.update({ where: { id: 3 }, data: { pages: 2 } })
  await running.submit({}, { form: '[data-crud-stop]' })
  pause.open()
  t.equal((await user.waitForJob(started)).job, 'cancelled')
  t.strictSame(
    {
      seenCount: seen.length,
      includes: seen.includes(3),
      status: (await user.submit('/books/2/edit', { title: 'Free' })).status,
    },
    { seenCount: 199, includes: false, status: 303 },
  )
})

onOne(
  t,
  'shop',
  'a bulk edit spells out yes and no, and offers no blank for a required choice',
  async (t, { prisma }) => {
    await prisma.book.createMany({ data: [{ title: 'A', live: true }] })
    const { user } = await serve(t, prisma, { model: 'Book', fields: { format: { widget: 'radio' } } })
    await user.select('/books', 'all')
    const form = await user.get('/books/-/bulk-edit')
    t.strictSame(form.texts('[data-crud-input=live] .crud-ticks label'), ['Yes', 'No'])
    t.notOk(form.attributes('[name=format]', 'value').includes(''))
    t.strictSame((await form.submit({ _change: 'format' })).errors, { format: 'This is required.' })
    await form.submit({ _change: 'live' })
    matches(t, await prisma.book.findFirst(), { live: false })
  },
)
