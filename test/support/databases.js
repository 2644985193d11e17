import { randomBytes } from 'node:crypto'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { prepareLegacy, preparePulled } from './legacy.js'
import { prepare, root } from './schemas.js'

export const servers = { postgresql: process.env.TEST_POSTGRES_URL, mysql: process.env.TEST_MYSQL_URL }
export const providers = ['sqlite', ...Object.keys(servers).filter((provider) => servers[provider])]

const withDatabase = (url, name) => Object.assign(new URL(url), { pathname: `/${name}` }).href

async function execute(provider, url, sql) {
  if (provider === 'sqlite') {
    const client = (await import('@libsql/client')).createClient({ url })
    await client.executeMultiple(`PRAGMA journal_mode = WAL; ${sql}`)
    return client.close()
  }
  const client =
    provider === 'postgresql'
      ? new (await import('pg')).Client(url)
      : await (await import('mariadb')).createConnection(`${url.replace('mysql:', 'mariadb:')}?multipleStatements=true`)
  if (provider === 'postgresql') await client.connect()
  await client.query(sql).finally(() => client.end())
}

export async function adapterFor(provider, url) {
  if (provider === 'sqlite')
    return new (await import('@prisma/adapter-libsql')).PrismaLibSql({ url, intMode: 'bigint' })
  if (provider === 'postgresql') return new (await import('@prisma/adapter-pg')).PrismaPg({ connectionString: url })
  const { hostname: host, port, username: user, password, pathname } = new URL(url)
  const pool = {
    host,
    port: Number(port || 3306),
    user,
    password: decodeURIComponent(password),
    database: pathname.slice(1),
    acquireTimeout: 3000,
    connectTimeout: 2000,
    // MySQL's passwords need this on a connection without TLS.
    allowPublicKeyRetrieval: true,
  }
  return new (await import('@prisma/adapter-mariadb')).PrismaMariaDb(pool)
}

/** A new database with the tables of an SQL file. `run` sends it statements past Prisma. */
async function createTables(sql, provider, server = servers[provider]) {
  const name = `crud_test_${randomBytes(6).toString('hex')}`
  const folder = provider === 'sqlite' && mkdtempSync(join(tmpdir(), 'crud-test-'))
  const url = folder ? `file:${join(folder, 'test.db')}` : withDatabase(server, name)
  if (!folder) await execute(provider, server, `CREATE DATABASE ${name}`)
  const run = (statements) => execute(provider, url, statements)
  await run(readFileSync(sql, 'utf8'))
  return {
    url,
    run,
    async drop() {
      if (folder) rmSync(folder, { recursive: true })
      else await execute(provider, server, `DROP DATABASE ${name}${provider === 'postgresql' ? ' WITH (FORCE)' : ''}`)
    },
  }
}

/** A new, empty database. `connect` gives a client for it, whose `queries` lists the SQL that it has sent. */
export async function createDatabase(files, provider, server) {
  const { url, run, drop } = await createTables(files.sql, provider, server)
  const generated = await import(pathToFileURL(files.client))
  const clients = []
  return {
    url,
    run,
    files,
    Prisma: generated.Prisma,
    async connect({ url: other = url, ...options } = {}) {
      const prisma = new generated.PrismaClient({
        adapter: await adapterFor(provider, other),
        log: [{ emit: 'event', level: 'query' }],
        ...options,
      })
      const queries = []
      prisma.$on('query', ({ query }) => queries.push(query))
      clients.push(prisma)
      return { prisma, queries }
    },
    async drop() {
      await Promise.all(clients.map((client) => client.$disconnect()))
      await drop()
    },
  }
}

/** A database that lasts as long as the test. */
export async function database(t, schema, provider = 'sqlite') {
  const files = await (schema === 'legacy' ? prepareLegacy(provider, createTables) : prepare(schema, provider))
  const made = await createDatabase(files, provider)
  t.teardown(made.drop)
  const db = { ...made, schema, provider, ...(await made.connect()) }
  if (schema === 'shop') await db.prisma.shop.createMany({ data: [{ name: 'North' }, { name: 'South' }] })
  return db
}

/** A test on the tables of `test/legacy/<file>.<provider>.sql`, with their schema just as `prisma db pull` writes it. */
export function onPulled(t, file, provider, name, test) {
  if (!providers.includes(provider)) return
  t.test(`${name} (${provider})`, async (t) => {
    const files = await preparePulled(join(root, 'test/legacy', `${file}.${provider}.sql`), provider, createTables)
    const made = await createDatabase(files, provider)
    t.teardown(made.drop)
    await test(t, { ...made, schema: 'legacy', provider, ...(await made.connect()) })
  })
}

/** Runs a test on each database that is set up. */
export function onEach(t, schema, name, test, only = providers) {
  for (const provider of providers.filter((each) => only.includes(each))) {
    t.test(`${name} (${provider})`, async (t) => test(t, await database(t, schema, provider)))
  }
}

/** Runs a test whose subject does not differ between databases. */
export const onOne = (t, schema, name, test) => t.test(name, async (t) => test(t, await database(t, schema)))
