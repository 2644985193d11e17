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
  schema: { text: string; folder: string; provider: string | undefined } | undefined
  database: Database | undefined
  /** The environment variable that holds the database's URL. */
  variable: string | undefined
}

const configFiles = ['prisma.config', '.config/prisma'].flatMap((name) =>
  ['ts', 'js', 'mts', 'mjs', 'cts', 'cjs'].map((extension) => `${name}.${extension}`),
)

/** Prisma prints no URL, and it alone can load a config in TypeScript. So it is given a config that tells us the project's. */
async function readConfig(file: string): Promise<{ schema?: string; url?: string }> {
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

const manifestSchema = (): string | undefined =>
  existsSync('package.json')
    ? (JSON.parse(readFileSync('package.json', 'utf8')) as Record<string, { schema?: string } | undefined>)['prisma']
        ?.schema
    : undefined

export const blockOf = (text: string, kind: 'datasource' | 'generator'): string[] =>
  text.match(new RegExp(`^[ \\t]*${kind}\\s+\\w+\\s*\\{(?:"[^"\\n]*"|[^}"])*\\}`, 'gm')) ?? []

export const settingIn = (block: string | undefined, name: string): string | undefined =>
  new RegExp(`^(?:.*\\{)?\\s*${name}\\s*=\\s*"([^"]*)"`, 'm').exec(block ?? '')?.[1]

/** Finds the schema and the database where Prisma does. What was given on the command line goes first. */
export async function findProject(given: { schema?: string; url?: string }): Promise<Project> {
  const configFile = configFiles.map((name) => resolve(name)).find(existsSync)
  const isNeeded = configFile && !(given.schema && given.url)
  // A config may insist on a variable that a given URL makes needless.
  const config = isNeeded
    ? await readConfig(configFile).catch(
        (error: unknown) => (given.url ? {} : Promise.reject(error)) as { schema?: string; url?: string },
      )
    : {}
  const named = given.schema ?? (config.schema && resolve(dirname(configFile ?? ''), config.schema)) ?? manifestSchema()
  const path = named ?? ['prisma/schema.prisma', 'schema.prisma'].find(existsSync)
  if (named && !existsSync(named)) throw new Obstacle(`There is no schema at ${named}.`)
  const text = path === undefined ? '' : readSchema(path)
  const folder = resolve(path === undefined ? '.' : statSync(path).isDirectory() ? path : dirname(path))
  const [source] = blockOf(text, 'datasource')
  const inFiles = [join(folder, '.env'), '.env'].filter(existsSync).map((file) => parseEnv(readFileSync(file, 'utf8')))
  const env = Object.assign({}, ...inFiles, process.env) as Record<string, string>
  const variable = /^\s*url\s*=\s*env\("(\w+)"\)/m.exec(source ?? '')?.[1] ?? 'DATABASE_URL'
  const url = given.url ?? config.url ?? settingIn(source, 'url') ?? env[variable]
  const base = given.url ? '.' : prismaMajor() === '6' ? folder : dirname(configFile ?? '')
  return {
    schema:
      path === undefined
        ? undefined
        : { text, folder, provider: settingIn(source, 'provider')?.replace(/^postgres$/, 'postgresql') },
    database: url ? databaseAt(url, base) : undefined,
    variable: env[variable] === url ? variable : Object.keys(env).find((name) => env[name] === url),
  }
}
