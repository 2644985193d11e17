// Views of the `sales` schema, in which an order is totalled from its lines.
import { Decimal } from 'decimal.js'

const sum = (rows, name) => rows.reduce((total, row) => total.plus(String(row[name])), new Decimal(0))

export const total = { derive: { from: ['lines.amount'], value: ({ values }) => sum(values.lines, 'amount') } }

export const spent = { derive: { from: ['orders.total'], value: ({ values }) => sum(values.orders, 'total') } }

async function priceOf({ values, prisma }) {
  return (await prisma.product.findUniqueOrThrow({ where: { id: values.product } })).price
}

export const lineView = (more = {}) => ({
  model: 'Line',
  ...more,
  fields: {
    price: { suggest: { from: ['product'], value: priceOf } },
    amount: { derive: { from: ['quantity', 'price'], value: ({ values }) => values.price.times(values.quantity) } },
    ...more.fields,
  },
  form: { exclude: ['deletedAt', 'position'], ...more.form },
})

export const orderView = (lines = {}, more = {}) => ({
  model: 'Order',
  ...more,
  fields: { total, ...more.fields },
  form: { fields: ['reference', 'status', 'customer', 'tags', 'lines', 'total'], children: { lines }, ...more.form },
})

export async function stock(prisma) {
  await prisma.product.createMany({
    data: [
      { name: 'Pen', price: '2.50' },
      { name: 'Ink', price: '10' },
    ],
  })
  await prisma.customer.create({ data: { name: 'Ada' } })
  await prisma.tag.createMany({ data: [{ name: 'Gift' }, { name: 'Rush' }, { name: 'Trade' }] })
}

export async function totalOf(prisma, id = 1) {
  return Number((await prisma.order.findUniqueOrThrow({ where: { id } })).total)
}

/** What a refused write threw: its errors, or its status. */
export function refusal(write) {
  return write.then(
    () => 'saved',
    (error) => error.errors ?? error.statusCode ?? Promise.reject(error),
  )
}
