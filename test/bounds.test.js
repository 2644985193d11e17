import { mock } from 'node:test'
import t from 'tap'
import crud, { html } from 'fastify-htmx-crud'
import { as, bareApp, serve, times } from './support/app.js'
import { onOne } from './support/databases.js'
import { upload } from './support/legacy.js'
import { until } from './support/waiting.js'

const markdown = { model: 'Ticket', fields: { body: { widget: 'markdown' } } }
const sparseTable = `${'|a'.repeat(200)}\n${'|-'.repeat(200)}\n${'x\n'.repeat(320)}\n`
const escaped = (text) => String(html`${text}`)
const amplifying = {
  'tables with short rows': sparseTable.repeat(13),
  'a long address that many links refer to': `[a]: https://example.com/${'x'.repeat(100_000)}\n\n${'[a] '.repeat(10_000)}`,
  'a long title that many links refer to': `[a]: /b "${'<'.repeat(100_000)}"\n\n${'[a] '.repeat(5)}`,
  'many nested quotes': `${'>'.repeat(30)}a\n\n`.repeat(2000),
  'a nested quote of many lines': '>'.repeat(30) + 'a\n'.repeat(99_000),
  'a list that is nested deeper than the parser goes': `${'- '.repeat(60)}lost`,
  'marks of emphasis': '*a'.repeat(99_000),
  'bare addresses': 'http://a.b '.repeat(18_000),
}

onOne(t, 'desk', 'Markdown that would become too much is shown as text', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, markdown)
  for (const [name, body] of Object.entries(amplifying)) {
    const { id } = await prisma.ticket.create({ data: { subject: name, body } })
    const record = await user.get(`/tickets/${id}`)
    const form = await user.get('/tickets/new')
    const [previewUrl] = form.attributes('[hx-post*=preview]', 'hx-post')
    const preview = await user.send(previewUrl, { body })
    for (const page of [record, preview]) {
      const shown = { rendered: page.texts('.crud-markdown').length, isText: page.body.includes(`>${escaped(body)}<`) }
      t.strictSame(shown, { rendered: 0, isText: true }, name)
    }
  }
})

onOne(t, 'desk', 'a long document is rendered, and a page renders only so many', async (t, { prisma }) => {
  const body = `## Part\n\n${'Some words, and more of them. '.repeat(10)}**Bold**, [a link](/here).\n\n`.repeat(500)
  const tickets = { create: times(12, (i) => ({ subject: `Ticket ${i}`, body })) }
  await prisma.agent.create({ data: { firstName: 'Ada', lastName: 'King', tickets } })
  const { user } = await serve(t, prisma, markdown, { model: 'Agent', detail: { fields: ['tickets.body'] } })
  t.equal((await user.get('/tickets/1')).texts('.crud-markdown h3').length, 500)
  const page = await user.get('/agents/1')
  t.equal(page.texts('.crud-markdown').length, 6)
  t.equal(page.body.split('## Part').length - 1, 6 * 500, 'the others are there as text')
})

onOne(t, 'desk', 'a word that every row has is found in its rare spellings too', async (t, { prisma, queries }) => {
  // The first spellings fill the samples, so that only the scan of the whole table meets the last.
  const uses = { Москва: 300, МОСКВА: 2500, мОсКвА: 1, Масква: 1 }
  const words = Object.entries(uses).flatMap(([word, count]) => times(count, () => word))
  await prisma.tag.createMany({ data: words.map((word, i) => ({ name: `Город ${word} ${i}` })) })
  const { user } = await serve(t, prisma, 'Tag')
  queries.length = 0
  t.equal((await user.get(`/tags?q=${encodeURIComponent('москва')}`)).count, 2801)
  t.ok(queries.length < 15, `it took ${queries.length} statements`)
})

onOne(t, 'desk', 'an abbreviated time zone works as the zone that it stands for', async (t, { prisma }) => {
  await prisma.ticket.create({ data: { subject: 'Noon', createdAt: new Date('2024-01-15T20:00:00Z') } })
  const form = { fields: ['subject', 'createdAt'] }
  for (const timeZone of ['PST', () => 'PST']) {
    const { app, user } = await serve(t, prisma, { model: 'Ticket', timeZone, form })
    await user.submit('/tickets/1/edit', { createdAt: '2024-07-15T12:00' })
    t.strictSame((await prisma.ticket.findFirst()).createdAt, new Date('2024-07-15T19:00:00Z'))
    t.equal((await user.get('/tickets?f.createdAt.min=2024-07-15&group=createdAt&per=day')).count, 1)
    t.match((await user.get('/tickets/-/export.csv')).body, /2024-07-15T12:00:00.000-07:00/)
    const warnings = app.logs.filter(({ msg }) => msg.includes('taken for "America/Los_Angeles"'))
    t.equal(warnings.length, timeZone === 'PST' ? 1 : 0)
  }
})

/** A session store that keeps whatever it is given until it is told to destroy it. */
function lastingStore(entries) {
  return {
    get: (id, done) => done(null, JSON.parse(entries.get(id) ?? 'null')),
    set: (id, entry, done) => done(void entries.set(id, JSON.stringify(entry))),
    destroy: (id, done) => done(void entries.delete(id)),
  }
}

onOne(t, 'desk', 'entries end in a store that never expires them', async (t, { prisma }) => {
  await prisma.tag.create({ data: { name: 'Old' } })
  const entries = new Map()
  const app = bareApp(t, prisma)
  app.register(crud, { model: 'Tag', import: true, session: { store: lastingStore(entries) } })
  const user = as(app, { id: 1 })
  const kept = () => ({
    files: [...entries.values()].filter((text) => text.includes('rows.csv')).length,
    all: entries.size,
  })

  // Only the long timers are held back, so that locks and requests go on as usual.
  const { now } = Date
  const realTimeout = setTimeout
  let [ahead, timers] = [0, []]
  Date.now = () => now() + ahead
  const timeouts = mock.method(globalThis, 'setTimeout', (run, wait, ...rest) => {
    const timer = realTimeout(run, wait, ...rest)
    if (wait > 600_000) timers.push({ run, at: Date.now() + wait })
    return timer
  })
  t.teardown(() => {
    Date.now = now
    timeouts.mock.restore()
  })
  async function pass(hours, isSwept) {
    ahead += hours * 3_600_000
    for (const { run } of timers.filter(({ at }) => at <= Date.now())) run()
    timers = timers.filter(({ at }) => at > Date.now())
    await until(isSwept)
  }

  await user.select('/tags', [1])
  const preview = await upload(user, '/tags', 'Name\nNew')
  t.strictSame(kept(), { files: 1, all: 2 })
  await pass(1, () => entries.size === 1)
  t.strictSame(kept(), { files: 0, all: 1 }, 'the file goes after its hour, unasked')
  t.equal((await preview.submit()).status, 409)
  t.equal((await user.get('/tags')).selected, 1)
  await pass(7 * 24, () => entries.size === 0)
  t.equal((await user.get('/tags')).selected, 0)

  await upload(user, '/tags', 'Name\nNew')
  timers = []
  await pass(1, () => true)
  await user.get('/tags/-/import')
  await pass(0, () => entries.size === 0)
  t.equal(kept().files, 0, 'one whose timer was lost in a restart goes when it is next read')
})
