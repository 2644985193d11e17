import fc from 'fast-check'
import { allow, not, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { serve, times } from './support/app.js'
import { onEach } from './support/databases.js'

const filterOf = (value, ordered) =>
  fc.oneof(
    value,
    value.map((each) => ({ not: each })),
    fc
      .tuple(fc.constantFrom('in', 'notIn'), fc.array(value, { maxLength: 2 }))
      .map(([name, list]) => ({ [name]: list })),
    ...(ordered
      ? [fc.tuple(fc.constantFrom('lt', 'lte', 'gt', 'gte'), value).map(([name, each]) => ({ [name]: each }))]
      : []),
  )

const { where } = fc.letrec((tie) => ({
  where: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(
      fc.record({ customerId: fc.oneof(fc.constantFrom(null, { not: null }), filterOf(fc.constantFrom(1, 2), true)) }),
      fc.record({ status: filterOf(fc.constantFrom('NEW', 'SHIPPED')) }),
      fc.record({ reason: filterOf(fc.constantFrom('late', 'LATE')) }),
      fc.record({ urgent: fc.boolean() }),
    ),
    fc
      .tuple(fc.constantFrom('AND', 'OR', 'NOT'), tie('where'), tie('where'))
      .map(([name, ...parts]) => ({ [name]: parts })),
  ),
}))

onEach(t, 'sales', 'a row has an Edit link just where its rule lets it be edited', async (t, { prisma, queries }) => {
  await prisma.customer.createMany({ data: [{ name: 'Ada' }, { name: 'Bo' }] })
  const order = (i) => ({
    reference: `R${i}`,
    customerId: [null, 1, 2][i % 3],
    status: ['NEW', 'SHIPPED'][i % 2],
    reason: [null, 'late', 'LATE', 'other'][i % 4],
    urgent: i % 5 < 2,
  })
  await prisma.order.createMany({ data: times(12, order) })
  let drawn = true
  const rule = rows(() => drawn)
  const view = (path, update) => ({
    model: 'Order',
    path,
    access: { default: allow, update },
    list: { columns: ['reference'] },
  })
  const { user } = await serve(t, prisma, view('/is', rule), view('/not', not(rule)))
  const editable = async (path) =>
    (await user.get(path)).attributes('[data-crud-link=update]', 'href').map((url) => Number(url.split('/')[2]))

  for (drawn of fc.sample(where, { seed: 26, numRuns: 60 })) {
    const passing = (await prisma.order.findMany({ where: drawn, orderBy: { id: 'asc' } })).map(({ id }) => id)
    const others = times(12, (id) => id).filter((id) => !passing.includes(id))
    // Prisma itself gets a nested empty list wrong, which rules fold away.
    if (JSON.stringify(drawn).includes('[]')) continue
    t.strictSame(
      { is: await editable('/is'), not: await editable('/not') },
      { is: passing, not: others },
      JSON.stringify(drawn),
    )
  }

  async function statementsWith(condition) {
    drawn = condition
    queries.length = 0
    await user.get('/is')
    return queries.length
  }
  t.equal(await statementsWith({ status: 'NEW' }), await statementsWith(true), 'a plain rule costs no statement')
})
