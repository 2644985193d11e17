#!/usr/bin/env node
// `npx fastify-htmx-crud`. It finds the Prisma project or the database (`project.ts`), and then either serves it with a
// client generated outside the project (`serve.ts`, `client.ts`) or writes a server file for it (`init.ts`).
import { parseArgs } from 'node:util'
import { writeServer } from './init.js'
import { Obstacle, reasonIn, withoutPasswords } from './problem.js'
import { findProject } from './project.js'
import { serveProject } from './serve.js'

const usage = `Serves tables and forms for a database, to this machine alone.

  npx fastify-htmx-crud [url] [--schema path] [--port n] [--read-only]
  npx fastify-htmx-crud init [--schema path] [--auth]

  url           postgresql://…, mysql://… or a SQLite file. Default: that of the Prisma project here
  --schema      A schema file or folder. Default: the project's, or else the database is introspected
  --port        Default: 3000
  --read-only   Leaves out all that writes
  init          Writes a server file for the project
  --auth        With init: adds sign-in, people, roles and an audit log`

const options = {
  schema: { type: 'string' },
  port: { type: 'string', default: '3000' },
  'read-only': { type: 'boolean', default: false },
  auth: { type: 'boolean', default: false },
  help: { type: 'boolean', short: 'h' },
} as const

const say = (line: string): void => console.log(withoutPasswords(line))

async function run(): Promise<void> {
  const { values, positionals } = parseArgs({ options, allowPositionals: true })
  if (values.help) return console.log(usage)
  const [first, extra] = positionals
  if (extra !== undefined) throw new Obstacle('Give one URL, in quotes. --help shows the usage.')
  if (!/^\d{1,5}$/.test(values.port) || Number(values.port) > 65_535)
    throw new Obstacle('--port must be a number up to 65535.')
  // `init` opens no database, and may come before the first migration.
  if (first === 'init')
    return writeServer(await findProject({ schema: values.schema }, { mayBeNew: true }), values, say)
  if (values.auth) throw new Obstacle('--auth goes with init. Run: npx fastify-htmx-crud init --auth')

  const project = await findProject({ schema: values.schema, url: first })
  const { database, schema } = project
  if (!database)
    throw new Obstacle(
      'No database was found. Run this in a Prisma project, or give a URL: npx fastify-htmx-crud postgresql://user@host/name',
    )
  if (values.schema && schema?.provider !== database.provider)
    throw new Obstacle(`The schema is for ${schema?.provider}, and the database is ${database.provider}.`)
  await serveProject(project, database, { port: Number(values.port), readOnly: values['read-only'] }, say)
}

try {
  await run()
} catch (error) {
  console.error(withoutPasswords(error instanceof Obstacle ? error.message : reasonIn((error as Error).message)))
  process.exit(1)
}
