// How much `defineCrud` and `defineSite` add to a type check, on a schema of 300 models that all belong to one tenant.
import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const require = createRequire(import.meta.url)
const folder = fileURLToPath(new URL('../.cache/bench-types', import.meta.url))
const write = (name, text) => writeFileSync(join(folder, name), text)
const run = (tool, ...args) =>
  execFileSync(process.execPath, [require.resolve(tool), ...args], { cwd: folder, encoding: 'utf8' })

const numbers = Array.from({ length: 299 }, (_, i) => i)
const model = (i) => `model Model${i} {
  id Int @id
  name String
  note String?
  price Decimal
  stock Int
  live Boolean
  created DateTime
  tenantId Int
  tenant Tenant @relation(fields: [tenantId], references: [id])
  parentId Int
  parent Model${(i + 1) % numbers.length} @relation(fields: [parentId], references: [id])
  children Model${numbers.at(i - 1)}[]
}`

mkdirSync(folder, { recursive: true })
write('prisma.config.js', "export default { schema: 'schema.prisma' }")
write(
  'schema.prisma',
  `generator client {\n provider = "prisma-client"\n output = "./generated"\n}
datasource db {\n provider = "sqlite"\n}
model Tenant {\n id Int @id\n name String\n${numbers.map((i) => ` rows${i} Model${i}[]`).join('\n')}\n}
${numbers.map(model).join('\n')}`,
)
run('prisma/build/index.js', 'generate')

const start = `import { defineCrud, defineSite } from '../../dist/index.js'
import type { PrismaClient } from './generated/client.js'
declare const prisma: PrismaClient
await prisma.model0.findMany({ where: { live: true } })
`
const options = `{
  scope: ({ user }) => ({ tenantId: user.tenantId, parent: { live: true } }),
  computed: { worth: { needs: ['price', 'parent.stock'], value: ({ row }) => row.price.times(row.parent.stock) } },
  fields: { price: { label: 'Cost' } },
  list: { columns: ['name', 'parent.parent.name', '_count.children', 'worth'], sort: '-created' },
  hooks: { afterSave: ({ row }) => row.name.trim() },
}`
const chosen = [1, 50, 100, 200, 290]
const views = chosen.map((i) => `defineCrud(prisma, 'Model${i}', ${options})\n`).join('')
const site = `defineSite(prisma, {
  models: { ${chosen.map((i) => `Model${i}: ${options}`).join(', ')} },
  dashboard: [{ type: 'bar', label: 'Stock', model: 'Model1', by: 'live', measure: { sum: 'stock' } }],
})`
const cases = {
  'no views': '',
  '5 views': views,
  'a site with 5 views': site,
  '5 views and the tenant': `${views}defineCrud(prisma, 'Tenant', { list: { columns: ['rows7.parent.name'], sort: '-name' } })`,
}

for (const [name, code] of Object.entries(cases)) {
  write('app.ts', start + code)
  const flags = '--noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node --extendedDiagnostics'
  const report = run('typescript/bin/tsc', ...flags.split(' '), 'app.ts')
  const figure = (label) => new RegExp(`^${label}: +(\\S+)`, 'm').exec(report)[1]
  console.log(
    `${name}: check ${figure('Check time')}, total ${figure('Total time')}, ${figure('Instantiations')} instantiations`,
  )
}
