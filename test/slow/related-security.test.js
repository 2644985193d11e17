// Row security on one view alone, over a connection that otherwise sees every row.
import { randomBytes } from 'node:crypto'
import { allow, signedIn } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve } from '../support/app.js'
import { onEach } from '../support/databases.js'

const onPostgres = (name, test) => onEach(t, 'stockroom', name, test, ['postgresql'])

/** Items of the tenants `a` and `b` on one shelf, with one tag, and a part of each. Gives `onTransaction`. */
async function securedItems(t, prisma) {
  await prisma.shelf.create({ data: { name: 'Top' } })
  await prisma.tag.create({ data: { name: 'Red' } })
  for (const [tenant, name] of Object.entries({ a: 'MARK', b: 'Own' })) {
    const parts = { create: { name: `Part ${tenant}` } }
    await prisma.item.create({ data: { tenant, name, shelfId: 1, tags: { connect: { id: 1 } }, parts } })
  }
  const role = `crud_test_${randomBytes(6).toString('hex')}`
  const run = (sql) => prisma.$executeRawUnsafe(sql)
  await run(`CREATE ROLE ${role}`)
  t.teardown(() => run(`DROP OWNED BY ${role}`).then(() => run(`DROP ROLE ${role}`)))
  await run(`GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role}`)
  await run(`GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO ${role}`)
  await run(`ALTER TABLE "Item" ENABLE ROW LEVEL SECURITY`)
  await run(`CREATE POLICY own ON "Item" USING (tenant = current_setting('app.tenant'))`)
  return ({ prisma, user }) =>
    prisma.$executeRaw`SELECT set_config('role', ${role}, true), set_config('app.tenant', ${user.tenant}, true)`
}

const neighbours = (options) =>
  [
    { model: 'Shelf', list: { columns: ['name', 'items', '_count.items'], search: ['items.name'], expand: 'items' } },
    { model: 'Tag', list: { columns: ['name', 'items', '_count.items'] } },
    { model: 'Part', list: { columns: ['name', 'item', 'item.name'], search: ['item.name'] } },
  ].map((view) => ({ ...view, access: allow, ...options }))

const screens = [
  ...['/shelves', '/shelves/1', '/shelves/1/delete', '/shelves/-/export.csv', '/shelves/1/-/related/items'],
  ...['/tags', '/tags/1', '/tags/1/edit', '/tags?f.items=1', '/tags/-/options/items'],
  ...['/parts', '/parts/1', '/parts/1/edit', '/parts/new?item=1', '/parts?group=item', '/parts?in.item==1'],
]

async function showsOnlyOwnItems(t, user) {
  for (const url of screens) {
    const { status, body } = await user.get(url)
    t.strictSame({ failed: status >= 500, leaks: /MARK/.test(body) }, { failed: false, leaks: false }, url)
  }
  for (const list of ['/shelves', '/tags'])
    t.hasStrict((await user.get(list)).rows, [{ items: 'Own', '_count.items': '1' }], list)
}

const rolesOfOwn = { 'no function': undefined, 'a function of its own': ({ prisma }) => prisma.$executeRaw`SELECT 1` }
for (const [name, own] of Object.entries(rolesOfOwn)) {
  onPostgres(`a view with ${name} reads related rows under their onTransaction`, async (t, { prisma }) => {
    const onTransaction = await securedItems(t, prisma)
    const items = { model: 'Item', access: signedIn, onTransaction }
    const { app } = await serve(t, prisma, items, ...neighbours({ onTransaction: own }))
    const user = as(app, { id: 1, tenant: 'b' })
    await showsOnlyOwnItems(t, user)
    t.match((await user.get('/tags/1/delete')).body, /Row security may hide further records/)
    t.notMatch((await user.get('/parts/2/delete')).body, /Row security/)
    for (const list of ['/shelves', '/parts']) {
      t.strictSame((await user.get(`${list}?q=MARK`)).keys, [], `a search of ${list} cannot probe for them`)
      t.equal((await user.get(`${list}?q=Own`)).keys.length, 1)
    }
    t.equal((await user.submit('/parts/2/edit', { item: 1 })).status, 422, 'a save cannot link to them')
    t.equal((await as(app, undefined).get('/parts')).status, 200, 'the function is not run for those turned away')
    t.equal(
      app.logs.some(({ msg }) => /different "onTransaction"/.test(msg)),
      own !== undefined,
    )
  })
}

onPostgres('related rows are shown through their own client, and start-up says what is not', async (t, { prisma }) => {
  await securedItems(t, prisma)
  const narrow = ({ args, query }) => query({ ...args, where: { AND: [args.where ?? {}, { tenant: 'b' }] } })
  const own = prisma.$extends({ query: { item: { findMany: narrow, count: narrow } } })
  const { app } = await serve(t, prisma, { model: 'Item', access: signedIn, prisma: own }, ...neighbours())
  await showsOnlyOwnItems(t, as(app, { id: 1 }))
  t.ok(app.logs.some(({ msg }) => /^Shelf and Item have different clients/.test(msg)))
})
