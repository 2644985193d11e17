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
function withOwnHead(text: string, provider: Provider): string {
  const [generators, [source = `datasource db {\n  provider = "${provider}"\n}`]] = [
    blockOf(text, 'generator'),
    blockOf(text, 'datasource'),
  ]
  const features = generators.map((block) => /previewFeatures\s*=\s*\[[^\]]*\]/.exec(block)?.[0]).find(Boolean) ?? ''
  const isOld = prismaMajor() === '6'
  const models = [...generators, source].reduce((rest, block) => rest.replace(block, ''), text)
  return `generator client {
  provider = "prisma-client-js"
  output = "./client"
  ${isOld ? 'engineType = "client"' : ''}
  ${features}
}
${source.replace(/^\s*(url|directUrl|shadowDatabaseUrl)\s*=.*$/gm, '').replace(/\}$/, isOld ? '\n  url = env("CRUD_URL")\n}' : '}')}
${models}`
}

/** A new folder that is a Prisma project with this schema, and whose packages are the user's. */
function workshop(schema: string): string {
  mkdirSync(cache(), { recursive: true, mode: 0o700 })
  const folder = mkdtempSync(join(cache(), 'draft-'))
  const client = folderOf('@prisma/client') ?? ''
  for (const name of ['prisma', '@prisma/client', '@prisma/client-runtime-utils']) {
    const [target, link] = [folderOf(name, [client]) ?? folderOf(name), join(folder, 'node_modules', name)]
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
  const folder = workshop(withOwnHead('', provider))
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
  const schema = withOwnHead(text, provider)
  const home = join(
    cache(),
    digest(
      [schema, folderOf('@prisma/client'), installedVersion('@prisma/client'), installedVersion('prisma')].join(),
    ).slice(0, 20),
  )
  if (!existsSync(home)) {
    onGenerate()
    const folder = workshop(schema)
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
