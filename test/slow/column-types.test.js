import t from 'tap'
import { serve, times } from '../support/app.js'
import { onPulled } from '../support/databases.js'
import { bulkDelete, insert, stored, storedColumn, undo } from '../support/legacy.js'

const onPostgres = (name, test) => onPulled(t, 'types', 'postgresql', name, test)

for (const [type, setUp] of Object.entries({
  'a domain': 'SELECT 1',
  'a domain over a domain': 'CREATE DOMAIN logged AS instant; ALTER TABLE event ALTER at TYPE logged',
})) {
  onPostgres(`a key whose type is ${type} over timestamptz names exactly its row`, async (t, db) => {
    await db.run(setUp)
    await insert(db, 'event', [
      { at: '2024-05-02 10:00:00.123+00', name: 'rough' },
      { at: '2024-05-02 10:00:00.123456+00', name: 'fine' },
    ])
    const before = await stored(db, 'event', ['at', 'name'], 'at')
    const { user } = await serve(t, db.prisma, { model: 'event', history: true })
    const list = await user.get('/events')
    const fine = list.keys[list.rows.findIndex(({ name }) => name === 'fine')]

    await user.submit(`/events/${fine}/delete`)
    t.strictSame(await storedColumn(db, 'event', 'name', 'at'), ['rough'])
    await undo(user, '/events')
    t.strictSame(await stored(db, 'event', ['at', 'name'], 'at'), before)
    await user.submit(`/events/${fine}/edit`, { name: 'edited' })
    t.strictSame(await storedColumn(db, 'event', 'name', 'at'), ['rough', 'edited'])
  })
}

onPostgres('columns of domains are checked, shown and brought back as their base types are', async (t, db) => {
  const item = {
    name: 'a',
    seen: '2024-05-02 10:00:00.123456+00',
    checked: '2024-05-02 10:00:00+00',
    due: '2024-05-02',
    code: 'AB',
    amount: 7,
    cost: 9.5,
    paid: -1234.5,
    reference: '0b0e7f0c-6a51-4d0e-9c57-3f1d2a4b5c6d',
  }
  await insert(db, 'item', [item])
  const before = await stored(db, 'item', Object.keys(item))
  const { user } = await serve(t, db.prisma, { model: 'item', history: true })
  t.equal((await user.get('/items/1')).values.paid, '-1,234.50')
  const refused = await user.submit('/items/1/edit', { code: 'too long', amount: '40000', cost: '10000' })
  t.strictSame(Object.keys(refused.errors), ['code', 'amount', 'cost'])

  await user.submit('/items/1/delete')
  t.equal(await db.prisma.item.count(), 0)
  await undo(user, '/items')
  t.strictSame(await stored(db, 'item', Object.keys(item)), before)
})

const collated = {
  postgresql: ['plain', 'icu', 'inherited', 'bytewise', 'turkish', 'folded'],
  mysql: ['plain', 'bytewise', 'cased', 'turkish'],
}
const texts = ['Öl TITLE page', 'öl title', '50%_off (a.b)', '50 x off', 'C:\\dir', null]
const inEvery = (columns, text) => Object.fromEntries(columns.map((column) => [column, text]))
const found = async (user, path, query) => (await user.get(`${path}?${new URLSearchParams(query)}`)).keys.sort()

for (const [provider, columns] of Object.entries(collated)) {
  onPulled(t, 'types', provider, 'text matches in any case under every collation', async (t, db) => {
    await db.prisma.word.createMany({ data: texts.map((text) => inEvery(columns, text)) })
    const view = (path, list) => ({ model: 'word', path, list })
    const filters = (match) => columns.map((field) => ({ field, match }))
    const { user } = await serve(
      t,
      db.prisma,
      view('/contains', { search: columns, filters: filters('contains') }),
      view('/starts', { filters: filters('startsWith') }),
      view('/exact', { filters: filters('exact') }),
    )
    t.strictSame(await found(user, '/contains', { q: 'ÖL title' }), ['1', '2'], 'the search of all columns')
    for (const column of columns) {
      const filter = (path, text, suffix = '') => found(user, path, { [`f.${column}${suffix}`]: text })
      t.strictSame(
        {
          lower: await filter('/contains', 'öl title'),
          upper: await filter('/contains', 'TITLE'),
          wildcards: await filter('/contains', '%_'),
          brackets: await filter('/contains', '(A.B'),
          backslash: await filter('/contains', ':\\D'),
          absent: await filter('/contains', 'titles'),
          negated: await filter('/contains', 'Title', '.not'),
          start: await filter('/starts', 'ÖL'),
          middle: await filter('/starts', 'title'),
          whole: await filter('/exact', 'ÖL TITLE'),
        },
        {
          lower: ['1', '2'],
          upper: ['1', '2'],
          wildcards: ['3'],
          brackets: ['3'],
          backslash: ['5'],
          absent: [],
          negated: ['3', '4', '5', '6'],
          start: ['1', '2'],
          middle: [],
          whole: ['2'],
        },
        column,
      )
    }
  })
}

onPostgres('a nondeterministic column is searched where very many or very long values match', async (t, db) => {
  const values = [...times(1100, (n) => `Common ${n}`), `Long ${'x'.repeat(2000)}`, 'other']
  await db.prisma.word.createMany({ data: values.map((icu) => ({ icu })) })
  const { user } = await serve(t, db.prisma, { model: 'word', list: { search: ['icu'] } })
  t.equal((await user.get('/words?q=COMMON')).count, 1100)
  t.strictSame((await user.get('/words?q=LONG')).keys, ['1101'])
})

/** By column of `series`: an item as PostgreSQL prints it in an array. */
const items = {
  ints: '1',
  bigs: '1',
  floats: '1.5',
  decimals: '1.5',
  texts: 'a',
  flags: 't',
  dates: '"2020-01-01 00:00:00"',
  moods: 'calm',
  documents: '1',
  uuids: '0b0e7f0c-6a51-4d0e-9c57-3f1d2a4b5c6d',
  prices: '$1.50',
}

onPostgres('a list that holds NULL or has two dimensions is an odd value', async (t, db) => {
  const columns = Object.keys(items)
  const { user } = await serve(t, db.prisma, { model: 'series', path: '/series', list: { columns }, history: true })
  for (const [column, item] of Object.entries(items)) {
    const odd = [`{${item},NULL}`, `{{${item}},{${item}}}`]
    // Each is alone in the table, since Prisma fails on some and misreads others.
    for (const value of odd) {
      await db.run('TRUNCATE series RESTART IDENTITY')
      await insert(db, 'series', [
        { name: 'odd', [column]: value },
        { name: 'plain', [column]: `{${item}}` },
      ])
      const list = await user.get('/series')
      const exported = await user.get('/series/-/export.csv')
      const saved = await user.submit('/series/1/edit', { name: 'renamed' })
      t.strictSame(
        {
          rows: list.keys.length,
          shown: list.texts('.crud-odd'),
          exported: exported.body.includes(value.replaceAll('"', '""')),
          saved: saved.status,
          stored: (await stored(db, 'series', ['name', column]))[0],
        },
        { rows: 2, shown: [value], exported: true, saved: 303, stored: ['renamed', value] },
        `${column} ${value}`,
      )
    }
  }
})

onPostgres('an odd list can be replaced, and its row deleted', async (t, db) => {
  await insert(db, 'series', [
    { name: 'a', ints: '{1,NULL}' },
    { name: 'b', ints: '{{1},{2}}', blobs: '{a,NULL}' },
  ])
  const { user } = await serve(t, db.prisma, { model: 'series', path: '/series', history: true })
  await user.submit('/series/1/edit', { ints: '1\n2' })
  t.strictSame(await storedColumn(db, 'series', 'ints'), ['{1,2}', '{{1},{2}}'])
  await bulkDelete(user, '/series', 'all')
  t.equal(await db.prisma.series.count(), 0)
})

onPulled(t, 'types', 'mysql', 'history and saved views work with their JSON columns as pulled', async (t, db) => {
  await db.prisma.word.create({ data: { plain: 'before' } })
  const { user } = await serve(t, db.prisma, { model: 'word', history: true, user: () => ({ id: 1 }) })
  t.equal((await user.submit('/words/1/edit', { plain: 'Größe "after"' })).status, 303)
  const [entry] = await storedColumn(db, 'CrudHistory', "JSON_EXTRACT(entry, '$.fields.plain')")
  t.strictSame(JSON.parse(entry), ['before', 'Größe "after"'])
  await undo(user, '/words')
  t.strictSame(await storedColumn(db, 'word', 'plain'), ['before'])

  const list = await user.get('/words?q=absent')
  await list.submit({ name: 'Mine' }, { form: 'form[action$="/-/views"]:has([name=name])' })
  const saved = await (await user.get('/words')).follow('[data-crud-saved]')
  t.strictSame({ status: saved.status, keys: saved.keys }, { status: 200, keys: [] })
})
