// Serves ours and the baseline from one process, apart from the one that measures.
import { pathToFileURL } from 'node:url'
import Fastify from 'fastify'
import crud, { allow } from 'fastify-htmx-crud'
import { adapterFor } from '../test/support/databases.js'
import { baseline, columns } from './baseline.js'
import { provider } from './data.js'

const [url, client] = process.argv.slice(2)
const { PrismaClient } = await import(pathToFileURL(client))
const prisma = new PrismaClient({ adapter: await adapterFor(provider, url) })
const fastify = Fastify().decorate('prisma', prisma)
const user = ({ request }) => (request.headers['x-user'] ? { id: request.headers['x-user'] } : undefined)
fastify.register(crud, { model: 'Track', access: allow, user, import: true, list: { columns, sort: 'name' } })
for (const model of ['Album', 'Genre', 'Play']) fastify.register(crud, { model, access: allow })
baseline(fastify, prisma)

let peak = 0
setInterval(() => (peak = Math.max(peak, process.memoryUsage.rss())), 20)
// Each answer starts a new watch for the peak.
process.on('message', () => {
  globalThis.gc()
  const { rss, heapUsed } = process.memoryUsage()
  process.send({ rss, heapUsed, peak })
  peak = 0
})
process.on('disconnect', () => process.exit())
process.send(await fastify.listen({ host: '127.0.0.1', port: 0 }))
