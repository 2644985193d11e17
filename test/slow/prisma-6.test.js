import { readFileSync } from 'node:fs'
import t from 'tap'
import { overHttp } from '../../bench/measure.js'
import { createDatabase, providers } from '../support/databases.js'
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
  'flows.js': readFileSync(new URL('../support/main-flows.js', import.meta.url)),
})
await shell(
  app,
  `npm install ${tarball} ${['prisma', '@prisma/client', ...Object.values(adapters)].map((name) => `${name}@6.19`).join(' ')}`,
)

for (const provider of providers) {
  for (const engine of ['library', 'client']) {
    t.test(`the main flows run on Prisma 6.19 with the ${engine} engine (${provider})`, async (t) => {
      const files = await prepare('desk', provider)
      const { url, drop } = await createDatabase(files, provider)
      t.teardown(drop)
      const schema = readFileSync(files.schema, 'utf8')
        .replace('"prisma-client"', `"prisma-client-js"\n  engineType = "${engine}"`)
        .replace(`"${provider}"`, `"${provider}"\n  url = env("SHOP_URL")`)
      const project = folder(`app/${provider}-${engine}`, { 'schema.prisma': schema, '.env': `SHOP_URL="${url}"` })
      await shell(project, '../node_modules/.bin/prisma generate')
      const line = `node ../flows.js ${project}/generated/index.js '${url}' ${engine === 'client' ? adapters[provider] : ''}`
      t.equal(await shell(project, line).catch(({ stdout, stderr }) => stdout + stderr), 'passed\n')
      if (engine === 'client') return
      const { origin, errors } = await start(t, project, '../node_modules/.bin/fastify-htmx-crud --port 0')
      t.equal((await overHttp(origin ?? errors).get('/tickets')).count, 2, 'the command serves it too')
    })
  }
}
