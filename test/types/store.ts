import Fastify from 'fastify'
import { crudStore, defineCrud, type Context, type CreateData, type ModelStore, type Store } from 'fastify-htmx-crud'
import type { Book } from '../../.cache/types/client.js'
import { extended, prisma } from './clients.js'

const fastify = Fastify()
const books: ModelStore<typeof prisma, 'Book'> = await crudStore(fastify, 'Book', { prisma })
const authors = await crudStore(fastify, 'Author', { prisma: extended, user: { id: 1 } })
const author = await authors.create({ lastName: 'Ashgrove' })

// Accepted.
const draft: CreateData<typeof prisma, 'Book'> = { title: 'Emma', price: '9.50', author, publisher: 1, series: null }
const book = await books.create({ ...draft, genres: ['Crime', { name: 'Poetry' }], reviews: [{ stars: 5 }] })
book.price.plus(1)
await books.findMany({ where: { author: { email: { contains: '@' } } } })
await books.update(book, { price: { increment: 1 }, genres: { add: ['Crime'], remove: [{ name: 'Poetry' }] } })
await books.update(1, { reviews: { create: [{ stars: 1 }], update: [{ key: 2, stars: 3 }], delete: [4, { id: 5 }] } })
await books.update(1, { blurb: { text: 'Gripping' }, cover: { name: 'a.png', content: Buffer.from('') } })
await books.update(1, { blurb: null })
await authors.create({ books: [{ title: 'Emma', genres: ['Crime'], reviews: [{ stars: 5 }] }] })
const { changes } = await books.delete(book, { dryRun: true })
changes.at(0)?.deletes.at(0)

// A path, a name that is known only when it runs, and a store without a client check nothing.
declare const anyName: string
await (await crudStore(fastify, '/books', { prisma })).create({ what: 'ever' })
await (await crudStore(fastify, anyName, { prisma })).create({ what: 'ever' })
await (await crudStore(fastify, 'Whatever')).create({ what: 'ever' })

// A callback's store has the same, and still fits where a looser one is asked for.
declare function loose(context: { store: Store }): void
declare function ofBooks(context: Context<Book>): void
defineCrud(prisma, 'Book', {
  form: { virtual: { notify: { type: 'boolean' } } },
  hooks: { afterSave: loose, afterDelete: ofBooks },
  rowActions: [
    {
      name: 'review',
      handler: async ({ row, store }) => {
        await store.update(row, { author: 1, notify: true, reviews: { create: [{ stars: 5 }] } })
        await store.create({ ...row, id: undefined })
      },
    },
  ],
  fields: {
    cost: { derive: { from: ['price'], value: ({ values }) => values.price.div(2) } },
    summary: {
      suggest: { from: ['reviews.stars'], value: ({ values }) => values.reviews.map(({ stars }) => stars.toFixed()) },
    },
  },
})

// @ts-expect-error -- no such model
await crudStore(fastify, 'Bok', { prisma })
// @ts-expect-error -- a row
void book.titel
// @ts-expect-error -- a where
await books.count({ where: { titel: 'Emma' } })
// @ts-expect-error -- a field
await authors.create({ lastNme: 'Ashgrove' })
// @ts-expect-error -- a value
await books.create({ live: 'yes' })
// @ts-expect-error -- a new row has nothing to add to
await books.create({ price: { increment: 1 } })
// @ts-expect-error -- a required relation
await books.update(1, { author: null })
// @ts-expect-error -- Prisma's spelling of a relation
await books.update(1, { author: { connect: { id: 1 } } })
// @ts-expect-error -- links are no children
await books.update(1, { genres: { create: [{ name: 'Crime' }] } })
// @ts-expect-error -- a child's field
await books.create({ reviews: [{ strs: 5 }] })
// @ts-expect-error -- a changed child without its key
await books.update(1, { reviews: { update: [{ stars: 5 }] } })
// @ts-expect-error -- the field of an only child
await books.update(1, { blurb: { txt: '' } })
// @ts-expect-error -- a dry run gives no row
void (await books.create({}, { dryRun: true })).id
// @ts-expect-error -- a child's field in a callback
defineCrud(prisma, 'Book', { hooks: { afterSave: ({ store }) => store.create({ reviews: [{ strs: 5 }] }) } })
// @ts-expect-error -- what a formula is from
defineCrud(prisma, 'Book', { fields: { cost: { derive: { from: ['reviews.strs'], value: () => 1 } } } })
// @ts-expect-error -- what a formula reads
defineCrud(prisma, 'Book', { fields: { cost: { derive: { from: ['price'], value: ({ values }) => values.prise } } } })
