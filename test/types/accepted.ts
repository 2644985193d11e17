import Fastify from 'fastify'
import crud, { crudSite, defineCrud, hasRole, or, owner, signedIn } from 'fastify-htmx-crud'
import { z } from 'zod'
import { extended, prisma } from './clients.js'

const fastify = Fastify()

fastify.register(crud, { model: 'Book' })
fastify.register(crud, { model: 'Book', computed: { any: { value: ({ row }) => row.what.ever } } })
fastify.register(crud, defineCrud(prisma, 'Book'))
fastify.register(crudSite, {
  models: { Book: defineCrud(prisma, 'Book'), Author: { group: 'People', ...defineCrud(extended, 'Author') } },
})

fastify.register(
  crud,
  defineCrud(prisma, 'Book', {
    path: '/books',
    operations: ['list', 'detail', 'create', 'update', 'delete'],
    name: { one: 'book', many: 'books' },
    title: 'Catalogue',
    instructions: 'Prices include tax.',
    label: 'title',
    lookup: 'slug',
    exclude: ['internalNotes'],
    fields: {
      price: { label: 'List price', help: 'In euros', writable: hasRole('manager') },
      cost: { readable: hasRole('finance') },
      author: { sortBy: 'author.lastName', tooltip: { needs: ['author.email'], value: ({ row }) => row.author.email } },
      series: { options: { dependsOn: ['author'], where: ({ values }) => ({ authorId: values.author }) } },
      cover: { widget: 'image' },
    },
    computed: { margin: { needs: ['price', 'cost'], value: ({ row }) => row.price.minus(row.cost) } },
    list: {
      columns: ['title', 'author', 'publisher.country', 'genres', 'price', 'margin'],
      sort: ['-published'],
      pageSize: 25,
      search: ['title', 'author.lastName'],
      filters: ['author', 'published', { field: 'genres', match: 'all' }],
      inline: ['title', 'price', 'genres'],
      totals: { price: 'sum' },
    },
    detail: { fields: ['title', 'author', 'summary'], related: ['reviews'] },
    form: {
      fields: ['title', 'author', 'series', 'price'],
      children: { editions: { style: 'table' } },
      schema: z.object({ title: z.string() }),
    },
    modal: true,
    access: { default: signedIn, update: or(hasRole('staff'), owner('createdById')), delete: hasRole('staff') },
    scope: ({ user }) => ({ shopId: user.shopId }),
    assign: { shopId: ({ user }) => user.shopId },
    softDelete: 'deletedAt',
    rowActions: [
      {
        name: 'publish',
        label: 'Publish',
        confirm: true,
        disabled: ({ row }) => row.price === null && 'Set a price first',
        handler: async ({ row, store }) => {
          await store.update(row, { live: true })
          return { message: 'Published' }
        },
      },
    ],
    buttons: [{ label: 'Report', url: '/reports/books', modal: true, selection: { min: 1 } }],
    bulk: { edit: ['price', 'genres'], delete: true, actions: [], backgroundAbove: 1000 },
    hooks: {
      beforeSave: ({ row }) => ({ slug: row?.slug, price: '1.50' }),
      afterSave: ({ row }) => row.title.trim(),
      beforeDelete: ({ row }) => row.id.toFixed(),
    },
    export: true,
    import: true,
    history: true,
    locale: 'en',
    timeZone: 'UTC',
  }),
)

// Names are known wherever they stand, before or after they are declared.
defineCrud(extended, 'Book', {
  label: 'loud',
  list: {
    columns: ['loud', '_count.reviews', 'author._count.books', 'series.author.email', 'reviews.book.author.email'],
    sort: '-loud',
  },
  form: { fields: ['title', ['notify']], virtual: { notify: { type: 'boolean', initial: ({ user }) => user.id > 1 } } },
  computed: {
    loud: {
      needs: ['_count.reviews'],
      value: ({ row, prisma }) => prisma.book.hello() + row._count.reviews.toFixed() + row.genres[0]?.name,
    },
  },
  scope: { author: { email: { contains: '@' } } },
})

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a client without types checks nothing
defineCrud(prisma as any, 'Whatever', { list: { columns: ['any.thing'] }, scope: ({ user }) => ({ id: user.id }) })
