import type { fastify as Fastify } from 'fastify'
import { isBookkeeping } from '../config/model/bookkeeping.js'
import type { SiteOptions } from '../config/options/site.js'
import { ping } from '../data/core/connection.js'
import { crudSite } from '../features/site-plugin.js'
import { schemaOf } from '../schema/source.js'
import { clientClass, introspect } from './client.js'
import { adapterFor, adapterPackage, type Database } from './database.js'
import { load, requirePackages } from './packages.js'
import { Obstacle, reasonIn } from './problem.js'
import type { Project } from './project.js'

/** Options under which no view has a route that writes to the database. */
function readOnly(client: object): Partial<SiteOptions> {
  const names = [...schemaOf(client).models.keys()].filter((name) => !isBookkeeping(name))
  return {
    savedViews: false,
    models: Object.fromEntries(names.map((name) => [name, { operations: ['list', 'detail'] }])),
  }
}

function addressOf({ provider, url }: Database): string {
  if (provider === 'sqlite') return url.slice('file:'.length)
  const { host, pathname } = new URL(url)
  return host + pathname
}

/** Prisma's own messages have several lines, and a driver's error has a code. */
function failureOf({ message, code }: Error & { code?: string }): string {
  if (message.trim().includes('\n')) return reasonIn(message)
  return code ?? message
}

/** Serves every model on this machine alone. */
export async function serveProject(
  { schema }: Project,
  database: Database,
  options: { port: number; readOnly: boolean },
  say: (line: string) => void,
): Promise<void> {
  requirePackages(['fastify', 'prisma', '@prisma/client', adapterPackage(database.provider)])
  // A schema says more than its database: it has the defaults, the names and the comments.
  const written = schema?.provider === database.provider ? schema.text : undefined
  say(written ? `Using the schema in ${schema?.folder}.` : `Reading the tables of ${addressOf(database)}…`)
  const PrismaClient = await clientClass(written ?? (await introspect(database)), database, () =>
    say('Generating a client…'),
  )
  const prisma = new PrismaClient({ adapter: adapterFor(database, written) })
  await ping(prisma).catch((error: Error) => {
    throw new Obstacle(`Cannot reach the database at ${addressOf(database)}: ${failureOf(error)}`)
  })

  // A view with no access rule answers only this machine, and does not start in production.
  process.env.NODE_ENV = 'development'
  function write(line: string): void {
    const { msg, err } = JSON.parse(line) as { msg: string; err?: { message: string } }
    if (!msg.startsWith('A view without "access"')) say(err ? reasonIn(err.message) : msg)
  }
  const app = load<typeof Fastify>('fastify')({ logger: { level: 'warn', stream: { write } } })
  const title = addressOf(database).replace(/.*[\\/]/, '') || undefined
  await app.register(crudSite, { prisma, title, ...(options.readOnly && readOnly(prisma)) })
  const address = await app.listen({ host: '127.0.0.1', port: options.port }).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'EADDRINUSE') throw new Obstacle(`Port ${options.port} is in use. Choose another with --port.`)
    throw error
  })
  say(`Open ${address}${options.readOnly ? ' (read-only)' : ''}`)
}
