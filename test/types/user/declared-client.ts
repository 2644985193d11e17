import Fastify from 'fastify'
import { crudStore } from 'fastify-htmx-crud'
import type { PrismaClient } from '../../../.cache/types/client.js'

declare module 'fastify' {
  interface FastifyInstance {
    prisma: PrismaClient
  }
}

const fastify = Fastify()
const books = await crudStore(fastify, 'Book', { user: { teamId: 1 } })
await books.create({ title: 'Emma', author: 1 })
// @ts-expect-error -- a field
await books.create({ titel: 'Emma' })
// @ts-expect-error -- no such model
await crudStore(fastify, 'Bok')
