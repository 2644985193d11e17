import t from 'tap'
import { serve } from '../support/app.js'
import { onEach, onPulled } from '../support/databases.js'
import { insert } from '../support/legacy.js'
import { deletesTickets, deletingGrants, roleWith } from '../support/privileges.js'

const servers = ['postgresql', 'mysql']

for (const [name, grants] of Object.entries(deletingGrants)) {
  const asTheRole = async (t, db) => deletesTickets(t, db, (await roleWith(t, db, grants)).prisma)
  onEach(t, 'desk', `deletes work with ${name}`, asTheRole, servers)

  async function settingTheRole(t, db) {
    const { role } = await roleWith(t, db, grants)
    const onTransaction = ({ prisma }) => prisma.$executeRawUnsafe(`SET LOCAL ROLE ${role}`)
    await deletesTickets(t, db, db.prisma, { onTransaction })
  }
  onEach(t, 'desk', `deletes work with ${name}, set by onTransaction`, settingTheRole, ['postgresql'])
}

async function withUnreadableColumn(t, db) {
  await db.prisma.device.create({ data: { id: '0b0e7f0c-6a51-4d0e-9c57-3f1d2a4b5c6d', partCode: 'a' } })
  await db.run('ALTER TABLE "Device" ADD classified text')
  const { prisma } = await roleWith(t, db, [
    'SELECT (id, "partCode", "partName", "createdAt"), DELETE ON "Device"',
    'SELECT, INSERT ON "CrudHistory"',
    'SELECT ON "CrudSavedView"',
  ])
  const { user } = await serve(t, prisma, { model: 'Device', history: true })
  const confirmation = await user.get(`/devices/${(await user.get('/devices')).keys[0]}/delete`)
  t.equal(confirmation.texts('[data-crud-irreversible]').length, 1, 'undo is not promised')
  await confirmation.submit()
  t.equal(await db.prisma.device.count(), 0)
}
onEach(t, 'desk', 'a row is deleted though a column that the schema lacks may not be read', withUnreadableColumn, [
  'postgresql',
])

const setTenant = (prisma) => prisma.$executeRaw`SELECT set_config('app.tenant', 'ours', true)`

/** The ways in which apps set a tenant for row security, as query extensions of a client. */
const extensions = {
  'a batch': (base) => ({
    $allModels: {
      $allOperations: async ({ args, query }) => (await base.$transaction([setTenant(base), query(args)]))[1],
    },
  }),
  'a batch around raw queries too': (base) => ({
    $allOperations: async ({ args, query }) => (await base.$transaction([setTenant(base), query(args)]))[1],
  }),
  'a transaction of the base client': (base) => ({
    $allModels: {
      $allOperations: ({ model, operation, args }) =>
        base.$transaction(async (transaction) => {
          await setTenant(transaction)
          return transaction[model][operation](args)
        }),
    },
  }),
}

async function secured(t, db, table, extension, setting = "current_setting('app.tenant', true)") {
  await db.run(
    `ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON ${table} USING (name = ${setting})`,
  )
  const { prisma } = await roleWith(t, db, [`SELECT ON ${table}`])
  return (await serve(t, prisma.$extends({ query: extension(prisma) }), { model: table, path: '/rows' })).user
}

for (const [name, extension] of Object.entries(extensions)) {
  onPulled(
    t,
    'types',
    'postgresql',
    `money is shown under an extension that sets the tenant in ${name}`,
    async (t, db) => {
      await insert(db, 'payment', [
        { name: 'ours', amount: -1234.5 },
        { name: 'theirs', amount: 7 },
      ])
      const user = await secured(t, db, 'payment', extension)
      t.strictSame((await user.get('/rows')).texts('td[data-field=amount]'), ['-1,234.50'])
      t.equal((await user.get('/rows/1')).values.amount, '-1,234.50')
      t.match((await user.get('/rows/-/export.csv')).body, /-1234\.50/)
    },
  )
}

onPulled(t, 'types', 'postgresql', 'exact keys and odd values are read under such an extension', async (t, db) => {
  await insert(db, 'event', [{ at: '2024-05-02 10:00:00.123456+00', name: 'ours' }])
  await insert(db, 'series', [{ name: 'ours', ints: '{1,NULL}' }])
  // Without its second argument, this fails any statement for which no tenant was set.
  const strict = "current_setting('app.tenant')"
  const events = await secured(t, db, 'event', extensions['a batch'], strict)
  const unsecured = (await serve(t, db.prisma, 'event')).user
  t.strictSame((await events.get('/rows')).keys, (await unsecured.get('/events')).keys)
  const series = await secured(t, db, 'series', extensions['a batch'], strict)
  t.strictSame((await series.get('/rows/1')).texts('.crud-odd'), ['{1,NULL}'])
})

onPulled(
  t,
  'types',
  'postgresql',
  "a related nondeterministic column is searched under its view's row security",
  async (t, db) => {
    await db.run(`ALTER TABLE word ENABLE ROW LEVEL SECURITY;
    CREATE POLICY own ON word USING (plain = current_setting('app.tenant', true))`)
    await insert(db, 'word', [
      { plain: 'ours', icu: 'Title' },
      { plain: 'theirs', icu: 'Title' },
    ])
    await insert(db, 'mention', [{ word_id: 1 }, { word_id: 2 }])
    const { prisma } = await roleWith(t, db, ['SELECT ON word, mention'])
    const { user } = await serve(
      t,
      prisma,
      { model: 'word', onTransaction: ({ prisma }) => setTenant(prisma) },
      { model: 'mention', list: { search: ['word.icu'] } },
    )
    t.strictSame((await user.get('/mentions?q=TITLE')).keys, ['1'])
  },
)
