// What changes, and what fails, under an app that goes on running.
import { mock } from 'node:test'
import t from 'tap'
import { serve } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { undo } from './support/legacy.js'

const tagTable = ({ provider }) => (provider === 'mysql' ? 'Tag' : '"Tag"')

onEach(t, 'desk', 'a column that the schema lacks may be dropped, added and renamed', async (t, db) => {
  const alter = (change) => db.run(`ALTER TABLE ${tagTable(db)} ${change}`)
  await db.prisma.tag.createMany({ data: [{ name: 'a' }, { name: 'b' }] })
  await alter('ADD legacy integer DEFAULT 1')
  const { user } = await serve(t, db.prisma, { model: 'Tag', history: true })
  const warnsOfLoss = async () => (await user.get('/tags/2/delete')).texts('[data-crud-irreversible]').length > 0
  t.equal(await warnsOfLoss(), true)

  await alter('DROP COLUMN legacy')
  t.equal(await warnsOfLoss(), false)
  t.equal((await user.submit('/tags/1/delete')).status, 303)
  await undo(user, '/tags')
  t.equal(await db.prisma.tag.count(), 2)

  await alter('ADD added integer DEFAULT 1')
  t.equal(await warnsOfLoss(), true)
  await alter('RENAME COLUMN added TO renamed')
  t.equal((await user.submit('/tags/2/delete')).status, 303)
})

async function changedCollation(t, db) {
  await db.prisma.tag.create({ data: { name: 'Ärger' } })
  const { user } = await serve(t, db.prisma, 'Tag')
  t.strictSame((await user.get('/tags?q=äRG')).keys, ['1'])
  await db.run(
    db.provider === 'mysql'
      ? 'ALTER TABLE Tag MODIFY name varchar(191) COLLATE utf8mb4_bin NOT NULL'
      : 'ALTER TABLE "Tag" ALTER name TYPE text COLLATE "C"',
  )
  mock.timers.enable({ apis: ['Date'], now: Date.now() + 61_000 })
  const later = await user.get('/tags?q=äRG').finally(() => mock.timers.reset())
  t.strictSame(later.keys, ['1'])
}
onEach(t, 'desk', 'a changed collation is known a minute later', changedCollation, ['postgresql', 'mysql'])

const failure = (message, more) => () => {
  throw Object.assign(new Error(message), more)
}

/** Errors of the app's own, in words that a database or its driver might use. */
const ownErrors = {
  JSON: () => JSON.parse('{broken'),
  date: () => new Date(Number.NaN).toISOString(),
  connection: failure('Connection terminated by the payment service'),
  network: failure('connect ECONNREFUSED', { code: 'ECONNREFUSED', stack: 'at node:net:1:1' }),
  lock: failure('The search database is locked'),
  check: failure('A CHECK constraint of the price list failed'),
  code: failure('No such product', { code: 'P2025' }),
}

onOne(t, 'desk', "the app's own errors reach its error handler, whatever they say", async (t, { prisma }) => {
  await prisma.tag.create({ data: { name: 'a' } })
  for (const [name, fail] of Object.entries(ownErrors)) {
    const extended = prisma.$extends({ result: { tag: { name: { needs: { name: true }, compute: fail } } } })
    const computed = { x: { needs: ['name'], value: fail } }
    const { user } = await serve(
      t,
      prisma,
      { model: 'Tag', path: '/label', label: 'x', computed },
      { model: 'Tag', path: '/computed', computed, list: { columns: ['x'] } },
      { model: 'Tag', path: '/extension', prisma: extended },
      { model: 'Tag', path: '/hook', hooks: { beforeSave: fail } },
    )
    t.strictSame(
      {
        label: (await user.get('/label/1')).status,
        computed: (await user.get('/computed')).status,
        extension: (await user.get('/extension')).status,
        hook: (await user.submit('/hook/1/edit', { name: 'b' })).status,
      },
      { label: 500, computed: 500, extension: 500, hook: 500 },
      name,
    )
  }
})

onEach(t, 'desk', "a write leaves the app's client as it found it", async (t, { prisma }) => {
  const methods = () => ({ request: prisma._requestHandler.request, transaction: prisma._engine.transaction })
  const original = methods()
  const isPatched = () => Object.entries(methods()).some(([name, method]) => method !== original[name])
  const patchedWhile = {}
  const extended = prisma.$extends({
    query: {
      tag: {
        create({ args, query }) {
          patchedWhile.extended = isPatched()
          if (args.data.name === 'refused') throw new Error('Refused')
          return query(args)
        },
      },
    },
  })
  const beforeCommit = () => {
    patchedWhile.plain = isPatched()
  }
  const { user } = await serve(
    t,
    prisma,
    { model: 'Tag', path: '/plain', hooks: { beforeCommit } },
    { model: 'Tag', path: '/extended', prisma: extended },
  )

  await user.submit('/plain/new', { name: 'a' })
  await user.submit('/extended/new', { name: 'b' })
  t.equal(await prisma.tag.count(), 2)
  t.strictSame(patchedWhile, { plain: false, extended: true }, 'only a query that passes an extension is watched')
  t.equal(isPatched(), false, 'and only while it runs')

  const refused = await user.submit('/extended/new', { name: 'refused' })
  t.equal(refused.status, 500)
  t.equal(isPatched(), false, 'also where it fails')
})
