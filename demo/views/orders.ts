import type { CrudOptions } from 'fastify-htmx-crud'

export const orders: CrudOptions = {
  model: 'Order',
  list: { sort: '-placed', expand: 'lines', inline: ['status'] },
  detail: { fields: [['customer', 'status', 'placed'], 'note'], related: ['lines'] },
  form: {
    fields: ['shop', 'customer', ['status', 'placed'], 'lines', 'note'],
    children: { lines: { style: 'table' } },
  },
}
