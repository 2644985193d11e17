// Draws a view's options and a change, and sends it by every entrance, by the fast path and by the slow one.
// SEED and VIEWS draw other cases, and more of them.
import { isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import { allow, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { serve, tenant } from '../support/app.js'
import { onEach } from '../support/databases.js'
import { entrances, unchanged } from '../support/entrances.js'
import { lineView, stock, total } from '../support/sales.js'

t.setTimeout(600_000)

const seed = Number(process.env.SEED ?? 25)
const drawnViews = Number(process.env.VIEWS ?? 5)

const user = { id: 1, shopId: 1 }
// These are above all that a sequence hands out, or else the sequence goes on from them.
const [first, second] = [1_000_001, 1_000_002]

const calm = rows(() => ({ urgent: false }))
const slugOf = ({ values }) => `${values.reference}-${values.status}`.toLowerCase()

/** What each option adds to the view of orders and to that of their lines. Alone, it is tried on what it is `about`. */
const options = {
  conditions: {
    about: ['reason', 'refund', 'overtime', 'hours', 'status'],
    order: {
      fields: {
        reason: { visibleWhen: { status: 'CANCELLED' } },
        refund: { visibleWhen: { reason: 'Lost' } },
        overtime: { visibleWhen: { hours: 1.5 } },
      },
    },
  },
  required: { about: ['reason'], order: { fields: { reason: { required: true } } } },
  choices: { about: ['currency'], order: { fields: { currency: { choices: ['USD', 'EUR'] } } } },
  initial: { order: { fields: { currency: { initial: 'EUR' } } } },
  transform: {
    about: ['reference'],
    order: { fields: { reference: { transform: ({ value }) => value.toUpperCase() } } },
  },
  rowRule: { order: { access: { default: allow, update: calm } } },
  fieldRule: { about: ['hours'], order: { fields: { hours: { writable: calm } } } },
  scope: { order: { scope: tenant.scope, assign: tenant.assign } },
  derived: {
    about: ['reference', 'status'],
    order: { fields: { slug: { derive: { from: ['reference', 'status'], value: slugOf } } } },
  },
  order: { order: { list: { order: 'position' } } },
  history: { order: { history: true }, line: { history: true } },
  total: { about: ['quantity', 'price', 'order'], order: { fields: { total } } },
  owned: { about: ['quantity', 'order'], order: { form: { children: { lines: { owned: true, order: 'position' } } } } },
  bounds: { about: ['order'], order: { form: { children: { lines: { owned: true, min: 1, max: 2 } } } } },
}

const same = (...values) => values.map((value) => ({ typed: String(value), value }))
const blank = { typed: '', value: null }

/** Few values for each field, so that a change often meets what is stored. */
const valuesOf = {
  '/orders': {
    reference: [blank, ...same('A', 'b')],
    status: same('NEW', 'CANCELLED'),
    reason: [blank, ...same('Lost', 'Late')],
    refund: [blank, ...same('Half')],
    hours: [blank, { typed: '1.50', value: 1.5 }, ...same(2, 'many')],
    overtime: [blank, ...same('Night')],
    currency: same('EUR', 'GBP'),
    customer: [blank, ...same(1)],
  },
  '/lines': { order: same(first, second), product: same(1, 2), quantity: same(1, 3, 1.5), price: same('2.50', '4') },
}
const neededByNewRow = { '/orders': { reference: 'A' }, '/lines': { order: first, product: 1 } }

const reasons = {
  required: /is required/,
  notApplicable: /does not apply/,
  notOffered: /options offered|is not one of|There is no|No .* is called|matches/,
  notANumber: /Enter a (whole )?number/,
  tooFew: /At least/,
  tooMany: /At most/,
  notAllowed: /not allowed|may not|cannot be set/,
}

function reasonIn(message) {
  if (message === undefined) return 'saved'
  const found = Object.keys(reasons).filter((name) => reasons[name].test(message))
  return found.join() || message
}

function merged(into, more = {}) {
  const isGroup = (value) => value?.constructor === Object
  const entries = Object.entries(more).map(([name, value]) => {
    const isInBoth = isGroup(into[name]) && isGroup(value)
    return [name, isInBoth ? merged(into[name], value) : value]
  })
  return { ...into, ...Object.fromEntries(entries) }
}

function viewsWith(names, hooks) {
  function view(path, start, side) {
    const fields = Object.keys(valuesOf[path])
    const screens = { form: { fields }, list: { columns: fields, inline: fields }, bulk: { edit: fields } }
    const plain = { ...start, ...screens, path, hooks, import: true }
    return names.reduce((all, name) => merged(all, options[name][side]), plain)
  }
  return [view('/orders', { model: 'Order' }, 'order'), view('/lines', lineView(), 'line'), 'Customer', 'Product']
}

const storedOrder = fc.record({
  status: fc.constantFrom('NEW', 'CANCELLED'),
  reason: fc.constantFrom(null, 'Lost', 'Lost'),
  refund: fc.constantFrom(null, 'All'),
  hours: fc.constantFrom(null, '1.5'),
  urgent: fc.constantFrom(false, false, false, true),
})

/** A new or a changed row of a view, with values for one or two of these fields. */
function changeOf(path, names) {
  const needed = Object.entries(neededByNewRow[path]).map(([name, value]) => [name, same(value)[0]])
  const entries = names.flatMap((name) => valuesOf[path][name].map((value) => [name, value]))
  const some = fc.array(fc.constantFrom(...entries), { minLength: 1, maxLength: 2 })
  const update = some.map((drawn) => ({ path, key: first, values: Object.fromEntries(drawn) }))
  const create = some.map((drawn) => ({ path, values: Object.fromEntries([...needed, ...drawn]) }))
  return fc.oneof({ weight: 2, arbitrary: update }, { weight: 1, arbitrary: create })
}

function trials(count, about) {
  const changes = Object.entries(valuesOf).flatMap(([path, values]) => {
    const names = Object.keys(values).filter((name) => !about || about.includes(name))
    return names.length > 0 ? [changeOf(path, names)] : []
  })
  const trial = fc.record({ stored: storedOrder, change: fc.oneof(...changes) })
  return fc.array(trial, { minLength: count, maxLength: count })
}

async function reset(prisma, stored) {
  await prisma.crudHistory.deleteMany()
  await prisma.order.deleteMany()
  const order = { reference: 'A', slug: `a-${stored.status}`.toLowerCase(), reason: 'Lost' }
  await prisma.order.createMany({
    data: [
      { ...order, ...stored, id: first, position: 1, total: '2.5' },
      { ...order, id: second, position: 2, total: '5' },
    ],
  })
  const line = { productId: 1, price: '2.5', amount: '2.5' }
  await prisma.line.createMany({
    data: [
      { ...line, id: first, orderId: first, position: 1 },
      { ...line, id: second, orderId: second, position: 1 },
      { ...line, id: second + 1, orderId: second, position: 2 },
    ],
  })
}

/** All that is stored, but for the keys of new rows. */
async function snapshot(prisma) {
  const texts = (all) => all.map((row) => JSON.stringify(row)).sort()
  return {
    orders: texts(await prisma.order.findMany({ omit: { id: true } })),
    lines: texts(await prisma.line.findMany({ omit: { id: true } })),
    history: texts(await prisma.crudHistory.findMany({ select: { model: true } })),
  }
}

onEach(t, 'sales', 'every entrance and path stores the same rows, or refuses for the same reason', async (t, db) => {
  const { prisma } = db
  await stock(prisma)
  const seen = new Set()

  async function outcomesOf(apps, { stored, change }) {
    const outcomes = []
    await reset(prisma, stored)
    const before = await snapshot(prisma)
    for (const [path, app] of Object.entries(apps)) {
      for (const [entrance, { takes, send }] of Object.entries(entrances)) {
        if (!takes(change)) continue
        const reason = reasonIn(await send({ app, user }, change))
        const after = await snapshot(prisma)
        const hasWritten = !isDeepStrictEqual(after, before)
        const written = Object.keys(after).flatMap((name) => after[name].filter((row) => !before[name].includes(row)))
        outcomes.push({ way: `${entrance}, ${path}`, outcome: { reason, hasWritten, written } })
        seen.add(reason)
        if (hasWritten) await reset(prisma, stored)
      }
    }
    return outcomes
  }

  async function check(names, drawn) {
    const fast = await serve(t, prisma, ...viewsWith(names))
    const slow = await serve(t, prisma, ...viewsWith(names, { beforeSave() {} }))
    const disagreements = []
    for (const trial of drawn) {
      const outcomes = await outcomesOf({ fast: fast.app, slow: slow.app }, trial)
      const isIdle = outcomes.every(
        ({ outcome }) => !outcome.hasWritten && /saved|notAllowed|unchanged/.test(outcome.reason),
      )
      const compared = outcomes.filter(({ outcome }) => !isIdle || outcome.reason !== unchanged)
      const waysByOutcome = {}
      for (const { way, outcome } of compared) (waysByOutcome[JSON.stringify(outcome)] ??= []).push(way)
      const refusedButWrote = outcomes.some(({ outcome }) => outcome.reason !== 'saved' && outcome.hasWritten)
      if (refusedButWrote || Object.keys(waysByOutcome).length > 1)
        disagreements.push(JSON.stringify({ trial, waysByOutcome }).replaceAll(/\\+"|"/g, ''))
    }
    t.strictSame(disagreements, [], `with ${names.join(', ') || 'no options'}`)
  }

  // One option that needs the slow path would hide a fault in another's fast path, so each is first tried alone.
  const names = Object.keys(options)
  for (const [i, name] of names.entries()) {
    const { about } = options[name]
    const [drawn] = fc.sample(trials(2 + 2 * (about?.length ?? 0), about), {
      seed: seed + i,
      numRuns: 1,
      unbiased: true,
    })
    await check([name], drawn)
  }
  const views = fc.record({ some: fc.subarray(names, { minLength: 2, maxLength: 7 }), drawn: trials(5) })
  for (const { some, drawn } of fc.sample(views, { seed, numRuns: drawnViews, unbiased: true }))
    await check(some, drawn)
  t.ok(seen.has('saved') && seen.size > 3, `the changes were both saved and refused: ${[...seen]}`)
})
