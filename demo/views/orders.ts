import { defineCrud, hasRole, rows, signedIn } from 'fastify-htmx-crud'
import { Prisma } from '../../prisma/generated/client.js'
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
    // The order owns its lines, so this locks them in their own view too.
    lines: { writable: rows(() => ({ status: { not: 'SHIPPED' } })) },
    total: {
      widget: 'money',
      currency: 'EUR',
      derive: {
        from: ['lines.amount'],
        value: ({ values }) => Prisma.Decimal.sum(0, ...values.lines.map((line) => line.amount)),
      },
    },
  },
  list: {
    sort: '-placed',
    expand: 'lines',
    inline: ['status'],
    board: 'status',
    presets: [
      { name: 'unpaid', where: { status: 'NEW' }, count: true },
      { name: 'to-ship', where: { status: 'PAID' }, count: true },
    ],
    cards: [
      { type: 'stat', label: 'Sales', measure: { sum: 'total' }, over: 'placed', trend: true },
      { type: 'stat', label: 'Average order', measure: { avg: 'total' } },
      { type: 'stat', label: 'Sent back', query: 'f.status=RETURNED' },
    ],
    totals: { total: ['sum', 'avg'] },
  },
  detail: { fields: [['customer', 'status', 'placed', 'total'], 'note'], related: ['lines'] },
  form: {
    fields: ['customer', 'lines', 'note', { aside: [{ section: 'Summary', fields: ['status', 'placed', 'total'] }] }],
    children: { lines: { owned: true, min: 1, max: 20, order: 'position', totals: ['quantity', 'amount'] } },
  },
})

export const orderLines = defineCrud(prisma, 'OrderLine', {
  path: '/orders/:order/lines',
  parent: 'order',
  label: 'book.title',
  access: { default: hasRole('clerk'), list: signedIn },
  fields: {
    price: {
      widget: 'money',
      currency: 'EUR',
      placeholder: 'List price',
      suggest: {
        from: ['book'],
        value: async ({ values, prisma }) => (await prisma.book.findUnique({ where: { id: values.book } }))?.price,
      },
    },
    amount: {
      widget: 'money',
      currency: 'EUR',
      derive: { from: ['quantity', 'price'], value: ({ values }) => values.price.times(values.quantity) },
    },
  },
  list: { columns: ['book', 'quantity', 'price', 'amount'], sort: 'position' },
  form: { exclude: ['position'] },
})
