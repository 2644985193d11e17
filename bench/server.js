// Serves ours and the baseline from one process, apart from the one that measures.
import { monitorEventLoopDelay } from 'node:perf_hooks'
import { pathToFileURL } from 'node:url'
import Fastify from 'fastify'
import crud, { allow, crudSite, rows } from 'fastify-htmx-crud'
import { adapterFor } from '../test/support/databases.js'
import { baseline, columns } from './baseline.js'

const [url, client] = process.argv.slice(2)
const { PrismaClient } = await import(pathToFileURL(client))
const prisma = new PrismaClient({
  adapter: await adapterFor(url.startsWith('postgres') ? 'postgresql' : 'sqlite', url),
  // Logging costs time, so only the parts that count statements ask for it.
  log: process.env.BENCH_STATEMENTS ? [{ emit: 'event', level: 'query' }] : [],
})
let statements = 0
prisma.$on('query', () => statements++)
const fastify = Fastify().decorate('prisma', prisma)
const user = ({ request }) => (request.headers['x-user'] ? { id: request.headers['x-user'] } : undefined)
fastify.register(crud, { model: 'Track', access: allow, user, import: true, list: { columns, sort: 'name' } })
for (const model of ['Album', 'Genre', 'Play', 'Tag']) fastify.register(crud, { model, access: allow })
fastify.register(crud, { model: 'Sale', access: allow, list: { totals: { units: 'sum' } } })
// A list as people set one up: inline editing, a format, a rule for each row, and two row actions.
fastify.register(crud, {
  model: 'Track',
  prefix: '/busy',
  user,
  access: { default: allow, update: rows(() => ({ milliseconds: { gt: 1000 } })) },
  fields: { milliseconds: { format: ({ value }) => `${Math.round(value / 1000)} s` } },
  list: { columns, sort: 'name', inline: ['name', 'composer', 'unitPrice'] },
  rowActions: [
    { label: 'Play', icon: 'next', url: ({ row }) => `/play/${row.id}` },
    { label: 'Feature', icon: 'star', handler: () => 'Featured' },
  ],
})
for (const model of ['Album', 'Genre', 'Play', 'Tag']) fastify.register(crud, { model, prefix: '/busy', access: allow })
fastify.register(crud, {
  model: 'Track',
  prefix: '/board',
  access: allow,
  user,
  list: { columns, sort: 'name', board: 'genre' },
})
for (const model of ['Album', 'Genre', 'Play', 'Tag'])
  fastify.register(crud, { model, prefix: '/board', access: allow })
baseline(fastify, prisma)
const dashboard = [
  { type: 'stat', label: 'Length', model: 'Track', measure: { sum: 'milliseconds' } },
  { type: 'bar', label: 'By genre', model: 'Track', by: 'genre' },
  { type: 'line', label: 'By month', model: 'Track', by: 'added' },
  { type: 'stat', label: 'Units', model: 'Sale', measure: { sum: 'units' } },
  { type: 'stat', label: 'Amount', model: 'Sale', measure: { sum: 'amount' } },
  { type: 'line', label: 'By day', model: 'Sale', by: 'placed', per: 'day', measure: { sum: 'units' } },
]
fastify.register(crudSite, { prefix: '/site', access: allow, dashboard })

const delay = monitorEventLoopDelay({ resolution: 5 })

let peak = 0
setInterval(() => (peak = Math.max(peak, process.memoryUsage.rss())), 20)
// Each answer starts a new watch for the peak.
process.on('message', (asked) => {
  if (asked === 'statements') return void process.send(statements)
  if (asked === 'watch') {
    delay.reset()
    delay.enable()
    return void process.send({})
  }
  if (asked === 'blocked') {
    delay.disable()
    return void process.send(delay.max / 1e6)
  }
  globalThis.gc()
  const { rss, heapUsed } = process.memoryUsage()
  process.send({ rss, heapUsed, peak })
  peak = 0
})
process.on('disconnect', () => process.exit())
process.send(await fastify.listen({ host: '127.0.0.1', port: 0 }))
