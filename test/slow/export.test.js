import { once } from 'node:events'
import { get } from 'node:http'
import { parse } from 'csv-parse/sync'
import { allow, deny, owner } from 'fastify-htmx-crud'
import { strFromU8, unzipSync } from 'fflate'
import { readSheet } from 'read-excel-file/node'
import t from 'tap'
import { as, serve, times } from '../support/app.js'
import { onEach, onOne } from '../support/databases.js'
import { until } from '../support/waiting.js'

const records = (page) => parse(page.body, { bom: true })

onEach(t, 'shop', 'an export has every matching row in order, whatever the sort', async (t, { prisma }) => {
  await prisma.author.createMany({ data: [{ name: 'b' }, { name: 'a' }] })
  await prisma.book.createMany({
    data: times(2300, (i) => ({ title: i % 7 ? 'in' : 'out', pages: i % 5 || null, authorId: i % 3 || null })),
  })
  const { user } = await serve(t, prisma, { model: 'Book', list: { columns: ['title', 'pages', 'author'] } })
  for (const sort of ['', '-pages', 'title,pages', 'author', 'pages,-author']) {
    const query = `f.title=in&sort=${sort}`
    const { keys } = await user.get(`/books?${query}&page_size=all`)
    t.strictSame(
      {
        keysCount: keys.length,
        records: records(await user.get(`/books/-/export.csv?${query}&page=2`))
          .slice(1)
          .map(([id]) => id),
      },
      { keysCount: 1972, records: keys },
      sort,
    )
  }
  await user.select('/books', [5, 6])
  t.strictSame(
    (await user.get('/books/-/export.json?selected=true')).response
      .json()
      .map(({ key, values }) => [key, values.author]),
    [
      ['5', { key: '2', label: 'a' }],
      ['6', null],
    ],
  )
  t.equal((await user.get('/books/-/export.csv?f.nope=1')).status, 400)
})

onOne(t, 'hard-cases', 'text stays text, and numbers and dates stay exact', async (t, { prisma }) => {
  const moment = new Date('2024-07-01T10:00:00.123Z')
  await prisma.sample.create({ data: { title: '=1+1', note: '007', big: 2n ** 60n, price: '-1.50', moment } })
  await prisma.sample.create({ data: { title: ' @a;=b\n"é"', note: "'+x" } })
  const { user } = await serve(t, prisma, {
    model: 'Sample',
    timeZone: 'Europe/Paris',
    list: { columns: ['title', 'note', 'big', 'price', 'active', 'moment'] },
  })
  const csv = await user.get('/samples/-/export.csv')
  t.match(csv.body, /^\uFEFFid,Title,Note,Big,Price,Active,Moment\r\n/)
  t.strictSame(records(csv).slice(1), [
    ['1', "'=1+1", '007', String(2n ** 60n), '-1.50', 'true', '2024-07-01T12:00:00.123+02:00'],
    ['2', '\' @a;=b\n"é"', "''+x", '', '', 'true', ''],
  ])

  const workbook = (await user.get('/samples/-/export.xlsx')).response.rawPayload
  const [, row] = await readSheet(workbook)
  t.strictSame(row.slice(0, 6), [1, '=1+1', '007', String(2n ** 60n), -1.5, true])
  t.match(row[6].toISOString(), /^2024-07-01T12:00:00\.\d{3}Z$/)
  t.match(strFromU8(unzipSync(workbook)['xl/worksheets/sheet1.xml']), /state="frozen"/)
})

onOne(t, 'shop', 'an export obeys its rule and the field rules', async (t, { prisma }) => {
  await prisma.book.createMany({ data: [{ title: 'Own', ownerId: 1, sample: 'x' }, { title: 'Other' }] })
  const { app } = await serve(t, prisma, {
    model: 'Book',
    access: { default: allow, export: owner('ownerId') },
    fields: { sample: { readable: deny } },
    list: { columns: ['title', 'sample'] },
  })
  t.strictSame(records(await as(app, { id: 1 }).get('/books/-/export.csv')), [
    ['id', 'Title'],
    ['1', 'Own'],
  ])
  t.equal((await as(app).get('/books/-/export.csv')).status, 403)
})

onOne(t, 'shop', 'a failure midway breaks the download, and a client that leaves stops it', async (t, { prisma }) => {
  await prisma.author.createMany({ data: times(100_001, () => ({ name: 'x' })) })
  let last = 0
  const value = ({ row, request }) =>
    (last = row.id) === 2000 && request.query.fail ? request.no.such : 'x'.repeat(2000)
  const { app, user } = await serve(t, prisma, { model: 'Author', computed: { wide: { value } } })
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  for (const extension of ['csv', 'json'])
    await t.rejects(fetch(`${origin}/authors/-/export.${extension}?fail=1`).then((answer) => answer.text()))

  const [answer] = await once(get(`${origin}/authors/-/export.csv`), 'response')
  answer.destroy()
  await until(async () => ((before) => user.get('/authors/1/edit').then(() => last === before))(last))
  t.ok(last < 50_000)
  t.equal((await user.get('/authors/-/export.xlsx')).status, 413)
})
