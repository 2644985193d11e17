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
    series: { options: { dependsOn: ['author'], where: ({ values }) => ({ authorId: values.author }) } },
    price: { widget: 'money', currency: 'EUR' },
    format: { widget: 'radio' },
    cover: { widget: 'image', upload: { maxBytes: 2_000_000 } },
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
    inline: ['genres', 'format', 'price', 'stock', 'live'],
  },
  detail: { related: ['reviews'], exclude: ['lines'] },
  form: {
    fields: [
      'shop',
      'title',
      ['author', 'series'],
      'genres',
      'summary',
      'cover',
      { section: 'Selling', fields: ['format', ['price', 'cost', 'stock'], 'published', 'live'] },
    ],
  },
}
