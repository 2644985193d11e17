import { MemoryStore } from '@fastify/session'
import t from 'tap'
import { serve, times } from '../support/app.js'
import { books, soon, statuses, tick, titles, upload } from '../support/books.js'
import { onEach, onOne } from '../support/databases.js'
import { gate } from '../support/waiting.js'

const secret = 's'.repeat(32)

onOne(t, 'sessions', "a slow action holds up none of that user's other saves", async (t, { prisma }) => {
  const [begun, slow] = [gate(), gate()]
  let runs = 0
  const handler = () => {
    runs++
    begun.open()
    return slow.then(() => 'Done')
  }
  const { user } = await serve(t, prisma, { model: 'Book', buttons: [{ name: 'slow', handler }] })
  await user.get('/books/new')
  const sent = times(2, () => user.send('/books/-/actions/slow', { _once: 'a' }))
  await begun
  t.equal((await soon(user.submit('/books/new', { title: 'Quick' }))).status, 303)
  slow.open()
  t.strictSame({ statuses: await statuses(sent), runs }, { statuses: [303, 303], runs: 1 })
})

onEach(
  t,
  'sessions',
  'the next file can be sent while an import runs, and still waits afterwards',
  async (t, { prisma }) => {
    const [begun, slow] = [gate(), gate()]
    function afterSave({ row }) {
      if (row.title !== 'Slow') return undefined
      begun.open()
      return slow
    }
    const { user } = await serve(t, prisma, { model: 'Book', import: true, hooks: { afterSave } })
    const first = (await upload(user, 'Slow')).submit()
    await begun
    const next = await soon(upload(user, 'Next'))
    slow.open()
    t.strictSame({ nextStatus: next.status, firstStatus: (await first).status }, { nextStatus: 200, firstStatus: 303 })
    t.equal((await next.submit()).status, 303)
    t.strictSame(await titles(prisma), ['Next', 'Slow'])
  },
  ['postgresql'],
)

const outages = {
  fails: { get: (_, done) => done(new Error('Away')), set: (_, __, done) => done(new Error('Away')) },
  rejects: { get: () => Promise.reject(new Error('Away')) },
  'never answers': { get() {} },
  'keeps nothing': { get: (_, done) => done(), set: (_, __, done) => done() },
}
for (const [kind, outage] of Object.entries(outages)) {
  onOne(t, 'sessions', `a store that ${kind} gives a 503, and the form keeps what was typed`, async (t, { prisma }) => {
    await books(prisma, 1)
    const store = new MemoryStore()
    const { user } = await serve(t, prisma, { model: 'Book', import: true, session: { secret, store } })
    const [form, preview] = [await user.get('/books/1/edit'), await upload(user, 'Imported')]
    Object.assign(store, outage)
    const refused = await soon(form.submit({ title: 'Typed' }))
    t.hasStrict(refused, { status: 503, inputs: { title: ['Typed'] } })
    t.match(refused.errors[''], /session cannot be reached/)
    const others = [tick(user, 1), user.send('/books/-/columns'), user.submit('/books/1/delete'), user.get('/books')]
    t.strictSame(await statuses(others), [503, 503, 503, 200])
    t.equal((await preview.submit()).status, kind === 'keeps nothing' ? 409 : 503)
    t.strictSame(await titles(prisma), ['Book 1'])
  })
}
