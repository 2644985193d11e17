import { execFile } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

export const root = fileURLToPath(new URL('../..', import.meta.url))
const require = createRequire(import.meta.url)
export const prismaVersion = require('prisma/package.json').version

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

const filesIn = (folder) => ({
  folder,
  schema: join(folder, 'schema.prisma'),
  client: join(folder, 'client.js'),
  sql: join(folder, 'schema.sql'),
})

const unusedUrls = {
  sqlite: 'file:unused.db',
  postgresql: 'postgresql://localhost/unused',
  mysql: 'mysql://localhost/unused',
}

/** Prisma's command line, for the `schema.prisma` of a folder. */
export function prismaIn(folder, url) {
  writeFileSync(
    join(folder, 'prisma.config.js'),
    `export default { schema: 'schema.prisma', datasource: { url: '${url}' } }`,
  )
  return (...args) =>
    promisify(execFile)(process.execPath, [require.resolve('prisma/build/index.js'), ...args], {
      cwd: folder,
      env: { ...process.env, CHECKPOINT_DISABLE: '1' },
      maxBuffer: 2 ** 26,
    })
}

async function generate(text, { folder, schema, client, sql }) {
  writeFileSync(schema, text)
  const prisma = prismaIn(folder, unusedUrls[/provider += "(sqlite|postgresql|mysql)"/.exec(text)[1]])
  await prisma('generate')
  const { build } = await import('esbuild')
  await build({
    entryPoints: [join(folder, 'generated/client.ts')],
    outfile: client,
    bundle: true,
    format: 'esm',
    packages: 'external',
    platform: 'node',
  })
  const { stdout } = await prisma('migrate', 'diff', '--from-empty', '--to-schema', 'schema.prisma', '--script')
  writeFileSync(sql, stdout)
}

/** Generates a schema's client and its SQL, unless they are there already. */
export async function compile(text) {
  const cache = join(root, '.cache/schemas')
  const hash = createHash('sha1').update(prismaVersion + text)
  const files = filesIn(join(cache, hash.digest('hex').slice(0, 16)))
  if (existsSync(files.sql)) return files
  // Test files run side by side and may want the same schema, so its folder appears whole or not at all.
  mkdirSync(cache, { recursive: true })
  const draft = mkdtempSync(join(cache, 'draft-'))
  try {
    await generate(text, filesIn(draft))
    if (existsSync(files.folder) && !existsSync(files.sql)) rmSync(files.folder, { recursive: true })
    renameSync(draft, files.folder)
  } catch (error) {
    if (!existsSync(files.sql)) throw error
  } finally {
    rmSync(draft, { recursive: true, force: true })
  }
  return files
}

/** A test file may set `previewFeatures` before it imports others, to run their tests with those turned on. */
export const generator = { previewFeatures: [] }

function withFeatures(text) {
  if (generator.previewFeatures.length === 0) return text
  const [declaration = '', own = '[]'] = /previewFeatures += (\[.*\])/.exec(text) ?? []
  const all = JSON.stringify([...JSON.parse(own), ...generator.previewFeatures])
  return text.replace(declaration, '').replace('generator client {', `$&\n  previewFeatures = ${all}`)
}

/** `name` is a file of `test/schemas/`, or several with `+` between them. */
export function prepare(name, provider) {
  const texts = name.split('+').map((each) => readFileSync(join(root, 'test/schemas', `${each}.prisma`), 'utf8'))
  return compile(translate(withFeatures(texts.join('')), provider))
}
