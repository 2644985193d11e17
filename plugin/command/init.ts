import { existsSync, writeFileSync } from 'node:fs'
import { relative, resolve } from 'node:path'
import type { Provider } from '../schema/model.js'
import { adapterClass, adapterPackage, sqliteSettings } from './database.js'
import { addModels, addSecret } from './init-auth.js'
import { installCommand, requirePackages } from './packages.js'
import { Obstacle } from './problem.js'
import { blockOf, settingIn, type Project } from './project.js'

const fromHere = (path: string): string => `./${relative('.', path).replaceAll('\\', '/')}`

/** The adapter's arguments, as source. A server's URL is never written into the file, since it holds a password. */
function adapterSource({ schema, database, variable = 'DATABASE_URL' }: Project, provider: Provider): string {
  const fromEnvironment = `process.env.${variable}`
  if (provider === 'mysql') return `String(${fromEnvironment}).replace(/^mysql:/, 'mariadb:')`
  if (provider === 'sqlite') {
    const file = database && JSON.stringify(`file:${fromHere(database.url.slice('file:'.length))}`)
    const connection = `{ url: ${file ?? `String(${fromEnvironment})`} }`
    const settings = sqliteSettings(schema?.text)
    if (!settings) return connection
    return `${connection}, ${JSON.stringify(settings)}`
  }
  const connection = `{ connectionString: ${fromEnvironment} }`
  const namespace = database && new URL(database.url).searchParams.get('schema')
  if (!namespace) return connection
  return `${connection}, { schema: ${JSON.stringify(namespace)} }`
}

/** The `prisma-client` generator writes TypeScript, and `prisma-client-js` JavaScript. */
const typescript = { file: 'admin.mts', clientFile: 'client.js', packages: ['fastify', 'tsx'], runner: 'npx tsx' }
const javascript = { file: 'admin.mjs', clientFile: 'index.js', packages: ['fastify'], runner: 'node' }

/** The installed Better Auth says which models it needs. The second package gives personal tokens. */
const authPackages = ['better-auth', '@better-auth/api-key']

/** The parts of the server file that `--auth` changes. */
const localSite = {
  imports: "import { crudSite } from 'fastify-htmx-crud'",
  setup: `const fastify = Fastify({ logger: { level: 'warn' } })

// Until you set \`access\`, the site answers only this machine.
fastify.register(crudSite, { prisma, title: 'Admin' })`,
}

const teamSite = {
  imports: `import { crudSite, hasRole } from 'fastify-htmx-crud'
import { crudAuth } from 'fastify-htmx-crud/auth'`,
  setup: `// A proxy on this machine may say who the visitor is, which the limits on guessing passwords go by.
const fastify = Fastify({ logger: { level: 'warn' }, trustProxy: 'loopback' })

// In production, set BASE_URL to the address that people open, such as https://admin.example.com.
const baseURL = process.env.BASE_URL ?? \`http://127.0.0.1:\${port}\`

fastify.register(crudSite, {
  prisma,
  title: 'Admin',
  auth: crudAuth({ secret: process.env.AUTH_SECRET, baseURL }),
  audit: { access: hasRole('admin') },
})`,
}

/** Writes a server file for the project, with `auth` also what sign-in needs, and says how to start it. */
export async function writeServer(
  project: Project,
  { auth }: { auth: boolean },
  say: (line: string) => void,
): Promise<void> {
  const { schema } = project
  const provider = (['sqlite', 'postgresql', 'mysql'] as const).find((each) => each === schema?.provider)
  const generator = blockOf(schema?.text ?? '', 'generator').find((block) =>
    settingIn(block, 'provider')?.startsWith('prisma-client'),
  )
  if (!schema || !provider || !generator)
    throw new Obstacle(
      'There is no schema with a client generator for SQLite, PostgreSQL or MySQL here. Run: npx prisma init',
    )
  requirePackages(['prisma', '@prisma/client', adapterPackage(provider), ...(auth ? authPackages : [])])
  const { file, clientFile, packages, runner } =
    settingIn(generator, 'provider') === 'prisma-client' ? typescript : javascript
  const output = settingIn(generator, 'output')
  const client = output === undefined ? '@prisma/client' : `${fromHere(resolve(schema.folder, output))}/${clientFile}`
  const { name: adapter } = adapterClass(provider)
  if (existsSync(file)) throw new Obstacle(`${file} exists already, and was left as it is.`)
  const site = auth ? teamSite : localSite
  const source = `import { existsSync } from 'node:fs'
import { ${adapter} } from '${adapterPackage(provider)}'
import Fastify from 'fastify'
${site.imports}
import { PrismaClient } from '${client}'

if (existsSync('.env')) process.loadEnvFile()
const prisma = new PrismaClient({ adapter: new ${adapter}(${adapterSource(project, provider)}) })
const port = Number(process.env.PORT ?? 3000)
${site.setup}

console.log('Open', await fastify.listen({ host: '127.0.0.1', port }))
`
  if (auth) {
    say(await addModels(schema, provider))
    say(addSecret())
  }
  writeFileSync(file, source, { flag: 'wx' })
  const migrate = auth && 'npx prisma migrate dev --name team'
  const steps = [installCommand(packages), migrate, 'npx prisma generate', `${runner} ${file}`]
  say(`Wrote ${file}. Start it with: ${steps.filter(Boolean).join(' && ')}`)
  if (auth) say('It then prints a link that makes the first admin.')
}
