import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { createRequire } from 'node:module'
import { homedir } from 'node:os'
import { dirname, join } from 'node:path'
import { digest } from '../base/digest.js'
import type { Client } from '../data/core/connection.js'
import type { Provider } from '../schema/model.js'
import type { Database } from './database.js'
import { folderOf, installedVersion, prismaMajor, runPrisma } from './packages.js'
import { blockOf } from './project.js'

/* Prisma's commands run in folders of our own, so nothing is written into the project. The URL reaches them in a variable. */

const cache = (): string => join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'fastify-htmx-crud')

/** A schema's models under a generator that gives plain JavaScript, and under a datasource that holds no URL. */
function withOwnGenerator(text: string, provider: Provider): string {
  const generators = blockOf(text, 'generator')
  const [source = `datasource db {\n  provider = "${provider}"\n}`] = blockOf(text, 'datasource')
  const models = [...generators, source].reduce((rest, block) => rest.replace(block, ''), text)
  const features = generators.map((block) => /previewFeatures\s*=\s*\[[^\]]*\]/.exec(block)?.[0]).find(Boolean) ?? ''
  let datasource = source.replace(/^\s*(url|directUrl|shadowDatabaseUrl)\s*=.*$/gm, '')
  let engine = ''
  // Prisma 6 wants the URL in the schema, and uses a native engine unless it is told otherwise.
  if (prismaMajor() === '6') {
    datasource = datasource.replace(/\}$/, '\n  url = env("CRUD_URL")\n}')
    engine = 'engineType = "client"'
  }
  return `generator client {
  provider = "prisma-client-js"
  output = "./client"
  ${engine}
  ${features}
}
${datasource}
${models}`
}

/** A new folder that is a Prisma project with this schema, and whose packages are the user's. */
function scratchProject(schema: string): string {
  mkdirSync(cache(), { recursive: true, mode: 0o700 })
  const folder = mkdtempSync(join(cache(), 'draft-'))
  const client = folderOf('@prisma/client') ?? ''
  for (const name of ['prisma', '@prisma/client', '@prisma/client-runtime-utils']) {
    const target = folderOf(name, [client]) ?? folderOf(name)
    const link = join(folder, 'node_modules', name)
    mkdirSync(dirname(link), { recursive: true })
    if (target) symlinkSync(target, link, 'junction')
  }
  writeFileSync(join(folder, 'package.json'), '{}')
  writeFileSync(join(folder, 'schema.prisma'), schema)
  if (prismaMajor() !== '6')
    writeFileSync(join(folder, 'prisma.config.mjs'), 'export default { datasource: { url: process.env.CRUD_URL } }')
  return folder
}

/** The schema that `prisma db pull` makes of a database. */
export async function introspect({ provider, url }: Database): Promise<string> {
  const folder = scratchProject(withOwnGenerator('', provider))
  try {
    await runPrisma(['db', 'pull'], folder, 'Cannot read the database', { CRUD_URL: url })
    return readFileSync(join(folder, 'schema.prisma'), 'utf8')
  } finally {
    rmSync(folder, { recursive: true })
  }
}

type ClientClass = new (options: { adapter: object }) => Client & { $disconnect(): Promise<void> }

/** The client of a schema. It is generated once, and `onGenerate` is told when that is now. */
export async function clientClass(
  text: string,
  { provider, url }: Database,
  onGenerate: () => void,
): Promise<ClientClass> {
  const schema = withOwnGenerator(text, provider)
  const inputs = [schema, folderOf('@prisma/client'), installedVersion('@prisma/client'), installedVersion('prisma')]
  const home = join(cache(), digest(inputs.join()).slice(0, 20))
  if (!existsSync(home)) {
    onGenerate()
    const folder = scratchProject(schema)
    try {
      await runPrisma(['generate'], folder, 'Cannot generate a client for the schema', { CRUD_URL: url })
      // Another run may have made it meanwhile.
      if (!existsSync(home)) renameSync(folder, home)
    } finally {
      rmSync(folder, { recursive: true, force: true })
    }
  }
  return (createRequire(join(home, 'package.json'))('./client') as { PrismaClient: ClientClass }).PrismaClient
}
