import type { CrudOptions } from 'fastify-htmx-crud'

export const books: CrudOptions = {
  model: 'Book',
  instructions: 'Everything that the shop sells.',
  exclude: ['deletedAt', 'addedById'],
  computed: {
    margin: {
      needs: ['price', 'cost'],
      help: 'Price less cost',
      align: 'end',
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
    published: { format: ({ value }) => value.toLocaleDateString('en', { dateStyle: 'medium', timeZone: 'UTC' }) },
  },
  list: {
    columns: ['title', 'author', 'genres', 'format', 'published', 'price', 'stock', 'live'],
    optional: ['series', 'author.country', '_count.reviews', 'cost', 'margin'],
    sort: ['-published'],
    search: ['title', 'author', 'series'],
    filters: ['author', { field: 'genres', match: 'all' }, 'format', 'price', 'published', 'author.country', 'live'],
    presets: [
      { name: 'sold-out', where: { stock: 0 } },
      { name: 'unpriced', where: { price: null } },
    ],
    drilldown: 'published',
    totals: { price: 'avg', stock: 'sum' },
  },
}
