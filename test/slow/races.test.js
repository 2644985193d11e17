import { readdirSync } from 'node:fs'
import { allow, diskStorage, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, times } from '../support/app.js'
import { onEach } from '../support/databases.js'
import { matches } from '../support/matches.js'
import { rival, untilBlocked } from '../support/rival.js'
import { addItems, bulkDelete, bulkEdit, column } from '../support/stockroom.js'
import { gate } from '../support/waiting.js'

t.setTimeout(240_000)

const withLocks = ['postgresql', 'mysql']
const statuses = (pages) => pages.map(({ status }) => status).sort()
const withAction = (t, prisma, handler, view) =>
  serve(t, prisma, { model: 'Item', rowActions: [{ name: 'go', handler }], ...view })

/** Holds each caller until this many have called. */
function meeting(count) {
  const all = gate()
  return () => {
    if (--count === 0) all.open()
    return all
  }
}

async function eightAct(app) {
  const forms = await Promise.all(times(8, (id) => as(app, { id }).get('/items/1/-/actions/go')))
  return Promise.all(forms.map((form) => form.submit()))
}

onEach(
  t,
  'stockroom',
  'of eight users who restock from the same reading, one succeeds and seven get a 409',
  async (t, { prisma }) => {
    await addItems(prisma, 1)
    const allHaveRead = meeting(8)
    const { app } = await withAction(t, prisma, async ({ row, store }) => {
      await allHaveRead()
      await store.update(row, { stock: row.stock + 1 })
    })
    t.strictSame(statuses(await eightAct(app)), [303, ...Array(7).fill(409)])
    t.strictSame(await column(prisma.item, 'stock'), [1])
  },
)

onEach(t, 'stockroom', 'increments never conflict, and hooks and history see the numbers', async (t, { prisma }) => {
  await addItems(prisma, 1, { price: '0.10' })
  const [allHaveRead, seen] = [meeting(8), []]
  async function handler({ row, store }) {
    await allHaveRead()
    await store.update(row, { stock: { increment: 1 }, price: { increment: '0.10' } })
  }
  const hooks = { beforeSave: ({ data }) => void seen.push([data.stock, data.price.toFixed(2)]) }
  const { app, user } = await withAction(t, prisma, handler, { hooks, history: true })
  t.strictSame(statuses(await eightAct(app)), Array(8).fill(303))
  t.strictSame(
    { stockColumn: await column(prisma.item, 'stock'), priceColumn: (await column(prisma.item, 'price')).map(String) },
    { stockColumn: [8], priceColumn: ['0.9'] },
  )
  t.strictSame(
    seen,
    times(8, (i) => [i, `0.${i + 1}0`]),
  )
  const recorded = (await user.get('/items/1/-/history')).texts('[data-crud-entry] [data-field=stock]')
  t.strictSame(
    recorded.map((text) => text.match(/\d+/g).map(Number)).reverse(),
    times(8, (i) => [i - 1, i]),
  )
})

onEach(t, 'stockroom', 'store.update minds only the fields that it writes', async (t, { prisma }) => {
  await addItems(prisma, 1)
  let theirs
  const { user } = await withAction(t, prisma, async ({ row, store }) => {
    await prisma.item.update({ where: { id: 1 }, data: theirs })
    await store.update(row, { stock: row.stock + 1 })
  })
  const stored = () => prisma.item.findMany({ select: { name: true, stock: true } })
  theirs = { name: 'Theirs' }
  t.strictSame(
    { status: (await user.act('/items/1', 'go')).status, stored: await stored() },
    { status: 303, stored: [{ name: 'Theirs', stock: 1 }] },
  )
  theirs = { stock: 10 }
  t.strictSame(
    { status: (await user.act('/items/1', 'go')).status, stored: await stored() },
    { status: 409, stored: [{ name: 'Theirs', stock: 10 }] },
  )
})

onEach(t, 'stockroom', 'a handler does not conflict with itself', async (t, { prisma }) => {
  const handlers = {
    async twice({ row, store }) {
      await store.update(row, { stock: 1 })
      await store.update(row, { stock: 2 })
    },
    async chained({ row, store }) {
      const saved = await store.update(row, { stock: 1 })
      await store.update(saved, { stock: saved.stock + 1 })
    },
    async mutated({ row, store }) {
      row.stock += 2
      await store.update(row, { stock: row.stock })
    },
    async incremented({ row, store }) {
      await store.update(row, { stock: { increment: 5 } })
      await store.update(row, { stock: 2 })
    },
    async copied({ row, store }) {
      await store.update({ ...row }, { stock: 1 })
      await store.update(row.id, { stock: 2 })
    },
  }
  const rowActions = Object.entries(handlers).map(([name, handler]) => ({ name, handler }))
  await addItems(prisma, rowActions.length)
  const { user } = await serve(t, prisma, { model: 'Item', rowActions })
  for (const [i, { name }] of rowActions.entries()) t.equal((await user.act(`/items/${i + 1}`, name)).status, 303, name)
  t.strictSame(await column(prisma.item, 'stock'), [2, 2, 2, 2, 2])
})

onEach(t, 'stockroom', 'simultaneous first saves of a singleton make one row', async (t, { prisma }) => {
  const { app } = await serve(t, prisma, {
    model: 'Shelf',
    path: '/settings',
    singleton: true,
    scope: ({ user }) => ({ tenant: user.tenant }),
    assign: { tenant: ({ user }) => user.tenant },
    form: { fields: ['name'] },
  })
  for (const tenant of ['a', 'b', 'c']) {
    const forms = await Promise.all(times(6, (id) => as(app, { id, tenant }).get('/settings')))
    const answers = await Promise.all(forms.map((form, i) => form.submit({ name: `Name ${i}` })))
    t.strictSame(
      statuses(answers).filter((status) => ![303, 409, 422].includes(status)),
      [],
    )
    const saved = answers.flatMap(({ status }, i) => (status === 303 ? `Name ${i}` : []))
    const stored = await prisma.shelf.findMany({ where: { tenant } })
    t.strictSame(
      stored.map(({ name }) => saved.includes(name)),
      [true],
    )
  }
})

const sealedParts = { model: 'Part', access: { default: allow, delete: rows(() => ({ sealed: false })) } }
const deletes = {
  'a delete': [(user, list) => user.submit(`${list}/1/delete`), {}],
  'a bulk delete': [(user, list) => bulkDelete(user, [1], list), {}],
  'a bulk delete with a hook': [(user, list) => bulkDelete(user, [1], list), { beforeDelete() {} }],
}

for (const [name, [send, hooks]] of Object.entries(deletes)) {
  onEach(
    t,
    'stockroom',
    `${name} does not cascade to a protected row that is being added`,
    async (t, db) => {
      const { prisma } = db
      const { user } = await serve(
        t,
        prisma,
        { model: 'Shelf', path: '/shelves', hooks },
        { model: 'Item', hooks },
        sealedParts,
      )
      for (const [level, list, under] of [
        ['child', '/items', { itemId: 1 }],
        ['grandchild', '/shelves', { itemId: 1 }],
        ['great-grandchild', '/shelves', { parentId: 1 }],
      ]) {
        await prisma.shelf.deleteMany()
        await prisma.shelf.create({ data: { id: 1, name: 'Top' } })
        await addItems(prisma, 1, { id: 1, shelfId: 1 })
        await prisma.part.create({ data: { id: 1, name: 'Open', itemId: 1 } })
        const other = await rival(db, (prisma) =>
          prisma.part.create({ data: { id: 2, name: 'Sealed', sealed: true, ...under } }),
        )
        const answer = send(user, list)
        await untilBlocked(db, answer)
        await other.finish()
        t.strictSame(
          {
            status: (await answer).status,
            column: await column(prisma.part, 'name'),
            shelfCount: await prisma.shelf.count(),
          },
          { status: 409, column: ['Open', 'Sealed'], shelfCount: 1 },
          level,
        )
      }
    },
    withLocks,
  )
}

for (const field of ['photo', 'manual']) {
  onEach(
    t,
    'stockroom',
    `the second of two uploads to ${field === 'photo' ? 'a column' : 'a storage'} is a 409, and is then kept or dropped`,
    async (t, { prisma }) => {
      const folder = t.testdir()
      const { app, user } = await serve(t, prisma, {
        model: 'Item',
        fields: { photo: { widget: 'file' }, manual: { widget: 'file', upload: { storage: diskStorage(folder) } } },
      })
      await addItems(prisma, 1)
      // Every file has the same name and size.
      const file = (content) => ({ [field]: new File([content], 'file.txt') })
      const stored = async () => [(await user.get(`/items/1/-/files/${field}`)).body, readdirSync(folder).length]
      const files = field === 'manual' ? 1 : 0
      for (const [round, keep, kept] of [
        [1, 'theirs', 'first 1'],
        [2, 'mine', 'other 2'],
        [3, 'theirs', 'first 3'],
      ]) {
        const [first, second] = [await as(app).get('/items/1/edit'), await as(app).get('/items/1/edit')]
        t.equal((await first.submit(file(`first ${round}`))).status, 303)
        const clash = await second.submit(file(`other ${round}`))
        t.strictSame(
          { status: clash.status, stored: await stored() },
          { status: 409, stored: [`first ${round}`, files] },
        )
        t.strictSame(clash.attributes(`[name="_keep.${field}"]`, 'value'), ['mine', 'theirs'])
        const settled = await clash.submit({ [`_keep.${field}`]: keep })
        t.strictSame({ status: settled.status, stored: await stored() }, { status: 303, stored: [kept, files] }, keep)
      }

      const forms = await Promise.all(times(2, () => as(app).get('/items/1/edit')))
      const answers = await Promise.all(forms.map((form, i) => form.submit(file(`racer ${i}`))))
      t.strictSame(statuses(answers), [303, 409], 'also when both are sent at once')
      t.strictSame(await stored(), [`racer ${answers.findIndex(({ status }) => status === 303)}`, files])
    },
  )
}

onEach(t, 'stockroom', 'eight mixed writers are never told that the database is busy', async (t, { prisma }) => {
  await prisma.tag.createMany({ data: times(3, (i) => ({ name: `Tag ${i}` })) })
  await addItems(prisma, 12)
  const { app } = await serve(t, prisma, 'Item', { model: 'Tag', form: { fields: ['name', 'items'] } })
  const writes = [
    (user, n) => bulkEdit(user, [1, 2, 3, 4, 5, 6], { stock: n }),
    (user, n) => bulkEdit(user, [6, 5, 4, 3], { tags: [(n % 3) + 1], '_mode.tags': 'replace' }),
    (user, n) => user.submit(`/items/${(n % 6) + 1}/edit`, { name: `Name ${n}`, tags: [3, 1] }),
    (user, n) => user.submit(`/tags/${(n % 3) + 1}/edit`, { name: `Name ${n}`, items: [6, 4, 2] }),
    (user, n) => bulkEdit(user, [2, 4, 6], { stock: n, tags: [2, 3], '_mode.tags': 'add' }),
    (user, n) => user.submit('/items/new', { name: `New ${n}`, tags: [1, 2, 3] }),
  ]
  const answers = []
  await Promise.all(
    times(8, async (id) => {
      const user = as(app, { id })
      for (let turn = 0; turn < 6; turn++) answers.push(await writes[(id + turn) % 6](user, id * 7 + turn))
    }),
  )
  t.strictSame(
    answers.filter(({ status }) => status !== 303 && status !== 409).map(({ url, status }) => `${url} ${status}`),
    [],
  )
  t.equal(await prisma.item.count({ where: { name: { startsWith: 'New' } } }), 8)
})

/** Sends a request that takes item 1 and then wants item 2, against a transaction that does the reverse and wins. */
async function deadlocked(db, send) {
  // MySQL ends the side that has written less.
  const other = await rival(db, async (prisma) => {
    await prisma.tag.createMany({ data: times(200, () => ({ name: 'Ballast' })) })
    await prisma.item.updateMany({ where: { id: 2 }, data: { name: 'Theirs' } })
  })
  const answer = send()
  await untilBlocked(db, answer)
  await other.finish((prisma) => prisma.item.updateMany({ where: { id: 1 }, data: { name: 'Theirs' } }))
  return answer
}

for (const history of [false, true]) {
  onEach(
    t,
    'stockroom',
    `a bulk edit ${history ? 'with history' : 'as a set'} that loses a deadlock is tried again`,
    async (t, db) => {
      await addItems(db.prisma, 2)
      const { user } = await serve(t, db.prisma, { model: 'Item', history })
      t.equal((await deadlocked(db, () => bulkEdit(user, [1, 2], { stock: 5 }))).status, 303)
      t.strictSame(
        { stockColumn: await column(db.prisma.item, 'stock'), nameColumn: await column(db.prisma.item, 'name') },
        { stockColumn: [5, 5], nameColumn: ['Theirs', 'Theirs'] },
      )
      t.equal(await db.prisma.crudHistory.count(), history ? 2 : 0)
    },
    withLocks,
  )
}

for (const [name, send] of [
  ['a form', (user) => user.submit('/items/1/edit', { stock: 5 })],
  ['a bulk edit', (user) => bulkEdit(user, [1], { stock: 5 })],
  ['a delete', (user) => user.submit('/items/1/delete')],
]) {
  onEach(
    t,
    'stockroom',
    `${name} that loses a deadlock after its hook has run does not run it again`,
    async (t, db) => {
      await addItems(db.prisma, 2)
      let calls = 0
      async function hook({ prisma }) {
        calls++
        await prisma.item.updateMany({ where: { id: 2 }, data: { stock: 9 } })
      }
      const { user } = await serve(t, db.prisma, { model: 'Item', hooks: { beforeSave: hook, beforeDelete: hook } })
      matches(t, await deadlocked(db, () => send(user)), { status: 503, body: /busy/ })
      t.strictSame({ calls, column: await column(db.prisma.item, 'stock') }, { calls: 1, column: [0, 0] })
    },
    withLocks,
  )
}
