import { allow, deny, owner } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { matches } from './support/matches.js'

const accept = { accept: 'application/json' }
const json = async (user, url) => (await user.get(url, accept)).response.json()

onOne(t, 'shop', 'the list answers with rows, a count and links', async (t, { prisma }) => {
  await prisma.book.create({
    data: { title: 'A', author: { create: { name: 'Jane' } }, genres: { create: { name: 'Wit' } } },
  })
  await prisma.book.createMany({ data: times(2, (i) => ({ title: `B${i}` })) })
  const list = { columns: ['title', 'author', 'genres'], sort: 'title', pageSize: 1 }
  const { user } = await serve(t, prisma, { model: 'Book', json: true, list }, 'Shop')
  const values = {
    title: 'A',
    author: { key: '1', label: 'Jane' },
    genres: { items: [{ key: '1', label: 'Wit' }], count: 1 },
  }
  t.strictSame(await json(user, '/books'), {
    rows: [{ key: '1', label: 'A', values }],
    count: 3,
    page: 1,
    pages: 3,
    pageSize: 1,
    links: { first: '/books', prev: null, next: '/books?page=2', last: '/books?page=3' },
  })
  t.strictSame((await json(user, '/books?q=B2')).rows[0].values, {
    title: 'B2',
    author: null,
    genres: { items: [], count: 0 },
  })
  const bad = await user.get('/books?f.nope=1', accept)
  t.strictSame(
    { status: bad.status, parameters: bad.response.json().errors[0].parameters },
    { status: 400, parameters: ['f.nope'] },
  )
  const page = await user.get('/books', { accept: 'text/html, application/json;q=0.9' })
  matches(t, page.headers, { 'content-type': /^text\/html\b/, vary: /HX-Request.*, Accept$/ })
  t.match((await user.get('/shops', accept)).headers['content-type'], /^text\/html\b/, 'it is opt-in')
})

onOne(t, 'shop', 'what the user may not read is absent', async (t, { prisma }) => {
  await prisma.author.create({ data: { name: 'Hidden', shopId: 2 } })
  const book = { title: 'A', cost: 1, price: 2, authorId: 1 }
  await prisma.book.createMany({ data: [{ ...book, ownerId: 1 }, book, { ...book, shopId: 2 }] })
  const names = ['title', 'cost', 'price', 'author', 'author.name', 'twice', 'mine']
  const shared = { access: allow, scope: { shopId: 1 }, operations: ['list', 'detail'] }
  const view = {
    ...shared,
    model: 'Book',
    json: true,
    fields: { cost: { readable: deny }, price: { readable: owner('ownerId') } },
    computed: {
      twice: { needs: ['price'], value: ({ row }) => row.price.times(2) },
      mine: { needs: [], readable: owner('ownerId'), value: () => true },
    },
    list: { columns: names, sort: 'id', filters: false },
    detail: { fields: names },
  }
  const { app } = await serve(t, prisma, view, { ...shared, model: 'Author', list: { filters: false } })
  const user = as(app, { id: 1 })
  t.strictSame(
    (await json(user, '/books')).rows.map((row) => row.values),
    [{ title: 'A', price: '2', twice: '4', mine: true }, { title: 'A' }],
  )
  t.strictSame(await json(user, '/books/2'), { key: '2', label: 'A', values: { title: 'A' } })
  t.equal((await user.get('/books/3', accept)).status, 404)
})

onEach(t, 'hard-cases', 'numbers and dates are exact', async (t, { prisma }) => {
  const moment = '2026-01-31T10:20:30.456Z'
  const data = {
    title: 'A',
    small: 1,
    big: 2n ** 63n - 1n,
    price: '1234567.89',
    moment,
    payload: { a: [1] },
    active: true,
    stage: 'LIVE',
  }
  const { id } = await prisma.sample.create({ data })
  const { user } = await serve(t, prisma, { model: 'Sample', json: true, timeZone: 'Asia/Tokyo' })
  matches(t, (await json(user, `/samples/${id}`)).values, { ...data, big: '9223372036854775807', note: null })
})

onOne(t, 'shop', 'a refusal is JSON too', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, { model: 'Shop', json: true })
  const answer = await user.get('/shops/9', { accept: 'application/json' })
  t.strictSame(
    { status: answer.status, response: answer.response.json() },
    {
      status: 404,
      response: { errors: [{ message: 'There is no such shop. It may have been deleted.', parameters: [] }] },
    },
  )
})
