import t from 'tap'
import { as, serve } from '../support/app.js'
import { onEach, onOne } from '../support/databases.js'
import { bulkDelete, bulkEdit, dateForms, insert, storedColumn, undo, upload } from '../support/legacy.js'
import { matches } from '../support/matches.js'

// On both sides of midnight in UTC and in New York, and not in the order of their keys.
const instants = [
  '2024-05-02T15:00:00.000Z',
  '2024-05-01T23:59:59.000Z',
  '2024-05-03T00:00:00.000Z',
  '2024-05-02T00:00:00.000Z',
  '2025-01-01T03:00:00.000Z',
  '2024-05-02T04:00:00.000Z',
  '2024-05-02T03:59:59.000Z',
  '2024-04-30T22:00:00.000Z',
  '2024-05-02T23:59:59.000Z',
]
const forms = Object.values(dateForms)
const columns = {
  ...Object.fromEntries(Object.entries(dateForms).map(([name, spell]) => [`the ${name} form`, instants.map(spell)])),
  'the form of a day': instants.map((iso) => iso.slice(0, 10)),
  'a mix of forms': instants.map((iso, i) => (i === 2 ? iso.slice(0, 10) : forms[i % forms.length](iso))),
}
const fill = (db, values, column = 'made') =>
  insert(
    db,
    'part',
    values.map((value, i) => ({ name: `p${i + 1}`, [column]: value })),
  )
const made = (db) => storedColumn(db, 'part', 'made')

for (const [form, values] of Object.entries(columns)) {
  const rows = instants
    .map((iso, i) => ({ key: String(i + 1), at: new Date(values[i].length === 10 ? values[i] : iso) }))
    .sort((a, b) => a.at - b.at)
  const keysWhere = (test) => rows.filter(({ at }) => test(at)).map(({ key }) => key)

  onOne(t, 'legacy', `filters, sorts, periods and totals are right for ${form}`, async (t, db) => {
    await fill(db, values)
    for (const timeZone of ['UTC', 'America/New_York']) {
      const { user } = await serve(t, db.prisma, {
        model: 'part',
        timeZone,
        list: { columns: ['name', 'made'], filters: ['made'], drilldown: 'made', totals: { made: ['min', 'max'] } },
      })
      const dayOf = (at) => at.toLocaleDateString('sv', { timeZone })
      const keys = async (query) => (await user.get(`/parts?sort=made&${query}`)).keys
      for (const day of ['2024-05-01', '2024-05-02']) {
        t.strictSame(
          await keys(`f.made.max=${day}`),
          keysWhere((at) => dayOf(at) <= day),
          `to ${day} in ${timeZone}`,
        )
        t.strictSame(
          await keys(`f.made.min=${day}`),
          keysWhere((at) => dayOf(at) >= day),
          `from ${day} in ${timeZone}`,
        )
      }
      t.strictSame((await user.get('/parts?sort=-made')).keys, keysWhere(Boolean).reverse())
      for (const query of ['', 'f.made.min=2024-05-01&f.made.max=2024-05-02']) {
        const page = await user.get(`/parts?sort=made&${query}`)
        t.strictSame(page.texts('[data-crud-total]'), [page.rows[0].made, page.rows.at(-1).made], 'least and greatest')
      }

      async function drill(page, lengths, within) {
        const inside = rows.map(({ at }) => dayOf(at)).filter((day) => day.startsWith(within))
        t.strictSame(
          page.keys,
          keysWhere((at) => dayOf(at).startsWith(within)),
          `${within} in ${timeZone}`,
        )
        if (lengths.length === 0) return
        const periods = [...new Set(inside.map((day) => day.slice(0, lengths[0])))]
        const links = page.attributes('[data-crud-period]', 'href')
        t.strictSame(
          links.map((link) => /period=([\d-]+)/.exec(link)[1]),
          periods,
        )
        for (const [i, link] of links.entries()) await drill(await user.get(link), lengths.slice(1), periods[i])
      }
      await drill(await user.get('/parts?sort=made&period=2024'), [7, 10], '2024')
    }
  })

  onOne(t, 'legacy', `a Date in a scope or a preset is compared as an instant with ${form}`, async (t, db) => {
    await fill(db, values)
    const [start, end] = [new Date('2024-05-02'), new Date('2024-05-03')]
    const cases = {
      equal: [{ made: start }, (at) => +at === +start],
      other: [{ made: { not: start } }, (at) => +at !== +start],
      among: [{ made: { in: [start, end] } }, (at) => +at === +start || +at === +end],
      within: [{ made: { gte: start, lt: end } }, (at) => at >= start && at < end],
      later: [{ made: { gt: start.toISOString() } }, (at) => at > start],
      outside: [{ OR: [{ made: { lte: start } }, { NOT: { made: { lt: end } } }] }, (at) => at <= start || at >= end],
    }
    const presets = Object.entries(cases).map(([name, [where]]) => ({ name, where }))
    const list = { columns: ['name', 'made'], presets }
    const { user } = await serve(
      t,
      db.prisma,
      { model: 'part', list },
      { model: 'part', path: '/scoped', list, scope: cases.within[0] },
    )
    for (const [name, [, test]] of Object.entries(cases))
      t.strictSame((await user.get(`/parts?sort=made&preset=${name}`)).keys, keysWhere(test), name)
    t.strictSame((await user.get('/scoped?sort=made')).keys, keysWhere(cases.within[1]))
    t.strictSame(
      { firstStatus: (await user.get('/scoped/4')).status, secondStatus: (await user.get('/scoped/3')).status },
      { firstStatus: 200, secondStatus: 404 },
    )
  })

  onOne(t, 'legacy', `deleting all up to 1 May leaves 2 May in ${form}`, async (t, db) => {
    await fill(db, values)
    const { user } = await serve(t, db.prisma, { model: 'part', list: { filters: ['made'] } })
    await bulkDelete(user, '/parts?f.made.max=2024-05-01', 'all')
    t.strictSame(await storedColumn(db, 'part', 'id'), ['1', '3', '4', '5', '6', '7', '9'])
  })
}

const spelt = (iso) => forms.map((spell) => String(spell(iso)))

for (const hooks of [{}, { beforeSave() {} }]) {
  onOne(
    t,
    'legacy',
    `an edit, and a bulk edit ${hooks.beforeSave ? 'row by row' : 'as a set'}, keep each row’s form`,
    async (t, db) => {
      await fill(
        db,
        forms.map((spell) => spell(instants[0])),
      )
      const { user } = await serve(t, db.prisma, { model: 'part', timeZone: 'Europe/Berlin', hooks })
      for (const key of (await user.get('/parts')).keys) await user.submit(`/parts/${key}/edit`, { name: 'renamed' })
      t.strictSame(await made(db), spelt(instants[0]))
      for (const key of (await user.get('/parts')).keys)
        await user.submit(`/parts/${key}/edit`, { made: '2024-06-01T12:30' })
      t.strictSame(await made(db), spelt('2024-06-01T10:30:00.000Z'))
      await bulkEdit(user, '/parts', 'all', { made: '2024-07-01T01:00' })
      t.strictSame(await made(db), spelt('2024-06-30T23:00:00.000Z'))
    },
  )
}

onOne(t, 'legacy', 'an import and an undo keep each row’s form', async (t, db) => {
  await fill(
    db,
    forms.map((spell) => spell(instants[0])),
  )
  const { user } = await serve(t, db.prisma, { model: 'part', import: true, history: true })
  await (
    await upload(user, '/parts', `id,made\n${forms.map((_, i) => `${i + 1},2024-06-01 10:30\n`).join('')}`)
  ).submit()
  t.strictSame(await made(db), spelt('2024-06-01T10:30:00.000Z'))
  t.equal((await undo(user, '/parts')).status, 303)
  t.strictSame(await made(db), spelt(instants[0]))
  await bulkDelete(user, '/parts', 'all')
  t.equal((await undo(user, '/parts')).status, 303)
  t.strictSame(await made(db), spelt(instants[0]))
})

onOne(t, 'legacy', 'a new value takes the commonest form of its column', async (t, db) => {
  const { user } = await serve(t, db.prisma, 'part')
  for (const [i, spell] of forms.entries()) {
    await db.run('DELETE FROM part')
    await fill(db, [forms.at(i - 1)(instants[0]), spell(instants[1]), spell(instants[2]), null])
    await user.submit('/parts/4/edit', { made: '2024-06-01T10:30' })
    await user.submit('/parts/new', { name: 'new', made: '2024-06-01T10:30' })
    t.strictSame((await made(db)).slice(3), Array(2).fill(String(spell('2024-06-01T10:30:00.000Z'))))
  }
})

onOne(t, 'legacy', 'so does a column that defaults to now', async (t, db) => {
  await fill(db, [null])
  const { user } = await serve(t, db.prisma, 'part')
  await user.submit('/parts/new', { name: 'new' })
  matches(t, await storedColumn(db, 'part', 'added'), Array(2).fill(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/))
})

onOne(t, 'legacy', 'a form that is too narrow for a value gains a time', async (t, db) => {
  await fill(db, ['2024-05-02', '2024-05-02'])
  const { user } = await serve(t, db.prisma, 'part')
  await user.submit('/parts/1/edit', { made: '2024-06-01T00:00' })
  await user.submit('/parts/2/edit', { made: '2024-06-01T10:30' })
  t.strictSame(await made(db), ['2024-06-01', '2024-06-01 10:30:00'])
})

for (const timeZone of ['America/Los_Angeles', 'Asia/Tokyo']) {
  onOne(t, 'legacy', `a column declared DATE holds days that ${timeZone} does not move`, async (t, db) => {
    await fill(db, ['2024-05-01', '2024-05-02', '2024-05-03'], 'due')
    const list = { columns: ['name', 'due'], filters: ['due'], drilldown: 'due' }
    const { user } = await serve(t, db.prisma, { model: 'part', timeZone, list })
    matches(t, (await user.get('/parts?f.due.min=2024-05-02&f.due.max=2024-05-02')).rows, [
      { name: 'p2', due: /^May 2, 2024/ },
    ])
    t.strictSame((await user.get('/parts?period=2024-05')).texts('[data-crud-period]'), ['1', '2', '3'])
    const form = await user.get('/parts/2/edit')
    matches(
      t,
      { type: form.attributes('[name=due]', 'type'), due: form.inputs.due },
      { type: ['datetime-local'], due: [/^2024-05-02T00:00/] },
    )
    await form.submit({ due: '2024-06-01T00:00' })
    await user.submit('/parts/new', { name: 'new', due: '2024-07-01T00:00' })
    t.strictSame(await storedColumn(db, 'part', 'due'), ['2024-05-01', '2024-06-01', '2024-05-03', '2024-07-01'])
  })
}

const published = async (prisma) =>
  (await prisma.book.findMany({ orderBy: { id: 'asc' } })).map((row) => row.published?.toISOString())

onEach(t, 'shop', 'an edit within a repeated hour keeps the stored offset', async (t, { prisma }) => {
  await prisma.book.createMany({
    data: ['00', '01'].map((hour) => ({ title: hour, published: `2024-10-27T${hour}:30:00Z` })),
  })
  const { user } = await serve(t, prisma, { model: 'Book', timeZone: 'Europe/Berlin' })
  for (const key of [1, 2]) await user.submit(`/books/${key}/edit`, { published: '2024-10-27T02:35' })
  t.strictSame(await published(prisma), ['2024-10-27T00:35:00.000Z', '2024-10-27T01:35:00.000Z'])
})

const ownLanguage = { model: 'Book', locale: ({ user }) => user.locale, timeZone: ({ user }) => user.timeZone }

onOne(t, 'shop', 'a bad locale keeps a good time zone, and a bad zone a good locale', async (t, { prisma }) => {
  const { app } = await serve(t, prisma, ownLanguage)
  const user = as(app, { id: 1, locale: 'de_DE', timeZone: 'Europe/Berlin' })
  await user.submit('/books/new', { title: 'A', published: '2024-07-01T09:00' })
  t.strictSame(await published(prisma), ['2024-07-01T07:00:00.000Z'])
  const page = await as(app, { id: 2, locale: 'de', timeZone: 'Nowhere/Land' }).get('/books')
  t.strictSame(page.attributes('html', 'lang'), ['de'])
})

onOne(t, 'shop', 'no time zone is guessed for a write', async (t, { prisma }) => {
  await prisma.book.create({ data: { title: 'A', published: '2024-07-01T07:00:00Z' } })
  const { app } = await serve(t, prisma, { ...ownLanguage, import: true })
  const user = as(app, { id: 1, locale: 'en', timeZone: 'Nowhere/Land' })
  const typed = { published: '2024-07-01T09:00' }
  for (const answer of [
    await user.submit('/books/1/edit', typed),
    await user.submit('/books/new', { title: 'B', ...typed }),
    await bulkEdit(user, '/books', 'all', typed),
  ])
    t.strictSame({ status: answer.status, errors: Object.keys(answer.errors) }, { status: 422, errors: ['published'] })
  t.equal((await (await upload(user, '/books', 'id,published\n1,2024-07-01 09:00\n')).submit()).status, 422)
  t.equal((await user.submit('/books/1/edit', { title: 'Renamed' })).status, 303)
  matches(t, await prisma.book.findMany(), [{ title: 'Renamed', published: new Date('2024-07-01T07:00Z') }])
  await user.submit('/books/1/edit', { published: '2024-07-01T12:00+02:00' })
  t.strictSame(await published(prisma), ['2024-07-01T10:00:00.000Z'])
})
