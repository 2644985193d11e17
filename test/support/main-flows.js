// Runs on another version of Prisma or of a database: node main-flows.js <client> <url> [adapter]. It fails by throwing.
// With an empty URL, Prisma 6 takes the schema's own.
import assert from 'node:assert/strict'
import Fastify from 'fastify'
import { allow, crudSite, Invalid } from 'fastify-htmx-crud'
import { visitor } from 'fastify-htmx-crud/testing'

const [client, url, driver] = process.argv.slice(2)
const { PrismaClient } = await import(client)
const Adapter = driver && Object.entries(await import(driver)).find(([name]) => name.startsWith('Prisma'))[1]
const settings = url.startsWith('mysql') ? url.replace('mysql', 'mariadb') : { url, connectionString: url }
const prisma = new PrismaClient(Adapter ? { adapter: new Adapter(settings) } : { datasourceUrl: url || undefined })

function beforeSave({ data, row }) {
  if (row?.name === 'kept' && data.name) throw new Invalid('Not this one')
}
const app = Fastify({ logger: { level: 'error' } }).register(crudSite, {
  prisma,
  access: allow,
  user: () => ({ id: 1 }),
  history: true,
  import: true,
  models: {
    Tag: { hooks: { beforeSave }, bulk: { backgroundAbove: 1 } },
    Ticket: { list: { totals: { hours: 'sum' }, columns: ['subject', 'hours', 'createdAt'] } },
  },
  dashboard: [{ type: 'line', label: 'Tickets', model: 'Ticket', by: 'createdAt' }],
})
const user = visitor(app)
const saves = async (path, entries, status = 303) => {
  const page = await user.submit(path, entries)
  assert.equal(page.status, status, `${path} ${JSON.stringify(page.errors)}`)
  return page
}

await saves('/tags/new', { name: 'kept' })
await saves('/tickets/new', {
  subject: 'Größe',
  reference: 'R1',
  hours: '1.10',
  tags: [1],
})
await saves('/tickets/new', { subject: 'Screen', hours: '2.20' })
assert.deepEqual(Object.keys((await saves('/tickets/2/edit', { reference: 'R1' }, 422)).errors), ['reference'])
await saves('/tickets/2/edit', { due: url.startsWith('file') ? '2024-07-01T00:00' : '2024-07-01' })
assert.deepEqual((await user.get('/tickets?f.due=2024-07-01')).keys, ['2'])
for (const id of [1, 2])
  await prisma.ticket.update({ where: { id }, data: { createdAt: new Date(`2024-0${4 + id}-01T10:00Z`) } })
for (const [query, keys] of Object.entries({
  'q=GRÖ': ['1'],
  'f.createdAt.min=2024-05-02': ['2'],
  'f.tags=1': ['1'],
  'sort=-createdAt': ['2', '1'],
  'group=createdAt': ['1', '2'],
}))
  assert.deepEqual((await user.get(encodeURI(`/tickets?${query}`))).keys, keys, query)
assert.deepEqual((await user.get('/tickets')).texts('[data-crud-total]'), ['3.30'])
assert.deepEqual((await user.get('/-/cards/0')).texts('td'), ['1', '1'])
assert.match((await user.get('/tickets/-/export.csv')).body, /2,Screen,2.20,2024-06-01T10:00/)

const deleted = await saves('/tickets/1/delete')
await (await (await deleted.follow()).follow('[data-crud-toast] a')).submit()
const restored = await prisma.ticket.findUnique({ where: { id: 1 }, include: { tags: true } })
assert.deepEqual(
  { createdAt: restored.createdAt.toISOString(), tagsCount: restored.tags.length },
  { createdAt: '2024-05-01T10:00:00.000Z', tagsCount: 1 },
)

await user.waitForJob(
  await (await user.submit('/tags/-/import', { file: new File(['Name\none\ntwo\n'], 'tags.csv') })).submit(),
)
await user.select('/tags', 'all')
await user.waitForJob(await user.submit('/tags/-/bulk-edit', { _change: ['name'], name: 'same' }))
assert.deepEqual(
  (await user.get('/tags')).rows.map(({ name }) => name),
  ['kept', 'same', 'same'],
)

await app.close()
await prisma.$disconnect()
console.log('passed')
