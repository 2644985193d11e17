import type { PrismaClient } from '../../.cache/types/client.js'

export declare const prisma: PrismaClient

export const extended = prisma.$extends({
  result: { book: { shout: { needs: { title: true }, compute: (book) => book.title.toUpperCase() } } },
  model: { book: { hello: () => 'Hello' } },
  client: { version: () => 1 },
})
