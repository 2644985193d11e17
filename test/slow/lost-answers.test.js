import { readdirSync } from 'node:fs'
import { diskStorage } from 'fastify-htmx-crud'
import t from 'tap'
import { serve, times } from '../support/app.js'
import { cuttingProxy } from '../support/cutting-proxy.js'
import { onEach } from '../support/databases.js'
import { matches } from '../support/matches.js'
import { addItems, bulkDelete, bulkEdit, column, importItems } from '../support/stockroom.js'

t.setTimeout(240_000)

const unknown = /may or may not have been/

/** A test whose app reaches its database through a proxy, while `prisma` reaches it directly. */
function behindProxy(name, test) {
  onEach(
    t,
    'stockroom',
    name,
    async (t, db) => {
      const proxy = await cuttingProxy(t, db.url)
      const { prisma, queries } = await db.connect({ url: proxy.url })
      const open = async (view) => (await serve(t, prisma, { model: 'Item', ...view })).user
      await test(t, { prisma: db.prisma, queries, proxy, open })
      t.equal(proxy.cuts(), 1, 'one answer was lost')
      await prisma.$disconnect()
    },
    ['postgresql', 'mysql'],
  )
}

const said = (page) => page.texts('main').join(' ')

behindProxy(
  'a form whose commit is not answered says so, and keeps both the old and the new file',
  async (t, { prisma, proxy, open }) => {
    const folder = t.testdir()
    const user = await open({ fields: { manual: { widget: 'file', upload: { storage: diskStorage(folder) } } } })
    await user.submit('/items/new', { name: 'Lamp', manual: new File(['old'], 'old.txt') })
    proxy.cutAtCommit()
    const answer = await user.submit('/items/1/edit', { manual: new File(['new'], 'new.txt') })
    matches(t, { status: answer.status, said: said(answer) }, { status: 503, said: /may or may not have been saved/ })
    matches(t, await column(prisma.item, 'manual'), [/\/new\.txt$/])
    t.strictSame(
      { readdirSyncCount: readdirSync(folder).length, body: (await user.get('/items/1/-/files/manual')).body },
      { readdirSyncCount: 2, body: 'new' },
    )
  },
)

for (const [what, send, names] of [
  ['a new row', (user) => user.submit('/items/new', { name: 'New' }), ['Item 1', 'Item 2', 'New']],
  ['a delete', (user) => user.submit('/items/1/delete'), ['Item 2']],
  ['a bulk edit', (user) => bulkEdit(user, 'all', { name: 'Same' }), ['Same', 'Same']],
  ['a bulk delete', (user) => bulkDelete(user, 'all'), []],
  ['an import', (user) => importItems(user, 'name\nNew'), ['Item 1', 'Item 2', 'New']],
]) {
  behindProxy(
    `${what} whose commit is not answered is made once, and not said to have failed`,
    async (t, { prisma, proxy, open }) => {
      await addItems(prisma, 2)
      const user = await open({ import: true })
      proxy.cutAtCommit()
      const answer = await send(user)
      matches(t, { status: answer.status, said: said(answer) }, { status: 503, said: unknown })
      t.strictSame(await column(prisma.item, 'name'), names)
    },
  )
}

for (const skip of [false, true]) {
  behindProxy(
    `an import job that ${skip ? 'skips' : 'stops at'} refused rows does not repeat a batch whose commit is not answered`,
    async (t, { prisma, proxy, open }) => {
      const user = await open({ import: true, bulk: { backgroundAbove: 10 } })
      const names = times(120, (i) => `Item ${i}`)
      proxy.cutAtCommit()
      const job = await user.waitForJob(
        await importItems(user, ['name', ...names].join('\n'), { _skip: skip || undefined }),
      )
      matches(t, said(job), unknown)
      const stored = await column(prisma.item, 'name')
      t.strictSame(stored, names.slice(0, Math.max(stored.length, skip ? 100 : 120)))
    },
  )
}

behindProxy(
  'a bulk job does not repeat a batch of hooks whose commit is not answered',
  async (t, { prisma, proxy, open }) => {
    await addItems(prisma, 60)
    const hooks = { beforeSave: ({ row }) => ({ stock: row.stock + 1 }) }
    const user = await open({ hooks, bulk: { backgroundAbove: 10 } })
    proxy.cutAtCommit()
    matches(t, said(await user.waitForJob(await bulkEdit(user, 'all', { name: 'Counted' }))), unknown)
    t.strictSame((await column(prisma.item, 'stock')).slice(0, 50), Array(50).fill(1))
    t.equal(await prisma.item.count({ where: { stock: { gt: 1 } } }), 0)
  },
)

behindProxy(
  'a set-based job does not repeat a batch whose commit is not answered',
  async (t, { prisma, queries, proxy, open }) => {
    await addItems(prisma, 20)
    const user = await open({ bulk: { backgroundAbove: 10 } })
    proxy.cutAtCommit()
    matches(t, said(await user.waitForJob(await bulkEdit(user, 'all', { stock: 3 }))), unknown)
    t.strictSame(await column(prisma.item, 'stock'), Array(20).fill(3))
    t.equal(queries.filter((sql) => sql.startsWith('UPDATE')).length, 1)
  },
)
