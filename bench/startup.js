// Measures how long a site of many related models takes to start: node bench/startup.js [models]
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const count = Number(process.argv[2] ?? 300)

/** Each model points at the next one and at the seventh after it. */
const model = (i) => `model Thing${i} {
  id Int @id @default(autoincrement())
  name String
  note String?
  price Decimal?
  stage Stage @default(DRAFT)
  live Boolean @default(false)
  created DateTime @default(now())
  nextId Int?
  next Thing${(i + 1) % count}? @relation("next${i}", fields: [nextId], references: [id])
  farId Int?
  far Thing${(i + 7) % count}? @relation("far${i}", fields: [farId], references: [id])
  before Thing${(i + count - 1) % count}[] @relation("next${(i + count - 1) % count}")
  behind Thing${(i + count - 7) % count}[] @relation("far${(i + count - 7) % count}")
}`

const folder = mkdtempSync(join(tmpdir(), 'crud-bench-'))
const schema = join(folder, 'schema.prisma')
const head = ['datasource db {\n  provider = "sqlite"\n}', 'enum Stage {\n  DRAFT\n  LIVE\n}']
writeFileSync(schema, [...head, ...Array.from({ length: count }, (_, i) => model(i))].join('\n'))

const began = performance.now()
const { default: Fastify } = await import('fastify')
const { allow, crudSite } = await import('fastify-htmx-crud')
const imported = performance.now()
const fastify = Fastify()
// Start-up sends no query, so a stand-in keeps the cost of Prisma's own client out of the figures.
fastify.register(crudSite, { prefix: '/admin', prisma: { $transaction() {} }, schema, access: allow })
await fastify.ready()
const ready = performance.now()
const { statusCode } = await fastify.inject('/admin')
const answered = performance.now()
rmSync(folder, { recursive: true })
if (statusCode !== 200) throw new Error(`The home page answered ${statusCode}`)

const { rss, heapUsed } = process.memoryUsage()
const { user, system } = process.cpuUsage()
console.table({
  models: count,
  'imports, ms': Math.round(imported - began),
  'register to ready, ms': Math.round(ready - imported),
  'first home page, ms': Math.round(answered - ready),
  'processor time, ms': Math.round((user + system) / 1000),
  'heap, MB': Math.round(heapUsed / 2 ** 20),
  'resident, MB': Math.round(rss / 2 ** 20),
})
