import { randomBytes } from 'node:crypto'
import crud, { signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { as, bareApp, htmx, serve } from '../support/app.js'
import { onEach } from '../support/databases.js'
import { png } from '../support/files.js'
import { matches } from '../support/matches.js'
import { addItems, bulkDelete, bulkEdit, column, importItems, outcome } from '../support/stockroom.js'

t.setTimeout(240_000)

const secured = {
  access: signedIn,
  onTransaction: ({ prisma, user }) => prisma.$executeRaw`SELECT set_config('app.tenant', ${user.tenant}, true)`,
}
const own = { ...secured, assign: { tenant: ({ user }) => user.tenant } }

/**
 * A test with `restricted`, a client that policies apply to, and `prisma`, one that sees everything. A query for which
 * no tenant was set is an error, so that it cannot pass for one that found nothing.
 */
function withPolicies(name, test) {
  onEach(
    t,
    'stockroom',
    name,
    async (t, db) => {
      const [role, password] = [`crud_test_${randomBytes(6).toString('hex')}`, randomBytes(12).toString('hex')]
      const run = (sql) => db.prisma.$executeRawUnsafe(sql)
      await run(`CREATE ROLE ${role} LOGIN PASSWORD '${password}'`)
      t.teardown(async () => {
        await run(`DROP OWNED BY ${role}`)
        await run(`DROP ROLE ${role}`)
      })
      await run(`GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role}`)
      await run(`GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO ${role}`)
      await run(`CREATE FUNCTION current_tenant() RETURNS text STABLE LANGUAGE plpgsql AS $$ BEGIN
      ASSERT current_setting('app.tenant', true) <> '', 'No tenant is set';
      RETURN current_setting('app.tenant');
    END $$`)
      await run(`ALTER TABLE "CrudHistory" ADD tenant text, ALTER tenant SET DEFAULT current_tenant()`)
      for (const table of ['Shelf', 'Item', 'Part', 'Tag', 'CrudHistory']) {
        await run(`ALTER TABLE "${table}" ENABLE ROW LEVEL SECURITY`)
        await run(
          `CREATE POLICY own ON "${table}" USING (tenant = current_tenant()) WITH CHECK (tenant = current_tenant())`,
        )
      }
      const url = Object.assign(new URL(db.url), { username: role, password }).href
      await test(t, { prisma: db.prisma, restricted: (await db.connect({ url })).prisma })
    },
    ['postgresql'],
  )
}

/** Values for a route's parameters. Key 1 is the first tenant's, and key 2 the second's. */
const parameters = {
  key: ['1', '2'],
  '*': ['WyIxIl0', 'WyIxIl0/edit'],
  item: ['1', '2'],
  field: ['shelf', 'tags', 'parts', 'photo', 'items', 'item'],
  name: ['touch', 'count', 'many'],
  id: ['1'],
  version: ['0'],
  file: ['crud.css'],
}
const queries = ['', 'q=a&sort=worth&f.shelf=1&f.tags=1&row=1&for=linked', 'q=é&page_size=all']
const posted = {
  name: 'Taken',
  shelf: 1,
  tags: [1],
  items: [1],
  item: 1,
  '_key.parts.0': 1,
  'parts.0.name': 'Taken',
  key: [1, 2],
  op: 'add',
  _change: ['name'],
  file: new File(['id,name,shelf\n1,Taken,1\n2,Own,1'], 'a.csv'),
}

function urlsOf(pattern, values) {
  const found = /:(\w+)|\*/.exec(pattern)
  if (!found) return [pattern]
  return values[found[1] ?? '*'].flatMap((value) => urlsOf(pattern.replace(found[0], value), values))
}

withPolicies(
  'every route works under row security, and none shows or changes another tenant’s rows',
  async (t, { prisma, restricted }) => {
    for (const [tenant, name, worth] of [
      ['a', 'a MARK', 4711],
      ['b', 'Own', 22],
    ]) {
      const related = { create: { tenant, name } }
      const photo = Buffer.concat([png, Buffer.from(name)])
      await prisma.item.create({
        data: { tenant, name, worth, price: worth, photo, shelf: related, tags: related, parts: related },
        select: { id: true },
      })
    }
    const app = bareApp(t, restricted)
    const routes = []
    app.addHook('onRoute', ({ method, url }) => {
      for (const each of [method].flat()) if (each !== 'HEAD') routes.push([each, url])
    })
    for (const view of [
      {
        model: 'Item',
        import: true,
        history: true,
        list: {
          columns: ['name', 'shelf', 'tags', 'price', 'worth'],
          inline: ['name', 'tags'],
          expand: 'parts',
          totals: { price: 'sum' },
        },
        detail: { related: ['parts'] },
        form: { fields: ['name', 'worth', 'shelf', 'tags', 'photo'], children: { parts: {} } },
        bulk: { actions: [{ name: 'many', handler: async ({ selection }) => String(await selection.count()) }] },
        rowActions: [
          { name: 'touch', handler: ({ row, store }) => store.update(row, { stock: 1 }).then(() => row.name) },
        ],
        buttons: [{ name: 'count', handler: async ({ store }) => JSON.stringify(await store.findMany()) }],
      },
      { model: 'Tag' },
      { model: 'Shelf', singleton: true },
      { model: 'Part', parent: 'item', path: '/items/:item/parts' },
    ])
      app.register(crud, { ...own, ...view })
    await app.ready()

    const owner = as(app, { id: 1, tenant: 'a' })
    matches(t, (await owner.get('/items')).rows, [{ name: 'a MARK', shelf: 'a MARK', tags: 'a MARK', worth: /^4,711/ }])
    matches(t, (await owner.get('/items/-/export.csv')).body, /a MARK.*4711/)
    t.equal((await owner.submit('/items/1/edit', { name: 'b MARK' })).status, 303)
    const change = (await prisma.crudHistory.findMany()).flatMap(({ id, changeSet }) => [
      changeSet,
      `${changeSet}.${id}`,
    ])
    const firstTenant = () =>
      Promise.all([
        ...['Shelf', 'Item', 'Part', 'Tag', 'CrudHistory'].map((table) =>
          prisma.$queryRawUnsafe(`SELECT t::text FROM "${table}" t WHERE tenant = 'a'`),
        ),
        prisma.$queryRaw`SELECT * FROM "_ItemToTag" WHERE "A" = 1 OR "B" = 1`,
        prisma.item.count({ where: { shelfId: 1 } }),
        prisma.part.count({ where: { itemId: 1 } }),
      ])
    const before = await firstTenant()

    const other = as(app, { id: 2, tenant: 'b' })
    await other.select('/items', 'all')
    const faults = []
    // Deletes come last, so that the other routes have the tenant's own rows to work on.
    const rank = ([method, url]) => (method === 'GET' ? 0 : 1 + Number(url.includes('delete')))
    for (const [method, pattern] of routes.sort((one, another) => rank(one) - rank(another))) {
      for (const url of urlsOf(pattern, { ...parameters, change })) {
        const answers =
          method === 'GET'
            ? await Promise.all(queries.map((query) => other.get(encodeURI(`${url}?${query}`))))
            : [await other.send(url, posted), await other.send(url, { ...posted, _find: 'shelf' }, htmx)]
        for (const { status, body, headers } of answers) {
          if (status >= 500 || /MARK|4,711|\b4711\b|No tenant/.test(body + JSON.stringify(headers)))
            faults.push(`${method} ${url}: ${status}`)
        }
      }
    }
    t.ok(routes.length > 50)
    t.strictSame(faults, [])
    t.strictSame(
      app.logs.filter((line) => /No tenant/.test(JSON.stringify(line))),
      [],
    )
    t.strictSame(await firstTenant(), before)
  },
)

for (const history of [false, true]) {
  withPolicies(
    `jobs ${history ? 'with history' : 'that write sets'} run as their tenant`,
    async (t, { prisma, restricted }) => {
      await addItems(prisma, 3, { tenant: 'a', worth: 11 })
      await addItems(prisma, 3, { tenant: 'b', worth: 22 })
      const { app } = await serve(t, restricted, {
        model: 'Item',
        ...own,
        import: true,
        history,
        bulk: { backgroundAbove: 1 },
      })
      const user = as(app, { id: 1, tenant: 'b' })
      const worths = async () =>
        (await prisma.$queryRaw`SELECT tenant || worth::numeric::int AS row FROM "Item" ORDER BY id`)
          .map(({ row }) => row)
          .join(' ')
      async function finishes(started, count, rows, refusedInPreview = 0) {
        const job = await user.waitForJob(started)
        t.strictSame(
          { outcome: outcome(job), worths: await worths() },
          {
            outcome: { state: 'done', counts: `${count} of ${count + refusedInPreview} done`, failed: [] },
            worths: `a11 a11 a11 ${rows}`.trim(),
          },
        )
        return job
      }
      const edited = await finishes(await bulkEdit(user, 'all', { worth: 33 }), 3, 'b33 b33 b33')
      if (history) await finishes(await (await edited.follow('[data-crud-link=undo]')).submit(), 3, 'b22 b22 b22')
      await finishes(await importItems(user, 'id,name,worth\n4,A,1\n5,B,2\n6,C,3'), 3, 'b1 b2 b3')
      await finishes(
        await importItems(user, 'id,name,worth\n1,Theirs,9\n,D,4\n,E,5', { _skip: true }),
        2,
        'b1 b2 b3 b4 b5',
        1,
      )
      await finishes(await bulkDelete(user, 'all'), 5, '')
      t.strictSame(app.logs, [])
    },
  )
}

withPolicies('a callback’s own prisma runs as its tenant, however it is used', async (t, { prisma, restricted }) => {
  await addItems(prisma, 1, { tenant: 'a' })
  await addItems(prisma, 2, { tenant: 'b' })
  const seen = {}
  const look =
    (place) =>
    async ({ prisma }) => {
      const raw = (client) => client.$queryRaw`SELECT count(*)::int AS n FROM "Item"`
      const [counted, [{ n }]] = await prisma.$transaction([prisma.item.count(), raw(prisma)])
      seen[place] = [
        await prisma.item.count(),
        (await raw(prisma))[0].n,
        await prisma.$executeRawUnsafe('UPDATE "Item" SET stock = stock + 1'),
        await prisma.$transaction((inside) => inside.item.count()),
        counted,
        n,
      ]
    }
  async function failing({ prisma }) {
    await prisma
      .$transaction([prisma.item.updateMany({ data: { name: 'Half' } }), prisma.$executeRaw`SELECT 1 / 0`])
      .catch(() => {})
  }
  const { app } = await serve(t, restricted, {
    model: 'Item',
    ...own,
    hooks: { beforeSave: look('beforeSave'), afterSave: look('afterSave') },
    rowActions: [
      { name: 'look', handler: look('action') },
      { name: 'fail', handler: failing },
    ],
    bulk: { backgroundAbove: 1, actions: [{ name: 'many', handler: look('job') }] },
  })
  const user = as(app, { id: 1, tenant: 'b' })
  await user.submit('/items/2/edit', { name: 'Edited' })
  await user.act('/items/2', 'look')
  await user.act('/items/2', 'fail')
  await user.select('/items', 'all')
  await user.waitForJob(await user.act('/items', 'many'))
  const two = Array(6).fill(2)
  t.strictSame(seen, { beforeSave: two, afterSave: two, action: two, job: two })
  t.strictSame(
    { stockColumn: await column(prisma.item, 'stock'), nameColumn: await column(prisma.item, 'name') },
    { stockColumn: [0, 4, 4], nameColumn: ['Item 1', 'Edited', 'Item 2'] },
  )
})

withPolicies(
  'a row that a policy refuses is a message, and a job goes on past it',
  async (t, { prisma, restricted }) => {
    await addItems(prisma, 3, { tenant: 'b' })
    const { app } = await serve(t, restricted, {
      model: 'Item',
      ...secured,
      import: true,
      bulk: { backgroundAbove: 2 },
    })
    const user = as(app, { id: 1, tenant: 'b' })
    t.equal((await user.submit('/items/new', { name: 'New', tenant: 'a' })).status, 422)
    matches(t, await user.submit('/items/1/edit', { tenant: 'a' }), { status: 422, inputs: { tenant: ['a'] } })
    const refused = await bulkEdit(user, [1, 2], { tenant: 'a' })
    t.strictSame(refused.texts('[data-crud-failures] li b'), ['Item 1', 'Item 2'])
    matches(t, outcome(await user.waitForJob(await bulkEdit(user, 'all', { tenant: 'a' }))), {
      counts: '0 of 3 done',
      failed: ['Item 1', 'Item 2', 'Item 3'],
    })
    const imported = await user.waitForJob(await importItems(user, 'name,tenant\nX,b\nY,a\nZ,b', { _skip: true }))
    t.strictSame(outcome(imported), { state: 'done', counts: '2 of 3 done', failed: ['Line 3'] })
    t.strictSame(await column(prisma.item, 'tenant'), Array(5).fill('b'))
  },
)
