import assert from 'node:assert/strict'
import { MemoryStore } from '@fastify/session'
import { parse } from 'csv-parse/sync'
import { stringify } from 'csv-stringify/sync'
import fc from 'fast-check'
import { allow, deny, owner } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, tenant, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { modelIn } from './support/legacy.js'
import { matches } from './support/matches.js'
import { samples, snapshot } from './support/samples.js'
import { until } from './support/waiting.js'

const upload = (user, content, path = '/books', name = 'rows.csv') =>
  user.submit(`${path}/-/import`, { file: new File([content], name) })
/** Refused, new, changed and unchanged. */
const counts = (page) => page.attributes('[data-crud-import]', 'data-count').map(Number)
const lines = (page, verdict) => page.texts(`[data-crud-lines=${verdict}] li`)
const titles = async (prisma) => (await prisma.book.findMany({ orderBy: { id: 'asc' } })).map(({ title }) => title)
const books = { model: 'Book', import: true }
const withSlugs = { model: 'Book', import: { fields: ['title', 'slug', 'pages'] } }
t.setTimeout(240_000)

const columns = 'title,note,small,big,price,ratio,active,verified,stage,day,clock,moment,payload,reference'
const sampleView = (db) => ({
  model: modelIn(db, 'Sample'),
  import: true,
  timeZone: 'America/New_York',
  list: { columns: [...columns.split(','), ...(db.provider === 'postgresql' ? ['stages', 'words'] : [])] },
})

for (const schema of ['hard-cases', 'legacy']) {
  onEach(t, schema, `export, then import, changes nothing, in the ${schema} schema`, async (t, db) => {
    const { user } = await serve(t, db.prisma, sampleView(db))
    for (const data of fc.sample(samples(db.provider), { seed: 7, numRuns: 150 }))
      await db.prisma.sample.create({ data })
    for (const format of ['csv', 'xlsx']) {
      const file = (await user.get(`/samples/-/export.${format}`)).response.rawPayload
      const preview = await upload(user, file, '/samples', `samples.${format}`)
      t.strictSame({ counts: counts(preview), errors: preview.errors }, { counts: [0, 0, 0, 150], errors: {} }, format)
      t.strictSame([...lines(preview, 'update'), ...lines(preview, 'refused')], [])
    }
  })

  onEach(t, schema, `editing one cell changes that one value, in the ${schema} schema`, async (t, db) => {
    const { user } = await serve(t, db.prisma, sampleView(db))
    const edits = {
      title: ['Title', 'New', 'New'],
      note: ['Note', 'x', 'x'],
      big: ['Big', '9007199254740993', 9007199254740993n],
      price: ['Price', '0,10', '0.1'],
      moment: ['Moment', '2024-07-01 12:00', new Date('2024-07-01T16:00Z')],
    }
    const property = fc.asyncProperty(
      samples(db.provider),
      fc.constantFrom(...Object.keys(edits)),
      async (data, name) => {
        await db.prisma.sample.deleteMany()
        const { id } = await db.prisma.sample.create({ data })
        const before = await snapshot(db, id)
        const [headers, cells] = parse((await user.get('/samples/-/export.csv')).body, { bom: true })
        const [header, text, value] = edits[name]
        cells[headers.indexOf(header)] = text
        const answer = await (await upload(user, stringify([headers, cells], { quoted: true }), '/samples')).submit()
        assert.deepEqual({ status: answer.status, errors: answer.errors }, { status: 303, errors: {} })
        assert.deepEqual(await snapshot(db, id), { ...before, [name]: value })
      },
    )
    await t.resolves(fc.assert(property, { seed: 7, numRuns: 20 }))
  })
}

onEach(t, 'shop', 'nothing is written before the confirmation, and that imports once', async (t, { prisma }) => {
  await prisma.book.createMany({ data: ['A', 'B'].map((title) => ({ title, pages: 1 })) })
  const { user } = await serve(t, prisma, books)
  const form = await user.get('/books/-/import')
  t.match((await form.follow('[data-crud-template]')).body, /^\uFEFFid,.*Title/)
  const file = new File(['id;TITLE;Length\n1;A;1\n2;B2;1\n;C;3\n'], 'books.csv')
  const first = await form.submit({ file })
  t.strictSame(
    { counts: counts(first), leftOut: first.texts('[data-crud-left-out]') },
    { counts: [0, 1, 1, 1], leftOut: ['Left out: Length'] },
  )
  t.strictSame(lines(first, 'update'), ['Line 3 B Title B → B2'])
  const preview = await first.submit({ '_column.2': 'pages' })
  t.strictSame(
    { status: preview.status, titles: await titles(prisma) },
    { status: 200, titles: ['A', 'B'] },
    'a corrected column is previewed first',
  )
  const answers = await Promise.all([preview.submit(), preview.submit({ _skip: true })])
  t.equal((await answers[1].follow()).toast, 'Imported: 1 new, 1 changed.')
  t.strictSame(
    { firstStatus: (await preview.submit()).status, secondStatus: (await form.submit({ file })).status },
    { firstStatus: 303, secondStatus: 409 },
  )
  t.strictSame(
    { titles: await titles(prisma), bookCount: await prisma.book.count({ where: { pages: 3 } }) },
    { titles: ['A', 'B2', 'C'], bookCount: 1 },
  )
})

onEach(t, 'shop', 'one bad row stops all, unless bad rows are skipped', async (t, { prisma }) => {
  await prisma.book.create({ data: { title: 'A', slug: 'a' } })
  const { user } = await serve(t, prisma, withSlugs)
  const taken = await (await upload(user, 'id,title,slug\n,B,b\n,C,a\n')).submit()
  t.strictSame(
    { status: taken.status, lines: taken.texts('[data-line="3"] .crud-error') },
    { status: 422, lines: ['Slug: Another book already has this value.'] },
  )
  const preview = await upload(user, 'id,title,slug,pages\n,B,b,1\n,=C,c;=1,many\n,D,a,1\n')
  t.strictSame(
    { status: (await preview.submit()).status, titles: await titles(prisma) },
    { status: 422, titles: ['A'] },
  )
  t.match((await preview.follow('[data-crud-refused]')).body, /,'=C,"c;=1",many,3,Pages: Enter a whole number\.\r$/m)
  const after = await (await preview.submit({ _skip: true })).follow()
  t.strictSame(
    { titles: await titles(prisma), parseCount: parse((await after.follow('[data-crud-skipped] a')).body).length },
    { titles: ['A', 'B'], parseCount: 3 },
  )
})

onOne(t, 'shop', 'an ambiguous date is asked about, and a changed row is a conflict', async (t, { prisma }) => {
  await prisma.book.create({ data: { title: 'A', slug: 'a' } })
  const { user } = await serve(t, prisma, books)
  const asked = await upload(user, 'slug,published\na,03/04/2024\n')
  t.strictSame(
    { errors: Object.keys(asked.errors), status: (await asked.submit()).status },
    { errors: ['_format.1'], status: 422 },
  )
  const preview = await asked.submit({ '_format.1': asked.attributes('[name="_format.1"] option', 'value')[1] })
  await prisma.book.updateMany({ data: { published: new Date(0) } })
  const conflict = await preview.submit()
  t.strictSame(
    { conflictStatus: conflict.status, submittedStatus: (await conflict.submit()).status },
    { conflictStatus: 409, submittedStatus: 303 },
  )
  t.equal((await prisma.book.findFirst()).published.getUTCFullYear(), 2024)
})

onEach(t, 'shop', 'relations match by key or by label, among the choices', async (t, { prisma }) => {
  await prisma.author.createMany({ data: ['Ann', 'Bo', 'Bo', '1', 'Hidden'].map((name) => ({ name })) })
  await prisma.genre.createMany({ data: ['Crime', 'Poetry'].map((name) => ({ name })) })
  const fields = { author: { options: { where: { name: { not: 'Hidden' } } } } }
  const { user } = await serve(t, prisma, { ...books, fields })
  const preview = await upload(user, 'Title,Author,Genres\nA,ann,"Crime\nPoetry"\nB,2,\nC,Bo,\nD,1,\nE,Hidden,\n')
  t.strictSame(preview.texts('.crud-error'), [
    'Author: “Bo” could be any of: Bo (2), Bo (3).',
    'Author: “1” could be any of: Ann (1), 1 (4).',
    'Author: “Hidden” is not one of the choices.',
  ])
  await preview.submit({ _skip: true })
  await (await upload(user, 'id,Author id,Genres\n1,1,Poetry\n2,1,1\n')).submit()
  const rows = await prisma.book.findMany({ include: { genres: true }, orderBy: { id: 'asc' } })
  t.strictSame(
    rows.map(({ authorId, genres }) => `${authorId} ${genres.map(({ name }) => name)}`),
    ['1 Poetry', '1 Crime'],
  )
})

onOne(t, 'shop', 'scope and rules apply row by row', async (t, { prisma }) => {
  await prisma.book.createMany({
    data: [{ ownerId: 1, cost: 77 }, { ownerId: 2 }, { ownerId: 1, shopId: 2 }].map((row) => ({ title: 'A', ...row })),
  })
  const { app } = await serve(t, prisma, {
    ...books,
    ...tenant,
    access: { default: allow, update: owner('ownerId'), create: deny },
    exclude: ['author', 'series', 'genres'],
    fields: { cost: { readable: deny } },
  })
  const preview = await upload(as(app, { id: 1, shopId: 1 }), 'id,title,cost\n1,B,1\n2,B,1\n3,B,1\n9,B,1\n,B,1\n')
  const [forbidden, outside, missing, added] = preview.texts('.crud-error')
  t.strictSame(
    { counts: counts(preview), outside, added },
    { counts: [4, 0, 1, 0], outside: missing, added: forbidden },
  )
  await preview.submit({ _skip: true })
  t.strictSame(
    { titles: await titles(prisma), bookCount: await prisma.book.count({ where: { cost: 77 } }) },
    { titles: ['B', 'A', 'A'], bookCount: 1 },
  )
})

onEach(t, 'shop', 'a large file is a job, which is all or nothing too', async (t, { prisma }) => {
  // The preview cannot know of a value that is taken outside the scope.
  await prisma.book.create({ data: { title: 'Other', slug: 's150', shopId: 2 } })
  const scoped = { scope: { shopId: 1 }, exclude: ['shop', 'author', 'series', 'genres'] }
  const { user } = await serve(t, prisma, { ...withSlugs, ...scoped, bulk: { backgroundAbove: 10 } })
  const file = ['id,title,slug', ...times(150, (i) => `,Book ${i},s${i}`)].join('\n')
  for (const [_skip, state, count] of [
    [false, 'failed', 0],
    [true, 'done', 149],
  ]) {
    const started = await (await upload(user, file)).submit({ _skip })
    await until(async () => (await started.follow()).job === state)
    matches(t, (await started.follow()).texts('[data-crud-failures] li'), [/^Line 151 Slug/])
    t.equal(await prisma.book.count(), count + 1)
  }
})

onOne(
  t,
  'shop',
  'a preview is confirmed in another process, in the encoding that the user chose',
  async (t, { prisma }) => {
    const view = { ...books, session: { secret: 's'.repeat(32), store: new MemoryStore() } }
    const [one, two] = [(await serve(t, prisma, view)).user, (await serve(t, prisma, view)).user]
    let preview = await upload(one, Buffer.from('Title\r\nCaf\xe9 cr\xe8me\r\n', 'latin1'))
    preview = await preview.submit({ _encoding: 'windows-1252', _preview: true })
    two.cookies.set('crud_session', one.cookies.get('crud_session'))
    for (const user of [two, one]) await user.send('/books/-/import', preview.inputs)
    t.strictSame(await titles(prisma), ['Café crème'])
  },
)
