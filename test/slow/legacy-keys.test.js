import { parse } from 'csv-parse/sync'
import { stringify } from 'csv-stringify/sync'
import t from 'tap'
import { htmx, serve, times } from '../support/app.js'
import { onEach } from '../support/databases.js'
import { bulkDelete, bulkEdit, insert, stored, storedColumn, undo, upload } from '../support/legacy.js'
import { matches } from '../support/matches.js'

/** Keys that Prisma reads as one and the same. The first is the one that it would write. */
const spellings = {
  postgresql: ['123', '123001', '123456', '123457', '123999'].map((digits) => `2024-05-02 10:00:00.${digits}+00`),
  mysql: ['123', '123001', '123456', '123457', '123999'].map((digits) => `2024-05-02 10:00:00.${digits}`),
  sqlite: [
    '2024-05-02T10:00:00.123+00:00',
    '2024-05-02 10:00:00.123',
    '2024-05-02 10:00:00.123456',
    '2024-05-02T12:00:00.123+02:00',
    1714644000123,
  ],
}
const all = ['a', 'b', 'c', 'd', 'e']
const events = { model: 'event', label: 'name', list: { columns: ['at', 'id', 'name'] } }
const names = (db) => storedColumn(db, 'event', 'name', 'name')
const table = (db) => stored(db, 'event', ['name', 'at', 'id'], 'name')
const shown = (page) => page.rows.map(({ name }) => name)

/** Five rows in one millisecond, and their keys by name. */
async function twins(t, db, options, ...views) {
  await insert(
    db,
    'event',
    spellings[db.provider].map((at, i) => ({ at, id: 1, name: all[i] })),
  )
  const { user } = await serve(t, db.prisma, { ...events, ...options }, ...views)
  const list = await user.get('/events')
  return { user, keys: Object.fromEntries(shown(list).map((name, i) => [name, list.keys[i]])) }
}

async function walk(user, page, rel) {
  const pages = [shown(page)]
  for (let url; pages.length < 30 && (url = page.attributes(`a[rel=${rel}]`, 'href')[0]); pages.push(shown(page)))
    page = await user.get(url, htmx)
  return pages
}

onEach(t, 'legacy', 'each key of one millisecond opens, edits and deletes its own row', async (t, db) => {
  const { user, keys } = await twins(t, db)
  const before = await table(db)
  t.equal(new Set(Object.values(keys)).size, 5)
  for (const name of all) {
    t.equal((await user.get(`/events/${keys[name]}`)).values.name, name)
    t.equal((await user.submit(`/events/${keys[name]}/edit`, { name: `${name}2` })).status, 303)
  }
  t.strictSame(
    await table(db),
    before.map(([name, ...key]) => [`${name}2`, ...key]),
  )
  let left = all
  for (const name of ['c', 'a', 'e', 'b']) {
    await user.submit(`/events/${keys[name]}/delete`)
    left = left.filter((each) => each !== name)
    t.strictSame(
      await names(db),
      left.map((each) => `${each}2`),
    )
    t.equal((await user.get(`/events/${keys[name]}`)).status, 404)
  }
})

onEach(t, 'legacy', 'a key that is exact to the millisecond keeps its released URL', async (t, db) => {
  const { user, keys } = await twins(t, db)
  const released = `~${Buffer.from('["2024-05-02T10:00:00.123Z","1"]').toString('base64url')}`
  t.strictSame({ a: keys.a, name: (await user.get(`/events/${released}`)).values.name }, { a: released, name: 'a' })
})

for (const countUpTo of [100, 1]) {
  const paging = countUpTo === 1 ? 'by their values' : 'by number'
  onEach(t, 'legacy', `pages ${paging} hold each row once, whatever the sort`, async (t, db) => {
    const rows = spellings[db.provider].flatMap((at, i) => [1, 2].map((id) => ({ at, id, name: all[i] + id })))
    await insert(db, 'event', rows)
    const list = { ...events.list, pageSize: 3, countUpTo }
    const { user } = await serve(t, db.prisma, { ...events, list, scope: { name: { not: 'c1' } } })
    const expected = rows.map(({ name }) => name).filter((name) => name !== 'c1')
    for (const sort of ['', 'at', '-at', 'id', '-id', 'id,-at', 'name']) {
      const first = await user.get(`/events?sort=${sort}`, htmx)
      const forwards = (await walk(user, first, 'next')).flat()
      t.strictSame(forwards.toSorted(), expected, `sort=${sort}`)
      t.strictSame((await walk(user, await first.follow('a[rel=last]'), 'prev')).reverse().flat(), forwards)
      if (sort === 'at' && db.provider !== 'sqlite') t.strictSame(forwards, expected)
    }
  })
}

for (const hidden of ['a', 'c']) {
  onEach(t, 'legacy', `a scope that hides row ${hidden} hides none of its twins, and keeps it safe`, async (t, db) => {
    const { keys } = await twins(t, db)
    const { user } = await serve(t, db.prisma, { ...events, scope: { name: { not: hidden } } })
    const others = all.filter((name) => name !== hidden)
    t.strictSame(shown(await user.get('/events?sort=name')), others)
    for (const name of all)
      t.equal((await user.get(`/events/${keys[name]}/edit`)).status, name === hidden ? 404 : 200, name)
    t.equal((await user.send(`/events/${keys[hidden]}/delete`)).status, 404)
    t.equal((await (await bulkDelete(user, '/events', 'all')).follow()).toast, 'Deleted 4 events.')
    t.strictSame(await names(db), [hidden])
  })
}

for (const [way, options] of Object.entries({
  'as a set': {},
  'row by row': { hooks: { beforeSave() {}, beforeDelete() {} } },
  'in a job': { bulk: { backgroundAbove: 1 } },
})) {
  onEach(t, 'legacy', `a bulk change ${way} reaches exactly the selected rows`, async (t, db) => {
    const { user, keys } = await twins(t, db, options)
    const end = (answer) => (options.bulk ? user.waitForJob(answer) : answer.follow())
    await end(await bulkEdit(user, '/events', [keys.c, keys.e], { name: 'x' }))
    t.strictSame(await names(db), ['a', 'b', 'd', 'x', 'x'])
    await end(await bulkDelete(user, '/events', [keys.b, keys.c]))
    t.strictSame(await names(db), ['a', 'd', 'x'])
    await user.select('/events', 'all')
    await user.send('/events/-/selection', { op: 'remove', key: [keys.d] })
    await end(await user.submit('/events/-/bulk-delete'))
    t.strictSame(await names(db), ['d'])
  })
}

const many = ({ provider }, count) =>
  times(count, (i) => ({
    at: `2024-05-02 10:00:00.${String(i * 37).padStart(6, '0')}${provider === 'postgresql' ? '+00' : ''}`,
    id: i % 2,
    name: `n${String(i).padStart(4, '0')}`,
  }))

onEach(t, 'legacy', 'an export of many batches of such rows has each of them once', async (t, db) => {
  const rows = many(db, 1100)
  await insert(db, 'event', rows)
  const { user } = await serve(t, db.prisma, events)
  const expected = rows.map(({ name }) => name)
  for (const sort of ['at', '-at', 'id']) {
    const found = parse((await user.get(`/events/-/export.csv?sort=${sort}`)).body, { bom: true, columns: true }).map(
      (row) => row.Name,
    )
    const ordered = { at: found, '-at': found.toReversed(), id: found.toSorted() }[sort]
    t.strictSame(
      { foundCount: found.length, findIndex: ordered.findIndex((name, i) => name !== expected[i]) },
      { foundCount: 1100, findIndex: -1 },
      sort,
    )
  }
})

onEach(t, 'legacy', 'a job of many batches changes and deletes them all', async (t, db) => {
  await insert(db, 'event', many(db, 450))
  const { user } = await serve(t, db.prisma, { ...events, bulk: { backgroundAbove: 100 } })
  const edited = await user.waitForJob(await bulkEdit(user, '/events', 'all', { name: 'x' }))
  t.strictSame(
    { job: edited.job, eventCount: await db.prisma.event.count({ where: { name: 'x' } }) },
    { job: 'done', eventCount: 450 },
  )
  const deleted = await user.waitForJob(await bulkDelete(user, '/events', 'all'))
  t.strictSame({ job: deleted.job, eventCount: await db.prisma.event.count() }, { job: 'done', eventCount: 0 })
})

onEach(t, 'legacy', 'an exported file finds its rows again', async (t, db) => {
  const { user } = await twins(t, db, { import: true, timeZone: 'Europe/Berlin' })
  const before = await table(db)
  for (const format of ['csv', 'xlsx']) {
    const file = (await user.get(`/events/-/export.${format}`)).response.rawPayload
    const preview = await upload(user, '/events', file, `events.${format}`)
    t.strictSame(preview.attributes('[data-crud-import]', 'data-count'), ['0', '0', '0', '5'], format)
  }
  const records = parse((await user.get('/events/-/export.csv')).body, { bom: true })
  const changed = records.map((cells) => cells.map((cell) => (['b', 'c', 'e'].includes(cell) ? `${cell}2` : cell)))
  t.equal((await (await upload(user, '/events', stringify(changed))).submit()).status, 303)
  t.strictSame(
    await table(db),
    before.map(([name, ...key]) => [/[bce]/.test(name) ? `${name}2` : name, ...key]),
  )
})

const remarks = { model: 'remark', list: { columns: ['name', 'event'], filters: ['event'] } }

onEach(t, 'legacy', 'a related cell, link and filter mean the row that is referred to', async (t, db) => {
  const { user, keys } = await twins(t, db, { detail: { related: ['remark'] } }, remarks)
  await insert(
    db,
    'remark',
    spellings[db.provider].map((at, i) => ({ name: `on ${all[i]}`, event_at: at, event_id: 1 })),
  )
  t.strictSame(
    (await user.get('/remarks?sort=name')).rows.map(({ event }) => event),
    all,
  )
  for (const [i, name] of all.entries()) {
    t.equal((await user.get(`/remarks/${i + 1}`)).values.event, name)
    t.strictSame((await user.get(`/remarks/${i + 1}/edit`)).inputs.event, [keys[name]])
    t.strictSame(shown(await user.get(`/remarks?f.event=${keys[name]}`)), [`on ${name}`])
    t.strictSame((await user.get(`/events/${keys[name]}`)).texts('td[data-field=name]'), [`on ${name}`])
  }
})

onEach(t, 'legacy', 'a picker stores the key of the row that was picked', async (t, db) => {
  const { user, keys } = await twins(t, db, {}, remarks)
  const ats = await storedColumn(db, 'event', 'at', 'name')
  const offered = (await user.get('/remarks/new')).attributes('[name=event] option', 'value').filter(Boolean)
  t.strictSame(offered.toSorted(), Object.values(keys).toSorted())
  for (const name of all) await user.submit('/remarks/new', { name, event: keys[name] })
  t.strictSame(await storedColumn(db, 'remark', 'event_at'), ats)
  await user.submit('/remarks/1/edit', { event: keys.c })
  await user.submit('/remarks/2/edit', { name: 'renamed' })
  await user.submit('/remarks/3/edit', { event: keys.a })
  await bulkEdit(user, '/remarks', [4], { event: keys.e })
  t.strictSame(
    await storedColumn(db, 'remark', 'event_at'),
    [2, 1, 0, 4, 4].map((i) => ats[i]),
  )
})

onEach(t, 'legacy', 'undo changes the right row, and brings one back with its very key', async (t, db) => {
  const { user, keys } = await twins(t, db, { history: true })
  const before = await table(db)
  for (const name of ['c', 'e']) {
    await user.submit(`/events/${keys[name]}/edit`, { name: 'x' })
    matches(t, await undo(user, '/events'), { status: 303 })
    t.strictSame(await table(db), before)
    await user.submit(`/events/${keys[name]}/delete`)
    t.strictSame(
      await names(db),
      all.filter((each) => each !== name),
    )
    matches(t, await undo(user, '/events'), { status: 303 })
    t.strictSame(await table(db), before)
  }
  t.strictSame((await user.get(`/events/${keys.a}/-/history`)).texts('[data-crud-entry]'), [])
})
