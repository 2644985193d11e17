import t from 'tap'
import { htmx, serve, tenant, as, times } from './support/app.js'
import { onOne } from './support/databases.js'

const fill = (prisma, count) =>
  prisma.book.createMany({ data: times(count, (i) => ({ title: `Book ${i}`, slug: `s${i}`, live: i % 2 === 0 })) })

const books = async (t, prisma, list, more) => (await serve(t, prisma, { model: 'Book', list, ...more })).user

const sizes = (page) => page.attributes('[name=page_size] option', 'value')

onOne(t, 'shop', 'a list can open with all rows, or never show them all', async (t, { prisma }) => {
  await fill(prisma, 30)
  for (const pageSize of ['all', () => 'all']) {
    const page = await (await books(t, prisma, { pageSize })).get('/books')
    t.equal(page.keys.length, 30)
    t.strictSame(page.attributes('[name=page_size] [selected]', 'value'), ['all'])
  }
  const user = await books(t, prisma, { pageSize: 4, pageSizes: [8, 2] })
  t.strictSame(sizes(await user.get('/books')), ['2', '4', '8'])
  for (const [size, rows] of Object.entries({ all: 4, 1000: 8, 3: 3 }))
    t.equal((await user.get(`/books?page_size=${size}`)).keys.length, rows, size)
  t.strictSame(sizes(await (await books(t, prisma, { pageSizes: [] })).get('/books')), [])
})

onOne(t, 'shop', 'orphans join the page before, however the list is read', async (t, { prisma }) => {
  await fill(prisma, 17)
  for (const more of [{}, { group: 'live' }, { countUpTo: 3 }]) {
    for (const [orphans, expected] of [
      [1, [5, 5, 5, 2]],
      [2, [5, 5, 7]],
      [7, [5, 12]],
      [20, [17]],
    ]) {
      const user = await books(t, prisma, { pageSize: 5, orphans, ...more })
      const pages = [await user.get('/books')]
      while (pages.at(-1).texts('[rel=next]').length > 0) pages.push(await pages.at(-1).follow('[rel=next]'))
      t.strictSame(
        pages.map(({ keys }) => keys.length),
        expected,
      )
      t.equal(new Set(pages.flatMap(({ keys }) => keys)).size, 17)
    }
  }
  const user = await books(t, prisma, { pageSize: 5, orphans: 2 })
  const past = await user.get('/books?page=4')
  t.strictSame([past.keys.length, past.texts('.crud-pager [id$=position]')], [7, ['Page 3 of 3']])
})

onOne(t, 'shop', 'a missing page and an empty list can be a 404, but not once on screen', async (t, { prisma }) => {
  const view = { model: 'Book', json: true, list: { pageSize: 5, strictPages: true, allowEmpty: false } }
  const { app } = await serve(t, prisma, view)
  const status = async (query, headers) => (await app.inject({ url: `/books?${query}`, headers })).statusCode
  t.equal(await status(''), 404)
  await fill(prisma, 7)
  for (const query of ['', 'page=2', 'page=last']) t.equal(await status(query), 200, query)
  for (const query of ['page=3', 'page=0', 'page=x', 'page=99999999999', 'q=nothing']) {
    const statuses = [
      await status(query),
      await status(query, { accept: 'application/json' }),
      await status(query, htmx),
    ]
    t.strictSame(statuses, [404, 404, 200], query)
  }
  t.equal(await status('f.pages.min=x'), 400)
})

onOne(t, 'shop', 'the unfiltered total keeps to the scope', async (t, { prisma }) => {
  await fill(prisma, 7)
  await prisma.book.create({ data: { title: 'Theirs', shop: { create: { name: 'Other', id: 9 } } } })
  async function totals(list, query) {
    const { app } = await serve(t, prisma, {
      model: 'Book',
      ...tenant,
      operations: ['list', 'delete'],
      exclude: ['author', 'series', 'genres'],
      softDelete: 'deletedAt',
      list,
    })
    return (await as(app, { id: 1, shopId: 1 }).get(`/books?${query}`)).texts('.crud-counts p')
  }
  t.strictSame(await totals({}, 'f.live=true'), ['3 matching', '7 in total'])
  t.strictSame(await totals({}, ''), ['7 in total'])
  t.strictSame(await totals({}, 'trash=true'), ['0 matching'])
  t.strictSame(await totals({ countUpTo: 5 }, 'f.live=true'), ['3 matching', '5+ in total'])
  t.strictSame(await totals({ count: 'matching' }, 'f.live=true'), ['3 matching'])
})
