import Fastify from 'fastify'
import { crudSite } from 'fastify-htmx-crud'
import { bootstrap } from 'fastify-htmx-crud/bootstrap'
import { seed } from '../prisma/seed.js'
import { prisma } from './database.js'
import { dashboardFiles } from './dashboard.js'
import { signIn } from './people.js'
import { shopFront } from './shop-front/index.js'
import { site } from './site.js'

await prisma.$queryRaw`PRAGMA journal_mode = WAL`
await seed(prisma)

const stylesheet = { file: 'node_modules/bootstrap/dist/css/bootstrap.min.css' }
const fastify = Fastify({ logger: { level: 'error' } })
fastify.decorate('prisma', prisma)
fastify.register(crudSite, {
  ...site,
  locale: process.env.DEMO_LOCALE,
  pack: process.env.DEMO_PACK === 'bootstrap' ? bootstrap({ stylesheet }) : undefined,
})
fastify.register(dashboardFiles)
fastify.register(shopFront, { prefix: '/shop' })
signIn(fastify)

const address = await fastify.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 3000) })
console.log(`The bookshop is open at ${address}/`)
