import assert from 'node:assert/strict'
import fc from 'fast-check'
import { allow, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { fillDesk, team, undo } from './support/desk.js'

const list = { order: 'position' }

onEach(t, 'desk', 'a move under a filter and a scope leaves all other rows in their order', async (t, { prisma }) => {
  // They start with one position, as they do when the column is new.
  await prisma.category.createMany({ data: times(9, (i) => ({ name: i % 2 ? 'odd' : 'even', teamId: i > 7 ? 2 : 1 })) })
  const { app } = await serve(t, prisma, { model: 'Category', ...team, list })
  const user = as(app, { id: 1, teamId: 1 })
  let order = (await user.get('/categories')).keys.map(Number)
  const id = fc.integer({ min: 1, max: 7 })
  const property = fc.asyncProperty(
    id,
    fc.oneof(id, fc.constantFrom('up', 'down', 'top', 'bottom')),
    fc.boolean(),
    async (key, to, filtered) => {
      const seen = order.filter((each) => !filtered || each % 2 === key % 2)
      const target = {
        up: seen[seen.indexOf(key) - 1],
        down: seen[seen.indexOf(key) + 1],
        top: order[0],
        bottom: order.at(-1),
        [Number(to)]: to,
      }[to]
      if (target && target !== key) {
        order = order.filter((each) => each !== key)
        order.splice(order.indexOf(target) + Number(to === 'down' || to === 'bottom'), 0, key)
      }
      const query = filtered ? `?f.name=${key % 2 ? 'odd' : 'even'}` : ''
      assert.equal(
        (await user.send(`/categories/${key}/-/move${query}`, typeof to === 'number' ? { before: to } : { to })).status,
        303,
      )
      assert.deepEqual((await user.get('/categories')).keys.map(Number), order)
    },
  )
  await t.resolves(fc.assert(property, { seed: 1, numRuns: 25, endOnFailure: true }))
  t.equal((await user.send('/categories/1/-/move', { before: 8 })).status, 422)
  t.equal((await user.send('/categories/8/-/move', { to: 'top' })).status, 404)
  t.equal(await prisma.category.count({ where: { teamId: 2, position: 0 } }), 2)
})

onEach(
  t,
  'desk',
  'rows move within their parent under a unique index, by two users at once, and back by undo',
  async (t, { prisma }) => {
    await fillDesk(prisma)
    await prisma.step.createMany({ data: times(2, (position) => ({ name: 'Other', ticketId: 2, position })) })
    const { app } = await serve(t, prisma, { model: 'Step', access: allow, history: true, list })
    const steps = async (ticketId) =>
      (await prisma.step.findMany({ where: { ticketId }, orderBy: { position: 'asc' } })).map(({ id, position }) => [
        id,
        position,
      ])
    const [ann, bob] = [as(app, { id: 1 }), as(app, { id: 2 })]
    await Promise.all([ann.get('/steps'), bob.get('/steps')])
    const before = await steps(1)
    const moved = await ann.send('/steps/3/-/move', { to: 'top' })
    t.strictSame(await steps(1), [
      [3, 1],
      [1, 2],
      [2, 3],
    ])
    await undo(moved)
    t.strictSame(await steps(1), before)
    const answers = await Promise.all([
      ann.send('/steps/1/-/move', { to: 'bottom' }),
      bob.send('/steps/3/-/move', { to: 'top' }),
    ])
    t.strictSame(
      { answers: answers.map(({ status }) => status), steps: await steps(1) },
      {
        answers: [303, 303],
        steps: [
          [3, 1],
          [2, 2],
          [1, 3],
        ],
      },
    )
    t.equal((await ann.send('/steps/1/-/move', { before: 4 })).status, 422)
    t.strictSame(
      { steps: await steps(2), position: (await ann.get('/steps/new')).inputs.position },
      {
        steps: [
          [4, 1],
          [5, 2],
        ],
        position: ['4'],
      },
    )
  },
)

onOne(t, 'desk', 'a move that would shift a row which the user may not change is refused', async (t, { prisma }) => {
  await fillDesk(prisma)
  const { user } = await serve(t, prisma, {
    model: 'Step',
    access: { default: allow, update: rows(() => ({ id: { not: 2 } })) },
    list,
  })
  const page = await user.get('/steps')
  t.strictSame(page.texts('[data-key="2"] [data-crud-name^=move]'), [])
  t.equal((await page.submit({}, { form: '[data-key="3"] [data-crud-post]' })).status, 403)
  t.strictSame((await user.get('/steps')).keys, ['1', '2', '3'])
})

onOne(t, 'clubs', 'rows that are tied in a long list can be swapped', async (t, { prisma }) => {
  const { user } = await serve(t, prisma, { model: 'Club', list })
  await user.get('/clubs/new')
  const orderBy = [{ position: { sort: 'asc', nulls: 'last' } }, { id: 'asc' }]
  const cases = [
    { name: 'one tie near the start', positionOf: (id) => (id > 5 ? id - 1 : id), first: 5 },
    { name: 'one tie near the end', positionOf: (id) => (id > 2090 ? id - 1 : id), first: 2090 },
    { name: 'one tie among gaps', positionOf: (id) => (id === 1051 ? 10_500 : id * 10), first: 1050 },
    { name: 'all tied, at the start', positionOf: () => 0, first: 3 },
    { name: 'all tied, at the end', positionOf: () => 0, first: 2095 },
    { name: 'none has a position', positionOf: () => null, first: 3 },
    { name: 'few have a position', positionOf: (id) => (id < 4 ? id : null), first: 6 },
  ]
  for (const { name, positionOf, first } of cases) {
    for (const [to, key] of Object.entries({ down: first, up: first + 1 })) {
      await prisma.club.deleteMany()
      await prisma.club.createMany({ data: times(2100, (id) => ({ id, name: 'Club', position: positionOf(id) })) })
      t.equal((await user.send(`/clubs/${key}/-/move`, { to })).status, 303, `${name}, ${to}`)
      const order = (await prisma.club.findMany({ orderBy })).map(({ id }) => id)
      t.equal(String(order), String(times(2100, (id) => id).toSpliced(first - 1, 2, first + 1, first)))
    }
  }
})

onOne(t, 'clubs', 'a move that moves nothing says so, and writes nothing', async (t, { prisma }) => {
  await prisma.club.createMany({ data: times(3, (i) => ({ name: `Club ${i}`, position: 0 })) })
  const { user } = await serve(t, prisma, { model: 'Club', list })
  await user.get('/clubs/new')
  const toastAfter = async (move) => (await (await user.send('/clubs/1/-/move', move)).follow()).toast
  for (const move of [{ to: 'up' }, { to: 'top' }, { before: 2 }, { after: 1 }])
    t.equal(await toastAfter(move), '“Club 1” is there already.', JSON.stringify(move))
  t.equal(await prisma.club.count({ where: { position: 0 } }), 3)
  t.equal(await toastAfter({ to: 'down' }), 'Moved “Club 1”.')
})
