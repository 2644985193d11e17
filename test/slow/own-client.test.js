import { AsyncLocalStorage } from 'node:async_hooks'
import { readFileSync } from 'node:fs'
import { setImmediate } from 'node:timers/promises'
import { PrismaPg } from '@prisma/adapter-pg'
import crud, { allow, Invalid, signedIn } from 'fastify-htmx-crud'
import { visitor } from 'fastify-htmx-crud/testing'
import pg from 'pg'
import t from 'tap'
import { as, bareApp, serve } from '../support/app.js'
import { database, onEach, onOne } from '../support/databases.js'
import { matches } from '../support/matches.js'
import { addItems, bulkDelete, bulkEdit, column, importItems, outcome } from '../support/stockroom.js'
import { gate } from '../support/waiting.js'

t.setTimeout(240_000)

const writes = {
  create: (user) => user.submit('/items/new', { name: 'New' }),
  edit: (user) => user.submit('/items/1/edit', { stock: 5 }),
  'bulk edit': (user) => bulkEdit(user, [1, 2], { stock: 6 }),
  import: (user) => importItems(user, 'id,name\n1,Imported\n,Imported'),
  delete: (user) => user.submit('/items/1/delete'),
  'bulk delete': (user) => bulkDelete(user, [2]),
}
const stored = (prisma) => prisma.item.findMany({ select: { name: true, stock: true }, orderBy: { id: 'asc' } })
const statuses = (pages) => pages.map(({ status }) => status)
const untouched = [
  { name: 'Item 1', stock: 0 },
  { name: 'Item 2', stock: 0 },
]

const escapes = {
  'a batch':
    (base) =>
    async ({ args, query }) =>
      (await base.$transaction([base.$queryRaw`SELECT 1`, query(args)]))[1],
  'a transaction of its own':
    (base) =>
    ({ operation, args }) =>
      base.$transaction((inside) => inside.item[operation](args)),
  'the base client':
    (base) =>
    ({ operation, args }) =>
      base.item[operation](args),
}

for (const [way, escape] of Object.entries(escapes)) {
  for (const [reach, operations, refused] of [
    ['every query', ['$allOperations'], Object.keys(writes)],
    ['only its updates', ['update', 'updateMany'], ['edit', 'bulk edit', 'import']],
  ]) {
    onEach(
      t,
      'stockroom',
      `an extension that sends ${reach} through ${way} has the write refused, with nothing stored`,
      async (t, { prisma }) => {
        await addItems(prisma, 2)
        const item = Object.fromEntries(operations.map((name) => [name, escape(prisma)]))
        const { app, user } = await serve(t, prisma.$extends({ query: { item } }), { model: 'Item', import: true })
        t.strictSame((await user.get('/items')).keys.sort(), ['1', '2'], 'reading works')
        for (const name of refused) {
          app.logs.length = 0
          const { status, body } = await writes[name](user)
          const found = {
            status,
            shown: body.includes('onTransaction'),
            logged: JSON.stringify(app.logs).includes('onTransaction'),
            // A query that waited for the transaction's own lock would end in one of these.
            waitedForLock: /P2028|P1008|SQLITE_BUSY|lock wait timeout/i.test(JSON.stringify(app.logs)),
            rows: await stored(prisma),
          }
          t.strictSame(found, { status: 409, shown: true, logged: true, waitedForLock: false, rows: untouched }, name)
        }
      },
    )
  }
}

onEach(
  t,
  'stockroom',
  'a job stores nothing through an extension that leaves the transaction, and says why',
  async (t, { prisma }) => {
    await addItems(prisma, 2)
    const extended = prisma.$extends({ query: { $allModels: { $allOperations: escapes['a batch'](prisma) } } })
    const { user } = await serve(t, extended, { model: 'Item', import: true, bulk: { backgroundAbove: 1 } })
    for (const name of ['bulk edit', 'import']) {
      const job = await user.waitForJob(await writes[name](user))
      matches(
        t,
        { body: job.body, counts: outcome(job).counts, stored: await stored(prisma) },
        { body: /onTransaction/, counts: '0 of 2 done', stored: untouched },
        name,
      )
    }
  },
)

onEach(t, 'stockroom', 'extensions that change arguments and results keep working', async (t, { prisma }) => {
  await addItems(prisma, 2)
  const extended = prisma
    .$extends({
      query: { item: { create: ({ args, query }) => query({ ...args, data: { ...args.data, stock: 42 } }) } },
    })
    .$extends({ result: { item: { shout: { needs: { name: true }, compute: ({ name }) => name.toUpperCase() } } } })
    .$extends({
      query: {
        async $allOperations({ args, query }) {
          await setImmediate()
          const result = await query(args)
          return Array.isArray(result) ? [...result] : result
        },
      },
    })
  const { app, user } = await serve(t, extended, { model: 'Item', access: allow, import: true, history: true })
  for (const [name, write] of Object.entries(writes)) t.equal((await write(user)).status, 303, name)
  t.strictSame(
    { stored: await stored(prisma), logs: app.logs },
    {
      stored: [
        { name: 'New', stock: 42 },
        { name: 'Imported', stock: 42 },
      ],
      logs: [],
    },
  )
})

onEach(
  t,
  'stockroom',
  'onTransaction runs first in each transaction, and no query runs outside one',
  async (t, { prisma }) => {
    await addItems(prisma, 2)
    const firsts = new Map()
    function $allOperations({ model, operation, args, query, __internalParams: { transaction } }) {
      // What the database says of its own tables is the same for every user.
      if (/sqlite_master|pg_attribute|information_schema|SHOW VARIABLES/.test(args[0])) return query(args)
      if (!firsts.has(transaction?.id)) firsts.set(transaction?.id, model ? `${model}.${operation}` : args[0])
      return query(args)
    }
    const onTransaction = ({ prisma, user }) => prisma.$queryRawUnsafe(`SELECT ${user.id} AS prepared`)
    const { app } = await serve(t, prisma.$extends({ query: { $allOperations } }), {
      model: 'Item',
      import: true,
      onTransaction,
    })
    const user = as(app, { id: 7 })
    for (const [name, write] of Object.entries(writes)) t.equal((await write(user)).status, 303, name)
    t.strictSame(
      { name: (await user.get('/items/3')).values.name, keys: (await user.get('/items?q=new')).keys },
      { name: 'New', keys: ['3'] },
    )
    t.strictSame(
      { page: firsts.get(undefined), value: [...new Set(firsts.values())] },
      { page: undefined, value: ['SELECT 7 AS prepared'] },
    )
    t.strictSame(await column(prisma.item, 'name'), ['New', 'Imported'])
  },
)

onEach(t, 'stockroom', 'a batch that a hook sends is rolled back with its save', async (t, { prisma }) => {
  await addItems(prisma, 2)
  async function beforeSave({ prisma }) {
    await prisma.$transaction([prisma.tag.create({ data: { name: 'Stray' } }), prisma.tag.count()])
    throw new Invalid('Not today')
  }
  const { user } = await serve(t, prisma, { model: 'Item', hooks: { beforeSave }, onTransaction() {} })
  const { status, errors } = await writes.edit(user)
  t.strictSame(
    { status, errors, tagCount: await prisma.tag.count() },
    { status: 422, errors: { '': 'Not today' }, tagCount: 0 },
  )
})

onOne(t, 'stockroom', 'an onTransaction that throws stops the write', async (t, { prisma }) => {
  await addItems(prisma, 2)
  let broken = false
  const onTransaction = () => (broken ? Promise.reject(new Error('No tenant')) : undefined)
  const { user } = await serve(t, prisma, { model: 'Item', onTransaction })
  const form = await user.get('/items/1/edit')
  broken = true
  t.strictSame(
    { status: (await form.submit({ stock: 5 })).status, stored: await stored(prisma) },
    { status: 500, stored: untouched },
  )
})

/** An app that is not decorated with a client. */
async function undecorated(t, view) {
  const app = bareApp(t, undefined)
  await app.register(crud, { model: 'Item', ...view }).ready()
  return app
}

onOne(t, 'stockroom', 'a function for a client needs a schema from elsewhere', async (t, { prisma, files }) => {
  await addItems(prisma, 1)
  await t.rejects(undecorated(t, { prisma: () => prisma }), { code: 'CRUD_NO_SCHEMA', message: /"schema"/ })
  t.strictSame((await as(await undecorated(t, { prisma: () => prisma, schema: files.schema })).get('/items')).keys, [
    '1',
  ])
  t.strictSame(
    (await (await serve(t, prisma, { model: 'Item', prisma: async () => prisma })).user.get('/items')).keys,
    ['1'],
  )
})

onOne(t, 'stockroom', 'start-up takes Prisma 6.19, and from 7.5 to the last 7', async (t, db) => {
  async function startWith(version) {
    const { prisma } = await db.connect()
    prisma._clientVersion = version
    return serve(t, prisma, 'Item')
  }
  for (const version of ['5.22.0', '6.18.0', '7.0.0', '7.4.2', '8.0.0', '10.5.0'])
    await t.rejects(startWith(version), { code: 'CRUD_UNSUPPORTED_PRISMA', message: /7\.5/ }, version)
  for (const version of ['6.19.0', '7.5.0', '7.10.1', '7.40.0-dev.3']) await t.resolves(startWith(version), version)
})

/** Copies the tables into a PostgreSQL schema, and gives a client for it. */
async function inSchema(db, schema) {
  const admin = new pg.Client(db.url)
  await admin.connect()
  await admin
    .query(`CREATE SCHEMA "${schema}"; SET search_path = "${schema}"; ${readFileSync(db.files.sql, 'utf8')}`)
    .finally(() => admin.end())
  return (await db.connect({ adapter: new PrismaPg({ connectionString: db.url }, { schema }) })).prisma
}

const tenancies = {
  database: async (t, db) => ({ a: db.prisma, b: (await database(t, 'stockroom', db.provider)).prisma }),
  schema: async (t, db) => ({ a: await inSchema(db, 'tenant_a'), b: await inSchema(db, 'Tenant B') }),
}
const list = { columns: ['name', 'worth'], sort: ['id'] }
const worths = async (user) => (await user.get('/items')).rows.map(({ worth }) => worth)

async function stock(clients) {
  await addItems(clients.a, 3, { worth: 11 })
  await addItems(clients.b, 3, { worth: 22 })
}

for (const [unit, clientsFor] of Object.entries(tenancies)) {
  const only = unit === 'schema' ? ['postgresql'] : undefined

  onEach(
    t,
    'stockroom',
    `with a ${unit} for each tenant, requests and jobs reach their own`,
    async (t, db) => {
      const clients = await clientsFor(t, db)
      await stock(clients)
      const { app } = await serve(t, db.prisma, {
        model: 'Item',
        prisma: async ({ user }) => clients[user.tenant],
        access: signedIn,
        list,
        import: true,
        history: true,
        bulk: { backgroundAbove: 1 },
      })
      const [a, b] = [as(app, { id: 1, tenant: 'a' }), as(app, { id: 1, tenant: 'b' })]
      matches(t, await Promise.all([worths(a), worths(b)]), [Array(3).fill(/^11\b/), Array(3).fill(/^22\b/)])
      await b.submit('/items/1/edit', { name: 'Edited' })
      const edited = await b.waitForJob(await bulkEdit(b, 'all', { stock: 5 }))
      t.strictSame(
        { firstColumn: await column(clients.a.item, 'stock'), secondColumn: await column(clients.b.item, 'stock') },
        { firstColumn: [0, 0, 0], secondColumn: [5, 5, 5] },
      )
      await b.waitForJob(await (await edited.follow('[data-crud-link=undo]')).submit())
      await b.waitForJob(await importItems(b, 'name\nFourth\nFifth'))
      await b.waitForJob(await bulkDelete(b, [2, 3]))
      t.strictSame(
        await stored(clients.b),
        ['Edited', 'Fourth', 'Fifth'].map((name) => ({ name, stock: 0 })),
      )
      t.strictSame(
        { column: await column(clients.a.item, 'name'), crudHistoryCount: await clients.a.crudHistory.count() },
        { column: ['Item 1', 'Item 2', 'Item 3'], crudHistoryCount: 0 },
      )
      t.strictSame(app.logs, [])
    },
    only,
  )

  onEach(
    t,
    'stockroom',
    `with a ${unit} for each tenant, users of the same id share neither jobs nor holds`,
    async (t, db) => {
      const clients = await clientsFor(t, db)
      await stock(clients)
      const pause = gate()
      const { app } = await serve(t, db.prisma, {
        model: 'Item',
        prisma: ({ user }) => clients[user.tenant],
        access: signedIn,
        bulk: { backgroundAbove: 2, actions: [{ name: 'slow', handler: () => pause }] },
      })
      t.teardown(() => pause.open())
      const [a, b] = [as(app, { id: 1, tenant: 'a' }), as(app, { id: 1, tenant: 'b' })]
      await a.get('/items')
      await a.send('/items/-/columns', { column: ['name'] })
      const columnsOf = async (user) => Object.keys((await user.get('/items')).rows[0])
      t.strictSame(await columnsOf(a), ['name'])
      t.ok((await columnsOf(b)).includes('stock'), 'nor their choice of columns')
      await a.select('/items', 'all')
      const started = await a.act('/items', 'slow')
      const seenBy = async (user) => ({
        job: (await user.get(started.headers.location)).status,
        listed: (await user.get('/items/-/jobs')).texts('[data-crud-job]').length,
        held: (await user.get('/items')).attributes('[data-crud-held]', 'data-key').length,
        edit: (await user.submit('/items/1/edit', { stock: 5 })).status,
        bulkEdit: (await bulkEdit(user, [2], { stock: 6 })).status,
      })
      t.strictSame(await seenBy(b), { job: 404, listed: 0, held: 0, edit: 303, bulkEdit: 303 })
      t.equal((await b.send(started.headers.location)).status, 404, 'nor can the other cancel it')
      t.strictSame(await seenBy(a), { job: 200, listed: 1, held: 3, edit: 423, bulkEdit: 423 })
      pause.open()
      t.equal((await a.waitForJob(started)).job, 'done')
      t.strictSame(
        { firstColumn: await column(clients.a.item, 'stock'), secondColumn: await column(clients.b.item, 'stock') },
        { firstColumn: [0, 0, 0], secondColumn: [5, 6, 0] },
      )
    },
    only,
  )

  onEach(
    t,
    'stockroom',
    `behind a proxy that switches between a ${unit} for each tenant, money is the tenant’s own`,
    async (t, db) => {
      const clients = await clientsFor(t, db)
      await stock(clients)
      const current = new AsyncLocalStorage()
      const switching = new Proxy(clients.a, {
        get(_, name) {
          const client = current.getStore() ?? clients.a
          return typeof client[name] === 'function' ? client[name].bind(client) : client[name]
        },
      })
      const app = bareApp(t, switching)
      app.addHook('preHandler', (request, reply, done) => current.run(clients[request.headers['x-tenant']], done))
      await app.register(crud, { model: 'Item', list }).ready()
      const [a, b] = ['a', 'b'].map((tenant) => visitor(app, { headers: { 'x-tenant': tenant } }))
      matches(
        t,
        { aWorths: await worths(a), bWorths: await worths(b) },
        { aWorths: Array(3).fill(/^11\b/), bWorths: Array(3).fill(/^22\b/) },
      )
      t.equal((await b.submit('/items/1/edit', { worth: 33 })).status, 303)
      matches(t, await Promise.all([worths(a), worths(b)]), [Array(3).fill(/^11\b/), [/^33\b/, /^22\b/, /^22\b/]])
    },
    ['postgresql'],
  )
}

onOne(t, 'stockroom', 'a signed-out visitor gets a 403, though there is no client for them', async (t, { prisma }) => {
  await addItems(prisma, 2)
  const clients = { a: prisma }
  for (const clientOf of [({ user }) => clients[user.tenant], async ({ user }) => clients[user.tenant]]) {
    const { app, user } = await serve(t, prisma, { model: 'Item', prisma: clientOf, access: signedIn })
    const answers = await Promise.all(
      ['', '/1', '/new', '/-/export.csv', '/-/jobs'].map((path) => user.get(`/items${path}`)),
    )
    t.strictSame(statuses([...answers, await user.send('/items/1/delete')]), Array(6).fill(403))
    t.equal(
      (await as(app, { id: 1, tenant: 'unknown' }).get('/items')).status,
      500,
      'and an unknown tenant no other’s rows',
    )
  }
  t.strictSame(await stored(prisma), untouched)
})

onEach(
  t,
  'stockroom',
  'a search_path does not lead raw SQL to other tables than Prisma’s',
  async (t, db) => {
    await stock({ a: db.prisma, b: await inSchema(db, 'decoy') })
    const { prisma } = await db.connect({
      adapter: new PrismaPg({ connectionString: db.url, options: '-c search_path=decoy,public' }),
    })
    const { user } = await serve(t, prisma, { model: 'Item', list })
    matches(t, await worths(user), Array(3).fill(/^11\b/))
  },
  ['postgresql'],
)
