import { defineCrud } from 'fastify-htmx-crud'
import { prisma } from '../database.js'
import { ownShop } from '../people.js'

export const orders = defineCrud(prisma, 'Order', {
  ...ownShop,
  list: { sort: '-placed', expand: 'lines', inline: ['status'] },
  detail: { fields: [['customer', 'status', 'placed'], 'note'], related: ['lines'] },
  form: { fields: ['customer', ['status', 'placed'], 'lines', 'note'], children: { lines: { style: 'table' } } },
})
