import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import t from 'tap'
import { overHttp } from '../../bench/measure.js'
import { database, providers } from '../support/databases.js'
import { packed } from '../support/packed.js'

const { tarball, folder, shell, start } = await packed(t)
const app = folder('app', { 'package.json': '{ "type": "commonjs" }' })
const command = 'npx fastify-htmx-crud'
await shell(app, `npm install ${tarball}`)

t.test('a missing package is named in one command', async (t) => {
  const { code, errors } = await start(t, app, `${command} postgresql://me@127.0.0.1/shop`)
  t.strictSame(
    { code, errors },
    { code: 1, errors: 'A package is missing. Run: npm install prisma@7 @prisma/adapter-pg@7\n' },
  )
  await shell(app, 'npm install prisma@7 @prisma/adapter-pg@7 @prisma/adapter-libsql@7 @prisma/adapter-mariadb@7 tsx')
})

for (const provider of providers) {
  t.test(`given a URL, it introspects, serves and saves (${provider})`, async (t) => {
    const { url, prisma } = await database(t, 'desk', provider)
    const before = readdirSync(app)
    const { origin, errors } = await start(t, app, `${command} '${url}' --port 0`, { NODE_ENV: 'production' })
    t.equal((await overHttp(origin ?? errors).submit('/tags/new', { name: 'first' })).status, 303)
    t.strictSame(
      { tagCount: await prisma.tag.count({ where: { name: 'first' } }), readdirSync: readdirSync(app) },
      { tagCount: 1, readdirSync: before },
    )
    t.equal((await fetch(`${origin}/tags`, { headers: { 'x-forwarded-for': '203.0.113.1' } })).status, 403)
  })
}

t.test('in a project it uses the schema and the config, and init writes a server', async (t) => {
  const { url, files, prisma } = await database(t, 'desk')
  await prisma.tag.create({ data: { name: 'bug' } })
  const project = folder('app/project', {
    'package.json': '{ "type": "commonjs" }',
    'db/models.prisma': readFileSync(files.schema, 'utf8'),
    'prisma.config.ts': `import { defineConfig } from 'prisma/config'\nconst url: string = '${url}'\nexport default defineConfig({ schema: 'db/models.prisma', datasource: { url } })`,
  })
  const line = '../node_modules/.bin/fastify-htmx-crud'
  const first = await start(t, project, `${line} --port 0 --read-only`)
  t.match(first.output + first.errors, /Using the schema[^]*Generating/)
  const user = overHttp(first.origin)
  t.strictSame((await user.get('/tags')).keys, ['1'])
  for (const path of ['new', '1/edit', '1/delete', '-/bulk-delete', '-/views', '1/-/related/tickets/attach'])
    t.equal((await user.send(`/tags/${path}`, { name: 'x' })).status, 404, path)
  const second = await start(t, project, `${line} --port ${new URL(first.origin).port}`)
  t.match(second.errors, /^Port \d+ is in use[^\n]*\n$/)
  t.notMatch(second.output, /Generating/)
  t.strictSame(readdirSync(project, { recursive: true }).sort(), [
    'db',
    'db/models.prisma',
    'package.json',
    'prisma.config.ts',
  ])

  const [, steps] = (await shell(project, `${line} init`)).split('Start it with: ')
  const own = await start(t, project, steps.replaceAll('npx ', '../node_modules/.bin/'), { PORT: '0' })
  t.strictSame((await overHttp(own.origin ?? own.errors).get('/tags')).keys, ['1'])
  const written = readFileSync(join(project, 'admin.mts'), 'utf8')
  t.match((await start(t, project, `${line} init`)).errors, /exists already/)
  t.equal(readFileSync(join(project, 'admin.mts'), 'utf8'), written)
})

t.test('a wrong URL and a database that is away each get one line, without the password', async (t) => {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1')
  t.teardown(() => server.close())
  await once(server, 'listening')
  const away = `me:hunter2@127.0.0.1:${server.address().port}/shop`
  const schema = join(
    folder('away', { 'schema.prisma': 'datasource db {\n  provider = "postgresql"\n}\nmodel A {\n  id Int @id\n}' }),
    'schema.prisma',
  )
  for (const [rest, message] of [
    [`mongodb://${away}`, /no database URL/],
    [`postgresql://${away.replace(':', ':/')}`, /password as %2F/],
    ['nowhere.db', /no SQLite file/],
    [`postgresql://${away}`, /^Cannot read the database: \w/],
    [`postgresql://${away} --schema ${schema}`, /^Cannot reach the database at 127/],
    ['', /No database was found/],
  ]) {
    const { code, output, errors } = await start(t, app, `${command} ${rest}`)
    t.strictSame(
      { code, errorsCount: errors.trim().split('\n').length, test: /hunter2/.test(output + errors) },
      { code: 1, errorsCount: 1, test: false },
      errors,
    )
    t.match(errors, message)
  }
})
