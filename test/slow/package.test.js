import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import t from 'tap'
import { database } from '../support/databases.js'
import { root } from '../support/schemas.js'

const { NODE_OPTIONS, ...inherited } = process.env
// npm would wait five minutes for a stalled request before it tries again.
const env = { ...inherited, npm_config_fetch_timeout: '45000' }
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' })
const scratch = mkdtempSync(join(tmpdir(), 'crud-package-'))
t.teardown(() => rmSync(scratch, { recursive: true }))

/** A repository of the work tree as it is. Packing builds, which must not happen under the other tests' feet. */
const source = join(scratch, 'source')
for (const file of run(root, 'git', 'ls-files', '-co', '--exclude-standard')
  .split('\n')
  .filter((name) => name && existsSync(join(root, name)))) {
  cpSync(join(root, file), join(source, file))
}
run(source, 'git', 'init')
run(source, 'git', 'add', '.')
run(source, 'git', '-c', 'user.name=Test', '-c', 'user.email=test@example.com', 'commit', '-m', 'Snapshot')

const server = `
import { PrismaLibSql } from '@prisma/adapter-libsql'
import Fastify from 'fastify'
import crud from 'fastify-htmx-crud'
import { PrismaClient } from './client.js'
const fastify = Fastify()
fastify.decorate('prisma', new PrismaClient({ adapter: new PrismaLibSql({ url: process.argv[2] }) }))
fastify.register(crud, { model: 'Shop' })
console.log(await fastify.listen({ host: '127.0.0.1', port: 0 }))
`

const job = `
import { PrismaLibSql } from '@prisma/adapter-libsql'
import Fastify from 'fastify'
import crud from 'fastify-htmx-crud'
import { bullmqQueue } from 'fastify-htmx-crud/bullmq'
import { visitor } from 'fastify-htmx-crud/testing'
import { Redis } from 'ioredis'
import { PrismaClient } from './client.js'
const prisma = new PrismaClient({ adapter: new PrismaLibSql({ url: process.argv[2] }) })
const [connection, name] = [new Redis(process.argv[3]), crypto.randomUUID()]
const jobs = bullmqQueue({ connection, name, worker: true })
const app = Fastify().register(crud, { prisma, model: 'Shop', jobs, bulk: { backgroundAbove: 1 } })
const user = visitor(app)
await user.select('/shops', 'all')
const { job } = await user.waitForJob(await user.submit('/shops/-/bulk-delete'), 20_000)
await app.close()
console.log(job, await prisma.shop.count(), await connection.ping())
await connection.del(await connection.keys('*' + name + '*'))
connection.disconnect()
`

async function installs(t, name, ...packages) {
  const { url, files } = await database(t, 'shop')
  const app = join(scratch, name)
  mkdirSync(app)
  writeFileSync(join(app, 'package.json'), '{ "type": "module" }')
  writeFileSync(join(app, 'server.js'), server)
  cpSync(files.client, join(app, 'client.js'))
  run(
    app,
    'npm',
    'install',
    '--prefer-offline',
    '--no-audit',
    ...packages,
    'fastify@5',
    '@prisma/client@7',
    '@prisma/adapter-libsql@7',
  )
  const child = spawn(process.execPath, ['server.js', url], { cwd: app, env, stdio: ['ignore', 'pipe', 'inherit'] })
  t.teardown(() => child.kill())
  const origin = String(await Promise.race([once(child.stdout, 'data'), once(child, 'exit')])).trim()
  const page = await (await fetch(`${origin}/shops`)).text()
  t.match(page, /data-crud-count="2"/)
  const [folder] = /\/-\/assets\/\w+\//.exec(page)
  for (const file of ['crud.css', 'crud.js', 'htmx.js', 'tom-select.js'])
    t.equal((await fetch(origin + folder + file)).status, 200, file)
  return { app, url }
}

t.test('the packed tarball serves a page and its assets in an app of its own', async (t) => {
  const packed = run(scratch, 'npm', 'pack', '--prefer-offline', `git+file://${source}`).trim().split('\n').at(-1)
  const files = run(scratch, 'tar', 'tzf', packed)
    .trim()
    .replaceAll(/^package\//gm, '')
    .split('\n')
  const runs = /^(dist\/.*\.(js|css|d\.ts)|views\/.*\.(eta|css)|docs\/.*\.(md|png))$/
  t.strictSame(files.filter((file) => !runs.test(file)).sort(), [
    'LICENSE',
    'README.md',
    'dist/browser/htmx.LICENSE.txt',
    'dist/browser/tom-select.LICENSE.txt',
    'package.json',
  ])
  const { app, url } = await installs(t, 'from-tarball', join(scratch, packed), 'ioredis@5', 'bullmq@5')
  if (!env.TEST_REDIS_URL) return
  writeFileSync(join(app, 'job.js'), job)
  t.equal(run(app, process.execPath, 'job.js', url, env.TEST_REDIS_URL), 'done 0 PONG\n', 'a job runs on BullMQ 5')
})

t.test('so does an install from a git URL', (t) => installs(t, 'from-git', `git+file://${source}`))
