import t from 'tap'
import { serve, times } from './support/app.js'
import { onEach } from './support/databases.js'

const titles = [
  '100% wool',
  '100 wool',
  'a_b',
  'axb',
  'back\\slash',
  'backslash',
  'ВОЙНА и Мир',
  'ΟΔΟΣ',
  'ÉTÉ ÇÀ ÉLÈVE',
  'red fox',
  'fox, red',
  '7" single',
  '日本語',
]
const found = async (user, query) =>
  (await user.get(`/books?${new URLSearchParams(query)}`)).rows.map((row) => row.title)

onEach(t, 'shop', 'search takes every word literally, in any case and any script', async (t, { prisma }) => {
  await prisma.book.createMany({ data: titles.map((title) => ({ title })) })
  await prisma.book.update({
    where: { id: 10 },
    data: { author: { create: { name: 'Ærø_Ørsted' } }, genres: { create: { name: 'Fable' } } },
  })
  const { user } = await serve(t, prisma, { model: 'Book', list: { search: ['title', 'author', 'genres'] } })
  for (const [q, expected] of [
    ['%', ['100% wool']],
    ['A_B', ['a_b']],
    ['\\', ['back\\slash']],
    ['k\\s', ['back\\slash']],
    ['война МИР', ['ВОЙНА и Мир']],
    ['οδος', ['ΟΔΟΣ']],
    ['"été çà élève"', ['ÉTÉ ÇÀ ÉLÈVE']],
    ['red fox', ['red fox', 'fox, red']],
    ['"red fox"', ['red fox']],
    ['7"', ['7" single']],
    ['本', ['日本語']],
    ['fox æRØ_øRSTED fable', ['red fox']],
    ['4', ['axb']],
    ["' OR 1=1 --", []],
    ['\0', []],
  ]) {
    t.strictSame(await found(user, { q }), expected, q)
  }
  t.equal((await user.get(`/books?q=${'a+'.repeat(40)}`)).status, 400)
})

onEach(t, 'shop', 'a text filter contains, starts with or is the whole text', async (t, { prisma }) => {
  await prisma.book.createMany({
    data: ['Öl_x', 'öl_x y', 'y öl_x', 'ölyx'].map((title) => ({ title, sample: title, summary: title })),
  })
  const { user } = await serve(t, prisma, {
    model: 'Book',
    list: { filters: ['title', { field: 'sample', match: 'startsWith' }, { field: 'summary', match: 'exact' }] },
  })
  t.strictSame(await found(user, { 'f.title': 'ÖL_X' }), ['Öl_x', 'öl_x y', 'y öl_x'])
  t.strictSame(await found(user, { 'f.sample': 'ÖL_X' }), ['Öl_x', 'öl_x y'])
  t.strictSame(await found(user, { 'f.summary': 'ÖL_X' }), ['Öl_x'])
})

onEach(t, 'shop', 'a literal search is exact over thousands of matches', async (t, { prisma }) => {
  await prisma.book.createMany({
    data: times(3000, (i) => ({
      title: i % 2 ? 'a_b' : 'axb',
      pages: i,
      published: new Date(i % 2 ? '2020-06-01' : '2021-06-01'),
    })),
  })
  const { user } = await serve(t, prisma, {
    model: 'Book',
    list: { columns: ['title', 'pages', 'genres'], totals: { pages: 'sum' }, drilldown: 'published' },
  })
  const page = await user.get('/books?q=a_b&sort=-pages&page=2&page_size=5')
  t.strictSame(
    { count: page.count, keys: page.keys, period: page.texts('[data-crud-total], [data-crud-period]') },
    { count: 1500, keys: ['2989', '2987', '2985', '2983', '2981'], period: ['2020', '2,250,000'] },
  )
  t.equal((await user.get('/books?page_size=all')).keys.length, 3000)
})

onEach(t, 'hard-cases', 'a row is found by its UUID', async (t, { prisma }) => {
  const { id } = await prisma.person.create({ data: { email: 'a@example.com' } })
  await prisma.person.create({ data: { email: 'b@example.com' } })
  const { user } = await serve(t, prisma, 'Person')
  t.strictSame((await user.get(`/people?q=${id.toUpperCase()}`)).keys, [id])
})
