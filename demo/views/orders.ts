import { defineCrud } from 'fastify-htmx-crud'
import { prisma } from '../database.js'
import { ownShop } from '../people.js'

export const orders = defineCrud(prisma, 'Order', {
  ...ownShop,
  fields: {
    status: {
      choices: [
        { value: 'NEW', tone: 'gray' },
        { value: 'PAID', tone: 'blue' },
        { value: 'SHIPPED', tone: 'green' },
        { value: 'RETURNED', label: 'Sent back', tone: 'red' },
      ],
    },
    note: { visibleWhen: { status: ['NEW', 'RETURNED'] }, placeholder: 'What should the packer know?' },
  },
  list: { sort: '-placed', expand: 'lines', inline: ['status'] },
  detail: { fields: [['customer', 'status', 'placed'], 'note'], related: ['lines'] },
  form: { fields: ['customer', ['status', 'placed'], 'lines', 'note'], children: { lines: { style: 'table' } } },
})
