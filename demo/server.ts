import Fastify from 'fastify'
import crud from 'fastify-htmx-crud'
import { seed } from '../prisma/seed.js'
import { prisma } from './database.js'
import { books } from './views/books.js'
import { orders } from './views/orders.js'

await prisma.$queryRaw`PRAGMA journal_mode = WAL`
await seed(prisma)

const fastify = Fastify({ logger: { level: 'error' } })
fastify.decorate('prisma', prisma)
fastify.register(crud, books)
fastify.register(crud, orders)
for (const model of ['Author', 'Series', 'Genre', 'Review', 'Customer', 'OrderLine']) fastify.register(crud, { model })
fastify.get('/', (_, reply) => reply.redirect('/books'))

const address = await fastify.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 3000) })
console.log(`The bookshop is open at ${address}`)
