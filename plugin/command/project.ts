import { existsSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { parseEnv } from 'node:util'
import { readSchema } from '../schema/source.js'
import { databaseAt, type Database } from './database.js'
import { prismaMajor, requirePackages, runPrisma } from './packages.js'
import { Obstacle } from './problem.js'

/** The Prisma project in the working folder, as far as there is one. */
export interface Project {
  schema: { text: string; path: string; folder: string; provider: string | undefined } | undefined
  database: Database | undefined
  /** The environment variable that holds the database's URL. */
  variable: string | undefined
}

const configFiles = ['prisma.config', '.config/prisma'].flatMap((name) =>
  ['ts', 'js', 'mts', 'mjs', 'cts', 'cjs'].map((extension) => `${name}.${extension}`),
)

/** Where the schema and the database are, as the command line or Prisma's config file has it. */
interface Locations {
  schema?: string
  url?: string
}

/**
 * Only Prisma can load a config that is written in TypeScript, and none of its commands prints the URL. So it is run
 * with a config of ours, which imports the project's and prints it.
 */
async function readConfig(file: string): Promise<Locations> {
  requirePackages(['prisma'])
  const folder = mkdtempSync(join(tmpdir(), 'crud-config-'))
  const source = `import config from ${JSON.stringify(file)}
process.stdout.write('\\nCONFIG ' + JSON.stringify({ schema: config.schema, url: config.datasource?.url }) + '\\n')
process.exit(0)`
  try {
    writeFileSync(join(folder, 'prisma.config.ts'), source)
    const output = await runPrisma(
      ['validate', '--config', join(folder, 'prisma.config.ts')],
      process.cwd(),
      `Cannot read ${file}`,
      { JITI_FS_CACHE: 'false' },
    )
    return JSON.parse(/^CONFIG (.*)/m.exec(output)?.[1] ?? '{}') as object
  } finally {
    rmSync(folder, { recursive: true })
  }
}

function manifestSchema(): string | undefined {
  if (!existsSync('package.json')) return undefined
  const manifest = JSON.parse(readFileSync('package.json', 'utf8')) as Record<string, Locations | undefined>
  return manifest['prisma']?.schema
}

export const blockOf = (text: string, kind: 'datasource' | 'generator'): string[] =>
  text.match(new RegExp(`^[ \\t]*${kind}\\s+\\w+\\s*\\{(?:"[^"\\n]*"|[^}"])*\\}`, 'gm')) ?? []

export const settingIn = (block: string | undefined, name: string): string | undefined =>
  new RegExp(`^(?:.*\\{)?\\s*${name}\\s*=\\s*"([^"]*)"`, 'm').exec(block ?? '')?.[1]

/** What the config file says, unless the command line has said it all. */
async function configured(file: string | undefined, given: Locations): Promise<Locations> {
  if (!file || (given.schema && given.url)) return {}
  try {
    const { schema, url } = await readConfig(file)
    return { schema: schema && resolve(dirname(file), schema), url }
  } catch (error) {
    // A config may insist on a variable that a given URL makes needless.
    if (given.url) return {}
    throw error
  }
}

function findSchema(named: string | undefined): Project['schema'] {
  if (named && !existsSync(named)) throw new Obstacle(`There is no schema at ${named}.`)
  const path = named ?? ['prisma/schema.prisma', 'schema.prisma'].find(existsSync)
  if (path === undefined) return undefined
  const text = readSchema(path)
  const [source] = blockOf(text, 'datasource')
  return {
    text,
    path,
    folder: resolve(statSync(path).isDirectory() ? path : dirname(path)),
    provider: settingIn(source, 'provider')?.replace(/^postgres$/, 'postgresql'),
  }
}

/** The environment, over the `.env` files beside the schema and in the working folder. */
function environment(schemaFolder: string): Record<string, string> {
  const files = [join(schemaFolder, '.env'), '.env'].filter(existsSync)
  const inFiles = files.map((file) => parseEnv(readFileSync(file, 'utf8')))
  return Object.assign({}, ...inFiles, process.env) as Record<string, string>
}

/** The folder that the path of a SQLite file is relative to. Prisma 6 and 7 differ in this. */
function baseFolder(given: Locations, schemaFolder: string, configFile = ''): string {
  if (given.url) return '.'
  if (prismaMajor() === '6') return schemaFolder
  return dirname(configFile)
}

/** Finds the schema and the database where Prisma does. What was given on the command line goes first. */
export async function findProject(given: Locations, { mayBeNew = false } = {}): Promise<Project> {
  const configFile = configFiles.map((name) => resolve(name)).find(existsSync)
  const config = await configured(configFile, given)
  const schema = findSchema(given.schema ?? config.schema ?? manifestSchema())
  const folder = schema?.folder ?? resolve('.')
  const env = environment(folder)
  const [source = ''] = blockOf(schema?.text ?? '', 'datasource')
  const declared = /^\s*url\s*=\s*env\("(\w+)"\)/m.exec(source)?.[1] ?? 'DATABASE_URL'
  const url = given.url ?? config.url ?? settingIn(source, 'url') ?? env[declared]
  return {
    schema,
    database: url ? databaseAt(url, baseFolder(given, folder, configFile), { mayBeNew }) : undefined,
    variable: [declared, ...Object.keys(env)].find((name) => env[name] === url),
  }
}
