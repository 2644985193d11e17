import Fastify from 'fastify'
import { crudSite } from 'fastify-htmx-crud'
import { bootstrap } from 'fastify-htmx-crud/bootstrap'
import { seed } from '../prisma/seed.js'
import { prisma } from './database.js'
import { dashboardFiles } from './dashboard.js'
import { signIn } from './people.js'
import { shopFront } from './shop-front/index.js'
import { site } from './site.js'
import { teamSite } from './team/index.js'
import { seedTeam } from './team/seed.js'

await prisma.$queryRaw`PRAGMA journal_mode = WAL`
await seed(prisma)
await seedTeam(prisma)

const port = Number(process.env.PORT ?? 3000)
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
fastify.register(crudSite, {
  ...teamSite(`http://127.0.0.1:${port}`),
  prefix: '/team',
  locale: process.env.DEMO_LOCALE,
})
signIn(fastify)

const address = await fastify.listen({ host: '127.0.0.1', port })
console.log(`The bookshop is open at ${address}/`)
