import { and, defineCrud, hasRole, not, or, owner, signedIn } from 'fastify-htmx-crud'
import { prisma } from '../database.js'
import { ownShop } from '../people.js'

const manager = hasRole('manager')

export const books = defineCrud(prisma, 'Book', {
  scope: ownShop.scope,
  assign: { ...ownShop.assign, addedById: ({ user }) => user.id },
  access: {
    default: signedIn,
    create: hasRole('clerk'),
    update: hasRole('clerk'),
    delete: or(manager, and(hasRole('clerk'), owner('addedById'))),
  },
  softDelete: 'deletedAt',
  import: true,
  computed: {
    margin: {
      needs: ['price', 'cost'],
      help: 'Price less cost',
      align: 'end',
      format: ({ value }) => `€${value.toFixed(2)}`,
      value: ({ row }) => row.price?.minus(row.cost ?? 0),
    },
  },
  fields: {
    author: {
      sortBy: ['author.lastName', 'author.firstName'],
      tooltip: {
        needs: ['author.email', 'author.country'],
        value: ({ row }) => `${row.author.email}\n${row.author.country ?? ''}`,
      },
    },
    series: { options: { dependsOn: ['author'], where: ({ values }) => ({ authorId: values.author }) } },
    price: { widget: 'money', currency: 'EUR', writable: manager },
    cost: { widget: 'money', currency: 'EUR', readable: manager },
    format: { widget: 'radio' },
    live: { widget: 'toggle' },
    summary: { widget: 'markdown' },
    cover: { widget: 'image', upload: { maxBytes: 2_000_000 } },
    published: { format: ({ value }) => value.toLocaleDateString('en', { dateStyle: 'medium', timeZone: 'UTC' }) },
  },
  list: {
    columns: ['title', 'author', 'genres', 'format', 'price', 'stock', 'live'],
    optional: ['published', 'series', 'author.country', '_count.reviews', 'cost', 'margin'],
    sort: ['-published'],
    search: ['title', 'author', 'series'],
    filters: [
      'author',
      { field: 'genres', match: 'all' },
      'format',
      'price',
      'published',
      'author.country',
      {
        name: 'rated',
        label: 'Has a review of',
        choices: ['5 stars', '1 star'],
        where: ({ value }) => ({ reviews: { some: { stars: parseInt(value) } } }),
      },
    ],
    presets: [
      { name: 'sold-out', where: { stock: 0 }, count: true },
      { name: 'mine', where: ({ user }) => ({ addedById: user.id }) },
    ],
    drilldown: 'published',
    totals: { price: 'avg', stock: 'sum' },
    inline: ['genres', 'format', 'price', 'stock', 'live'],
  },
  detail: { exclude: ['lines', 'addedById', 'shop'] },
  form: {
    fields: [
      { section: 'Book', fields: ['title', ['author', 'series'], 'genres', 'summary'] },
      { section: 'Selling', fields: [['price', 'stock']] },
      { section: 'Buying', collapsed: true, columns: 2, fields: ['cost'] },
      { aside: [{ section: 'Publishing', fields: ['live', 'published', 'format'] }, 'cover'] },
    ],
  },
  bulk: {
    edit: ['price', 'genres', 'format', 'live'],
    backgroundAbove: 500,
    actions: [
      {
        name: 'reprice',
        access: manager,
        inputs: { percent: { type: 'decimal', required: true, label: 'Change, in per cent', initial: 5 } },
        async handler({ selection, store, values }) {
          for await (const batch of selection.batches()) {
            for (const book of batch)
              await store.update(book, {
                price: book.price?.times(values.percent.plus(100)).div(100).toDecimalPlaces(2),
              })
          }
          return `Repriced by ${values.percent}%.`
        },
      },
    ],
  },
  rowActions: [
    {
      name: 'publish',
      menu: true,
      // Nobody publishes what they added themselves.
      access: and(hasRole('clerk'), not(owner('addedById'))),
      disabled: ({ row }) => (row.live ? 'It is live already' : row.price === null && 'Set a price first'),
      handler: async ({ row, store }) => `“${(await store.update(row, { live: true })).title}” is live.`,
    },
    {
      name: 'restock',
      menu: true,
      inputs: { copies: { type: 'integer', required: true, initial: 10 } },
      handler: async ({ row, store, values }) =>
        `${(await store.update(row, { stock: { increment: values.copies } })).stock} in stock.`,
    },
  ],
})
