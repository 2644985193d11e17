import assert from 'node:assert/strict'
import { PrismaLibSql } from '@prisma/adapter-libsql'
import fc from 'fast-check'
import t from 'tap'
import { serve } from '../support/app.js'
import { onEach, onOne } from '../support/databases.js'
import { modelIn } from '../support/legacy.js'
import { matches } from '../support/matches.js'
import { samples, snapshot } from '../support/samples.js'

const edits = {
  title: ['New', 'New'],
  note: ['', null],
  small: ['-7', -7],
  big: ['9007199254740993', 9007199254740993n],
  price: ['0.10', '0.1'],
  ratio: ['1e-3', 0.001],
  verified: ['false', false],
  stage: ['IN_REVIEW', 'IN_REVIEW'],
  day: ['2024-02-29', new Date('2024-02-29')],
  clock: ['23:59:58', new Date('1970-01-01T23:59:58Z')],
  moment: ['2024-07-01T12:00', new Date('2024-07-01T16:00Z')],
}

for (const schema of ['hard-cases', 'legacy']) {
  onEach(t, schema, `saving a form changes only what was changed, in the ${schema} schema`, async (t, db) => {
    const { user } = await serve(t, db.prisma, { model: modelIn(db, 'Sample'), timeZone: 'America/New_York' })
    // SQLite has no date or time column: both are timestamps there.
    const editable = Object.keys(edits).filter((name) => db.provider !== 'sqlite' || !['day', 'clock'].includes(name))
    const property = fc.asyncProperty(
      samples(db.provider),
      fc.subarray(editable, { maxLength: 2 }),
      async (data, changed) => {
        const { id } = await db.prisma.sample.create({ data })
        const before = await snapshot(db, id)
        const answer = await user.submit(
          `/samples/${id}/edit`,
          Object.fromEntries(changed.map((name) => [name, edits[name][0]])),
        )
        assert.deepEqual({ status: answer.status, errors: answer.errors }, { status: 303, errors: {} })
        assert.deepEqual(await snapshot(db, id), {
          ...before,
          ...('doubled' in before && changed.includes('small') && { doubled: edits.small[1] * 2 }),
          ...Object.fromEntries(changed.map((name) => [name, edits[name][1]])),
        })
        assert.equal((await user.get(`/samples/${id}`)).status, 200)
      },
    )
    await t.resolves(fc.assert(property, { seed: 2, numRuns: 60 }))
  })
}

onEach(t, 'hard-cases', 'any key finds its row through a URL', async (t, { prisma }) => {
  const { app } = await serve(t, prisma, 'Setting', 'Reading')
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  const hard = fc.constantFrom(
    'new',
    'NEW',
    '-',
    '.',
    '..',
    'a/b',
    '50%',
    '%2F',
    '日本',
    '~',
    '~~x',
    '?#',
    ' ',
    '',
    'x'.repeat(101),
    'é'.repeat(180),
    '-5',
    '007',
  )
  const property = fc.asyncProperty(fc.oneof(hard, fc.string({ unit: 'grapheme', maxLength: 12 })), async (key) => {
    await prisma.$transaction([prisma.setting.deleteMany(), prisma.reading.deleteMany()])
    await prisma.setting.create({ data: { key, value: 'found' } })
    await prisma.reading.create({ data: { sensor: key, at: new Date(1714557600123), value: 4711 } })
    for (const [path, expected] of [
      ['/settings', /found/],
      ['/readings', /4,?711/],
    ]) {
      const [, segment] = /data-key="([^"]+)"/.exec(await (await fetch(origin + path)).text())
      for (const suffix of ['', '/edit'])
        assert.match(await (await fetch(`${origin}${path}/${segment}${suffix}`)).text(), expected)
    }
  })
  await t.resolves(fc.assert(property, { seed: 3, numRuns: 70 }))
})

onEach(t, 'hard-cases', 'a row with a very long key can be edited and deleted', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, 'Setting')
  await user.submit('/settings/new', { key: 'k'.repeat(150), value: 'a' })
  const [key] = (await user.get('/settings')).keys
  await user.submit(`/settings/${key}/edit`, { value: 'b', key: 'other' })
  t.strictSame(await prisma.setting.findMany(), [{ key: 'k'.repeat(150), value: 'b' }])
  await user.submit(`/settings/${key}/delete`)
  t.equal(await prisma.setting.count(), 0)
})

onEach(t, 'hard-cases', 'each kind is stored exactly and shown readably', async (t, { prisma, provider }) => {
  const { user } = await serve(t, prisma, { model: 'Sample', timeZone: 'Asia/Tokyo' })
  const form = await user.get('/samples/new')
  matches(t, form.inputs, { small: ['0'], active: ['true'], stage: ['DRAFT'], verified: [''] })
  t.strictSame(form.texts('.crud-help'), [
    'Shown under the input as help.',
    ...(provider === 'postgresql' ? ['One to a line.'] : []),
    // SQLite has no date or time column: both are timestamps there.
    ...Array(provider === 'sqlite' ? 3 : 1).fill('Time zone: Asia/Tokyo.'),
    'Up to 10 MB.',
  ])
  t.notOk(['id', 'createdAt', 'updatedAt', 'legacy'].some((name) => form.inputs[name]))
  const price = provider === 'sqlite' ? '1234567890123.45' : '123456789012345678.91'
  const typed = {
    title: '<b>x</b>',
    note: 'a\r\nb',
    big: '-9223372036854775808',
    price,
    ratio: '0.25',
    active: undefined,
    ...(provider !== 'sqlite' && { day: '2024-02-29', clock: '07:05' }),
    moment: '2024-01-01T08:30',
    payload: '{"a":[1]}',
  }
  t.equal((await form.submit(typed)).status, 303)
  const row = await prisma.sample.update({ where: { id: 1 }, data: { blob: new Uint8Array(1500) } })
  matches(t, row, {
    note: 'a\nb',
    big: -(2n ** 63n),
    active: false,
    verified: null,
    moment: new Date('2023-12-31T23:30Z'),
    payload: { a: [1] },
  })
  t.equal(row.price.toFixed(), price)
  const detail = await user.get('/samples/1')
  matches(t, detail.values, {
    title: '<b>x</b>',
    big: '-9,223,372,036,854,775,808',
    active: 'No',
    verified: '—',
    stage: 'Draft',
    ...(provider !== 'sqlite' && { day: 'Feb 29, 2024', clock: '7:05 AM' }),
    moment: 'Jan 1, 2024, 8:30 AM',
    blob: '1.5 kB',
  })
  t.equal(detail.values.price.replaceAll(',', ''), price)
  t.equal(detail.root.querySelector('pre').text, '{\n  "a": [\n    1\n  ]\n}')
})

onEach(t, 'hard-cases', 'JSON is stored as typed, and a blank is no value', async (t, db) => {
  const { user } = await serve(t, db.prisma, 'Sample')
  await user.submit('/samples/new', { title: 'x' })
  for (const [typed, noPayload] of [
    ['"DbNull"', 0],
    ['', 1],
    ['null', 1],
    ['{"$type":"Enum","value":"DbNull"}', 0],
    ['"5"', 0],
  ]) {
    await user.submit('/samples/1/edit', { payload: typed })
    matches(t, await snapshot(db, 1), { payload: JSON.parse(typed || 'null'), noPayload }, typed)
  }
})

onEach(
  t,
  'hard-cases',
  'edited text keeps its line ends, and a list its odd items',
  async (t, { prisma }) => {
    const { user } = await serve(t, prisma, 'Sample')
    await prisma.sample.create({
      data: { title: 'x', note: 'a\r\nb', words: ['', 'two\nlines', '"q"'], stages: ['LIVE'] },
    })
    const form = await user.get('/samples/1/edit')
    await form.submit({ note: 'a\r\nc', words: `${form.inputs.words[0]}\r\nnew\r\n`, stages: [] })
    t.strictSame(await prisma.sample.findFirst({ select: { note: true, words: true, stages: true } }), {
      note: 'a\r\nc',
      words: ['', 'two\nlines', '"q"', 'new'],
      stages: [],
    })
  },
  ['postgresql'],
)

onEach(
  t,
  'hard-cases',
  'a bad value is a 422 on its field, with everything typed kept',
  async (t, { prisma, provider }) => {
    const { user } = await serve(t, prisma, { model: 'Sample', timeZone: 'Europe/Berlin' })
    const native = provider !== 'sqlite'
    const bad = {
      title: ['', 'a\0b', native && 'x'.repeat(41)],
      small: ['1.5', 'abc', '1e3', native ? '32768' : '2147483648'],
      big: ['9223372036854775808', '9'.repeat(400)],
      price: ['1,5', 'NaN', '1e999', native ? '0.001' : '12345678901234567.89', native && '1e18'],
      ratio: ['Infinity', '1e999', '0x10'],
      verified: ['maybe'],
      stage: ['in review', 'constructor'],
      day: ['2023-02-29', '0000-01-01', 'today'],
      clock: ['25:00'],
      moment: ['2024-03-31T02:30', '275760-09-13T00:00', '0001-01-01T00:00'],
      payload: ['{', '"\\u0000"', '12345678901234567890', '['.repeat(200) + ']'.repeat(200)],
      reference: [provider === 'postgresql' && 'no-uuid', provider === 'mysql' && 'x'.repeat(37)],
    }
    for (const [name, values] of Object.entries(bad)) {
      for (const value of values.filter((each) => each !== false)) {
        const answer = await user.submit('/samples/new', { title: 'ok', note: ' kept ', [name]: value })
        t.strictSame(
          { status: answer.status, errors: Object.keys(answer.errors), note: answer.inputs.note },
          { status: 422, errors: [name], note: [' kept '] },
          `${name}: ${value.slice(0, 30)}`,
        )
        if (!['title', 'verified', 'stage'].includes(name)) t.strictSame(answer.inputs[name], [value])
      }
    }
    t.equal(await prisma.sample.count(), 0)
  },
)

onEach(t, 'hard-cases', 'a duplicate or a missing related row is a 422 on its field', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, 'Person', 'Setting', 'Ticket', 'Profile', 'Reading')
  const { id } = await prisma.person.create({ data: { email: 'a@example.com', profile: { create: {} } } })
  await prisma.team.create({ data: { slug: 'red', tickets: { create: { subject: 'One', authorId: id } } } })
  await prisma.setting.create({ data: { key: 'k', value: 'v' } })
  for (const [path, entries, fields] of [
    ['people', { email: 'a@example.com' }, ['email']],
    ['settings', { key: 'k', value: 'w' }, ['key']],
    ['profiles', { person: id }, ['person']],
    ['tickets', { subject: 'One', team: 1, author: id }, ['team', 'subject']],
    ['tickets', { subject: 'Two', team: 99, author: id, labels: [5] }, ['team', 'labels']],
    ['tickets', { subject: 'Two', team: '99999999999999999999', author: 'a\0' }, ['team', 'author']],
  ]) {
    const answer = await user.submit(`/${path}/new`, entries)
    t.strictSame({ status: answer.status, errors: Object.keys(answer.errors) }, { status: 422, errors: fields })
  }
})

onEach(t, 'hard-cases', "the database's own constraints are a 422 too", async (t, { prisma, provider }) => {
  const trigger =
    "CREATE TRIGGER positive BEFORE INSERT ON samples WHEN NEW.small < 0 BEGIN SELECT RAISE(ABORT, 'small'); END"
  await prisma.$executeRawUnsafe(
    provider === 'sqlite' ? trigger : 'ALTER TABLE samples ADD CONSTRAINT positive CHECK (small >= 0)',
  )
  const { user } = await serve(t, prisma, 'Sample')
  const answer = await user.submit('/samples/new', { title: 'x', small: -1 })
  t.strictSame(
    { status: answer.status, errors: Object.values(answer.errors) },
    { status: 422, errors: ['The database does not accept this value.'] },
  )
})

onEach(t, 'hard-cases', 'a key that cannot exist is a 404, and no query string gives a 500', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, 'Sample', 'Clash', 'Person', 'Reading', 'Membership')
  await prisma.sample.create({ data: { title: 'x' } })
  const odd = [
    'x',
    '1.5',
    '01',
    '2147483648',
    '9'.repeat(30),
    '%00',
    '~',
    '~e30',
    '~WyJhIiwiYiJd',
    '~~',
    '__proto__',
    '-1e999',
    '9999-12-31',
    '1000-01-01',
    '%F0%9F%98%80',
  ]
  for (const path of ['samples', 'clashes', 'people', 'readings', 'memberships']) {
    for (const key of odd) t.equal((await user.get(`/${path}/${key}/edit`)).status, 404, `${path}/${key}`)
    const names = new Set((await user.get(`/${path}`)).attributes('[data-crud-query] [name]', 'name'))
    const failing = []
    for (const name of [...names, 'page', 'page_size', 'sort', 'columns', 'period', 'preset', '_return']) {
      for (const value of odd)
        if ((await user.get(`/${path}?${name}=${value}`)).status >= 500) failing.push(`${name}=${value}`)
    }
    t.strictSame(failing, [], path)
  }
})

onOne(t, 'hard-cases', 'a BigInt is exact on libsql as it comes, too', async (t, { connect, url }) => {
  const { prisma } = await connect({ adapter: new PrismaLibSql({ url }) })
  const { user } = await serve(t, prisma, 'Sample')
  await user.submit('/samples/new', { title: 'x', big: '9007199254740993' })
  t.strictSame((await user.get('/samples/1/edit')).inputs.big, ['9007199254740993'])
})
