import { readFileSync } from 'node:fs'
import t from 'tap'
import { overHttp } from '../../bench/measure.js'
import { createDatabase, providers } from '../support/databases.js'
import { mysqld, startMysql } from '../support/mysql-server.js'
import { packed } from '../support/packed.js'
import { prepare } from '../support/schemas.js'

const adapters = {
  sqlite: '@prisma/adapter-libsql',
  postgresql: '@prisma/adapter-pg',
  mysql: '@prisma/adapter-mariadb',
}
const { tarball, folder, shell, start } = await packed(t)
const app = folder('app', {
  'package.json': '{ "type": "module" }',
  'server.js': `
    import Fastify from 'fastify'
    import { allow, crudSite } from 'fastify-htmx-crud'
    const { PrismaClient } = await import(process.cwd() + '/generated/index.js')
    const app = Fastify({ logger: { level: 'warn' } }).register(crudSite, { prisma: new PrismaClient(), access: allow })
    console.log(await app.listen({ host: '127.0.0.1', port: 0 }))`,
  'flows.js': readFileSync(new URL('../support/main-flows.js', import.meta.url)),
})
await shell(
  app,
  `npm install ${tarball} ${['prisma', '@prisma/client', ...Object.values(adapters)].map((name) => `${name}@6.19`).join(' ')}`,
)

/** Generates a client in a new folder of the app, and gives that folder. */
async function generate({ name, provider, engine, url, moreModels = '' }) {
  const files = await prepare('desk', provider)
  // Prisma 7 no longer has this preview feature.
  const features = engine === 'library' ? '["metrics", "views"]' : '[]'
  const schema = readFileSync(files.schema, 'utf8')
    .replace('"prisma-client"', `"prisma-client-js"\n  engineType = "${engine}"\n  previewFeatures = ${features}`)
    .replace(`"${provider}"`, `"${provider}"\n  url = env("SHOP_URL")`)
  const project = folder(`app/${name}-${engine}`, { 'schema.prisma': schema + moreModels, '.env': `SHOP_URL="${url}"` })
  await shell(project, '../node_modules/.bin/prisma generate')
  return project
}

async function mainFlows(t, { name, provider, engine, url }) {
  const project = await generate({ name, provider, engine, url })
  const line = `node ../flows.js ${project}/generated/index.js '${url}' ${engine === 'client' ? adapters[provider] : ''}`
  t.equal(await shell(project, line).catch(({ stdout, stderr }) => stdout + stderr), 'passed\n')
  return project
}

async function desk(t, provider, server) {
  const db = await createDatabase(await prepare('desk', provider), provider, server)
  t.teardown(db.drop)
  return db
}

/** Serves a project's models through Prisma's own engine. The command would use an adapter. */
const startServer = (t, project) => start(t, project, 'node ../server.js')

async function servedByCommand(t, project) {
  const { origin, errors } = await start(t, project, '../node_modules/.bin/fastify-htmx-crud --port 0')
  t.equal((await overHttp(origin ?? errors).get('/tickets')).count, 2, 'the command serves it too')
}

const engines = ['library', 'client']

for (const provider of providers) {
  for (const engine of engines) {
    t.test(`the main flows run on Prisma 6.19 with the ${engine} engine (${provider})`, async (t) => {
      const { url } = await desk(t, provider)
      const project = await mainFlows(t, { name: provider, provider, engine, url })
      if (engine === 'library') await servedByCommand(t, project)
    })
  }
}

if (providers.includes('postgresql')) {
  t.test("the main flows run in the schema that the URL of Prisma 6.19's own engine names", async (t) => {
    const db = await desk(t, 'postgresql')
    await db.run('ALTER SCHEMA public RENAME TO shop')
    const url = `${db.url}?schema=shop`
    const project = await mainFlows(t, { name: 'shop', provider: 'postgresql', engine: 'library', url })
    await servedByCommand(t, project)

    await db.run('TRUNCATE shop."Ticket", shop."Tag", shop."CrudHistory" RESTART IDENTITY CASCADE')
    const fromEnvironment = `node ../flows.js ${project}/generated/index.js ''`
    t.equal(await shell(project, fromEnvironment).catch(({ stdout, stderr }) => stdout + stderr), 'passed\n')
  })

  t.test('odd lists are shown as stored on Prisma 6.19', async (t) => {
    const { url, run } = await desk(t, 'postgresql')
    await run('CREATE TABLE "Sample" (id integer PRIMARY KEY, ints integer[])')
    await run(`INSERT INTO "Sample" VALUES (1, '{1,NULL}'), (2, '{{1},{2}}')`)
    const moreModels = 'model Sample {\n  id Int @id\n  ints Int[]\n}\n'
    const project = await generate({ name: 'lists', provider: 'postgresql', engine: 'library', url, moreModels })
    const servers = {
      engine: await startServer(t, project),
      adapter: await start(t, project, '../node_modules/.bin/fastify-htmx-crud --port 0'),
    }
    for (const [name, { origin }] of Object.entries(servers)) {
      const shown = async (id) => (await overHttp(origin).get(`/samples/${id}`)).texts('.crud-odd')
      t.strictSame(
        { withNull: await shown(1), nested: await shown(2) },
        { withNull: ['{1,NULL}'], nested: ['{{1},{2}}'] },
        name,
      )
    }
  })
}

if (mysqld) {
  t.test('Prisma 6.19 on MySQL 8.4', async (t) => {
    const server = await startMysql()
    t.teardown(server.stop)
    const place = { name: 'mysql-8.4', provider: 'mysql' }

    await t.test('the main flows run with an adapter', async (t) => {
      const { url } = await desk(t, 'mysql', server.url)
      await mainFlows(t, { ...place, engine: 'client', url })
    })

    await t.test('start-up names what its own engine cannot do', async (t) => {
      const { url } = await desk(t, 'mysql', server.url)
      const { output, errors } = await startServer(t, await generate({ ...place, engine: 'library', url }))
      t.match(output + errors, /cannot send MySQL a savepoint/)
    })
  })
}
