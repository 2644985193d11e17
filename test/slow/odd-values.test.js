import { parse } from 'csv-parse/sync'
import { readSheet } from 'read-excel-file/node'
import t from 'tap'
import { z } from 'zod'
import { serve } from '../support/app.js'
import { onEach, onOne } from '../support/databases.js'
import { bulkEdit, insert, storedColumn, undo, upload } from '../support/legacy.js'
import { matches } from '../support/matches.js'

/** For each column: an ordinary stored value, what is typed in place of an odd one, and how that is stored. */
const ordinary = {
  made: ['2024-05-02 15:00:00', '2024-06-01T10:30', '2024-06-01 10:30:00'],
  due: ['2024-05-02', '2024-06-01', '2024-06-01'],
  state: ['DRAFT', 'LIVE', 'LIVE'],
  active: [1, 'false', '0'],
  position: [1, '7', '7'],
  weight: [1.5, '2.5', '2.5'],
  cost: [1.5, '2.5', '2.5'],
}
const oddities = [
  ['mysql', 'made', '0000-00-00 00:00:00'],
  ['mysql', 'made', '0024-05-02 15:00:00'],
  ['mysql', 'due', '0000-00-00'],
  ['mysql', 'due', '2024-05-00'],
  ['mysql', 'state', 'RETIRED'],
  ['mysql', 'active', 2],
  ['postgresql', 'made', 'infinity'],
  ['postgresql', 'due', '-infinity'],
  ['postgresql', 'state', 'RETIRED'],
  ['sqlite', 'made', 'last week'],
  ['sqlite', 'position', 'n/a'],
  ['sqlite', 'position', 3.7],
  ['sqlite', 'weight', 'heavy'],
  ['sqlite', 'cost', 'free'],
  ['sqlite', 'active', 'maybe'],
]
const newMember = {
  mysql: "ALTER TABLE part MODIFY state enum('DRAFT', 'IN_REVIEW', 'LIVE', 'RETIRED')",
  postgresql: "ALTER TYPE stage ADD VALUE 'RETIRED'",
}
const totals = { made: 'max', due: 'min', position: 'sum', weight: 'sum', cost: 'sum' }

for (const [provider, column, value] of oddities) {
  const text = String(value)
  const [usual, typed, replaced] = ordinary[column]
  const values = (db) => storedColumn(db, 'part', column)
  const columns = ['name', column]
  const view = { model: 'part', history: true, import: true, list: { columns, filters: [column] } }
  const onOdd = (name, test) =>
    onEach(
      t,
      'legacy',
      `${text} in “${column}” ${name}`,
      async (t, db) => {
        if (column === 'state') await db.run(newMember[provider])
        await insert(db, 'part', [
          { name: 'usual', [column]: usual },
          { name: 'odd', [column]: value },
          { name: 'none' },
        ])
        await test(t, db)
      },
      [provider],
    )

  onOdd('is shown as it is stored, and takes no screen down', async (t, db) => {
    const dated = ['made', 'due'].includes(column)
    const list = {
      ...view.list,
      ...(dated && { drilldown: column }),
      ...(totals[column] && { totals: { [column]: totals[column] } }),
    }
    const { user } = await serve(
      t,
      db.prisma,
      { ...view, list },
      {
        model: 'part',
        path: '/custom',
        fields: { [column]: { format: ({ value }) => (dated ? value?.toISOString() : `(${value})`) } },
        computed: { echo: { needs: [column], value: ({ row }) => (dated ? row[column]?.getTime() : row[column]) } },
        list: { columns: [...columns, 'echo'], pageSize: 1, countUpTo: 1 },
      },
    )
    for (const sort of ['name', column, `-${column}`]) {
      const { rows } = await user.get(`/parts?sort=${sort}`)
      t.strictSame(
        { rowsCount: rows.length, rows: rows.find(({ name }) => name === 'odd')?.[column] },
        { rowsCount: 3, rows: text },
        `sort=${sort}`,
      )
    }
    t.equal((await user.get('/parts/2')).values[column], text)
    t.strictSame((await user.get('/parts/2/edit')).inputs[column], [text])
    const exported = (format) => user.get(`/parts/-/export.${format}?sort=name`)
    t.equal((await exported('json')).response.json()[1]?.values[column], text)
    t.equal(
      parse((await exported('csv')).body, { bom: true })[2]
        .at(-2)
        .replace(/^'/, ''),
      text,
    )
    t.equal((await readSheet((await exported('xlsx')).response.rawPayload))[2].at(-2), text)
    t.strictSame((await user.get(`/parts?f.${column}.empty=true`)).keys, ['3'])
    if (dated) t.strictSame((await user.get('/parts?period=2024-05-02')).keys, ['1'])

    for (const sort of [column, `-${column}`]) {
      let page = await user.get(`/custom?sort=${sort}`)
      const keys = [...page.keys]
      while (keys.length < 6 && page.texts('a[rel=next]').length > 0)
        keys.push(...(page = await page.follow('a[rel=next]')).keys)
      t.strictSame(keys.sort(), ['1', '2', '3'], `paged by ${sort}`)
    }
    for (const url of ['/custom/2', '/custom/-/export.csv', '/custom?sort=echo', '/parts/2/delete'])
      t.equal((await user.get(url)).status, 200, url)
    if (!dated) return
    const byYear = await user.get(`/parts?group=${column}&per=year`)
    t.strictSame(byYear.texts('tr[data-crud-group]').filter((heading) => heading.includes(text)).length, 1)
    t.strictSame(byYear.keys.toSorted(), ['1', '2', '3'], 'it is a group of its own')
    const byName = await user.get('/parts?group=name&sort=name')
    t.equal(byName.texts('[data-crud-subtotal]').filter((total) => total.includes('2024')).length, 1)
  })

  onOdd('is left alone by a save, can be replaced, and is never written back', async (t, db) => {
    const before = await values(db)
    const schema = z.looseObject({ name: z.string().min(2), ...(column === 'made' && { made: z.date().nullish() }) })
    const { user } = await serve(t, db.prisma, view, { model: 'part', path: '/checked', form: { schema } })
    for (const path of ['parts', 'checked'])
      matches(t, await user.submit(`/${path}/2/edit`, { name: path }), { status: 303 }, path)
    t.equal((await bulkEdit(user, '/parts', 'all', { amount: 5 })).status, 303)
    t.equal((await undo(user, '/parts')).status, 303)
    const preview = await upload(user, '/parts', (await user.get('/parts/-/export.csv')).body)
    t.strictSame(preview.attributes('[data-crud-import]', 'data-count'), ['0', '0', '0', '3'])
    t.strictSame(
      { values: await values(db), storedColumn: await storedColumn(db, 'part', 'name') },
      { values: before, storedColumn: ['usual', 'checked', 'none'] },
    )

    const undoLinks = async () => (await user.get('/parts/-/history')).attributes('[data-crud-link=undo]', 'href')
    const offered = await undoLinks()
    t.equal((await user.submit('/parts/2/edit', { [column]: typed })).status, 303)
    t.equal((await values(db))[1], replaced)
    t.ok((await user.get('/parts/2/-/history')).texts(`[data-crud-entry] [data-field=${column}]`)[0].includes(text))
    t.strictSame(await undoLinks(), offered, 'no undo is offered that would write it back')
  })

  onOdd('can be cleared in bulk, and its row deleted', async (t, db) => {
    await insert(db, 'part', [{ name: 'odd too', [column]: column === 'position' ? `${value}1` : value }])
    const { user } = await serve(t, db.prisma, { ...view, bulk: { edit: [column] } })
    t.equal((await bulkEdit(user, '/parts', [2], { [column]: '' })).status, 303)
    t.equal((await values(db))[1], null)
    await user.select('/parts', [3, 4])
    const confirmation = await user.get('/parts/-/bulk-delete')
    t.equal(confirmation.texts('[data-crud-irreversible]').length, 1)
    t.equal((await confirmation.submit()).status, 303)
    t.strictSame((await values(db)).slice(2), [])
    t.equal((await undo(user, '/parts')).status, 303)
    t.strictSame((await values(db)).slice(2), [null, null], 'the rows come back without what could not be read')
  })
}

onEach(t, 'legacy', 'the last day that there is has a week, whose link finds it', async (t, db) => {
  await insert(db, 'part', [{ name: 'forever', due: '9999-12-31' }])
  const { user } = await serve(t, db.prisma, 'part')
  const page = await user.get('/parts?group=due&per=week')
  t.strictSame(page.keys, ['1'])
  t.strictSame((await page.follow('tr[data-crud-group] a')).keys, ['1'])
})

onEach(t, 'legacy', 'an odd value in a related row is shown as it is stored', async (t, db) => {
  const published = { mysql: '0000-00-00 00:00:00.000000', postgresql: 'infinity', sqlite: 'last week' }[db.provider]
  await insert(db, 'author', [{ name: 'Ann' }])
  await insert(db, 'book', [{ title: 'Odd', authorId: 1, published }])
  const { user } = await serve(
    t,
    db.prisma,
    {
      model: 'author',
      detail: { related: ['book'] },
      list: { columns: ['name', 'book'] },
      form: { fields: ['name'], children: { book: {} } },
    },
    { model: 'book', label: 'published', list: { columns: ['title', 'published'] } },
  )
  matches(t, (await user.get('/authors')).rows, [{ book: published }])
  t.strictSame((await user.get('/authors/1')).texts('td[data-field=published]'), [published])
  t.equal((await user.submit('/authors/1/edit', { 'book.0.title': 'Renamed' })).status, 303)
  t.strictSame(
    {
      titleStoredColumn: await storedColumn(db, 'book', 'title'),
      publishedStoredColumn: await storedColumn(db, 'book', 'published'),
    },
    { titleStoredColumn: ['Renamed'], publishedStoredColumn: [published] },
  )
})

onEach(
  t,
  'legacy',
  'a SET is ordinary text',
  async (t, db) => {
    await insert(db, 'part', [
      { name: 'a', features: 'red,rare' },
      { name: 'b', features: 'round' },
    ])
    const { user } = await serve(t, db.prisma, {
      model: 'part',
      history: true,
      list: { columns: ['name', 'features'], filters: ['features'] },
    })
    matches(t, (await user.get('/parts?f.features=rare')).rows, [{ name: 'a', features: 'red,rare' }])
    await user.submit('/parts/1/edit', { name: 'renamed' })
    await user.submit('/parts/new', { name: 'c', features: 'red' })
    await user.submit('/parts/2/edit', { features: 'red,round' })
    t.equal((await user.submit('/parts/2/edit', { features: 'square' })).status, 422)
    t.strictSame(await storedColumn(db, 'part', 'features'), ['red,rare', 'red,round', 'red'])
    await undo(user, '/parts')
    t.strictSame(await storedColumn(db, 'part', 'features'), ['red,rare', 'round', 'red'])
  },
  ['mysql'],
)

onEach(
  t,
  'legacy',
  'the filter “Yes” includes a tinyint(1) of 2',
  async (t, db) => {
    await insert(
      db,
      'part',
      [0, 1, 2, null].map((active) => ({ name: 'x', active })),
    )
    const { user } = await serve(t, db.prisma, { model: 'part', list: { filters: ['active'] } })
    t.strictSame((await user.get('/parts?f.active=true&sort=id')).keys, ['2', '3'])
    t.strictSame((await user.get('/parts?f.active=false')).keys, ['1'])
  },
  ['mysql'],
)

onEach(
  t,
  'legacy',
  'a required tinyint(1) of 2 outlasts a save',
  async (t, db) => {
    await insert(db, 'book', [{ title: 'x', live: 2 }])
    const { user } = await serve(t, db.prisma, 'book')
    t.equal((await user.submit('/books/1/edit', { title: 'y' })).status, 303)
    t.strictSame(await storedColumn(db, 'book', 'live'), ['2'])
  },
  ['mysql'],
)

onEach(t, 'legacy', 'a single-precision number is shown as it was written, and found by that', async (t, db) => {
  await insert(
    db,
    'part',
    [48.84, 48.85, 48.86, 0.1].map((weight) => ({ name: 'x', weight })),
  )
  const list = {
    columns: ['name', 'weight'],
    filters: ['weight'],
    pageSize: 1,
    countUpTo: 1,
  }
  const { user } = await serve(t, db.prisma, { model: 'part', list })
  const keys = async (query) => (await user.get(`/parts?sort=weight&page_size=10&${query}`)).keys
  t.strictSame(
    {
      valuesWeight: (await user.get('/parts/2')).values.weight,
      inputsWeight: (await user.get('/parts/2/edit')).inputs.weight,
    },
    { valuesWeight: '48.85', inputsWeight: ['48.85'] },
  )
  t.strictSame(await keys('f.weight.min=48.85&f.weight.max=48.85'), ['2'])
  t.strictSame(await keys('f.weight.min=0.1&f.weight.max=0.1'), ['4'])
  let page = await user.get('/parts?sort=weight')
  for (const key of ['1', '2', '3']) t.strictSame((page = await page.follow('a[rel=next]')).keys, [key])
})

onOne(t, 'legacy', 'a SQLite DECIMAL(10, 2) keeps its fraction after a row with a whole number', async (t, db) => {
  await insert(
    db,
    'part',
    [10, 9.99, 0.25].map((cost) => ({ name: 'a', cost })),
  )
  const { user } = await serve(t, db.prisma, { model: 'part', list: { columns: ['cost'], totals: { cost: 'sum' } } })
  const list = await user.get('/parts')
  t.strictSame(
    { rows: list.rows.map(({ cost }) => cost), total: list.texts('[data-crud-total]') },
    { rows: ['10.00', '9.99', '0.25'], total: ['20.24'] },
  )
  t.match((await user.get('/parts/-/export.csv')).body, /1,10\.00\r\n2,9\.99\r\n3,0\.25/)
})
