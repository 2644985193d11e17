import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('../..', import.meta.url))
const require = createRequire(import.meta.url)
const prismaVersion = require('prisma/package.json').version

export const schemaNames = readdirSync(join(root, 'test/schemas')).map((file) => file.replace('.prisma', ''))

/** The schemas are written for PostgreSQL. This takes out what another database does not have. */
function translate(text, provider) {
  if (provider === 'postgresql') return text
  const common = text
    .replace('"postgresql"', `"${provider}"`)
    .replace(/^ +(stages|words|vector) .*\n/gm, '')
    .replaceAll('@db.Money', '@db.Decimal(19, 2)')
    .replaceAll('@db.Uuid', '@db.Char(36)')
    .replaceAll('@db.Timestamptz', '@db.DateTime')
  return provider === 'mysql' ? common : common.replace(/ @db\.\w+(\(.*?\))?/g, '')
}

/** Generates a schema's client and its SQL, unless they are there already. */
export async function compile(text) {
  const folder = join(
    root,
    '.cache/schemas',
    createHash('sha1')
      .update(prismaVersion + text)
      .digest('hex')
      .slice(0, 16),
  )
  const files = {
    folder,
    schema: join(folder, 'schema.prisma'),
    client: join(folder, 'client.js'),
    sql: join(folder, 'schema.sql'),
  }
  if (existsSync(files.sql)) return files
  mkdirSync(folder, { recursive: true })
  writeFileSync(files.schema, text)
  const url = {
    sqlite: 'file:unused.db',
    postgresql: 'postgresql://localhost/unused',
    mysql: 'mysql://localhost/unused',
  }[/provider = "(sqlite|postgresql|mysql)"/.exec(text)[1]]
  writeFileSync(
    join(folder, 'prisma.config.js'),
    `export default { schema: 'schema.prisma', datasource: { url: '${url}' } }`,
  )
  const prisma = (...args) =>
    execFileSync(process.execPath, [require.resolve('prisma/build/index.js'), ...args], {
      cwd: folder,
      encoding: 'utf8',
      stdio: 'pipe',
      maxBuffer: 2 ** 26,
    })
  prisma('generate')
  const { build } = await import('esbuild')
  await build({
    entryPoints: [join(folder, 'generated/client.ts')],
    outfile: files.client,
    bundle: true,
    format: 'esm',
    packages: 'external',
    platform: 'node',
  })
  writeFileSync(files.sql, prisma('migrate', 'diff', '--from-empty', '--to-schema', 'schema.prisma', '--script'))
  return files
}

export const prepare = (name, provider) =>
  compile(translate(readFileSync(join(root, 'test/schemas', `${name}.prisma`), 'utf8'), provider))
