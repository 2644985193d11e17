import type { ViewOptions } from 'fastify-htmx-crud'
import { ownShop } from '../people.js'

export const orders: ViewOptions = {
  ...ownShop,
  list: { sort: '-placed', expand: 'lines', inline: ['status'] },
  detail: { fields: [['customer', 'status', 'placed'], 'note'], related: ['lines'] },
  form: { fields: ['customer', ['status', 'placed'], 'lines', 'note'], children: { lines: { style: 'table' } } },
}
