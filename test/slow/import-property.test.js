// A hook that does nothing makes an import go row by row. Both ways must end the same.
import assert from 'node:assert/strict'
import { stringify } from 'csv-stringify/sync'
import fc from 'fast-check'
import { allow, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, times } from '../support/app.js'
import { onEach } from '../support/databases.js'

const line = fc.tuple(
  fc.constantFrom('', '', '', 1, 2, 3, 4, 5, 6),
  fc.constantFrom('a', 'b', 'forbidden'),
  fc.constantFrom('', 'OPEN', 'CLOSED', 'CLOSED'),
  fc.constantFrom('', '', '', 'r1', 'r6', 'x', 'y'),
  fc.constantFrom('', '1.5', '2'),
  fc.constantFrom('', 'Ann Lee', 'Ann Lee', 'Bo Other'),
)
const team = { scope: { teamId: 1 }, assign: { teamId: 1 }, access: allow }
const settings = fc.record({ history: fc.boolean(), scoped: fc.boolean(), ruled: fc.boolean() })

onEach(t, 'desk', 'an import in batches equals one row by row', async (t, { prisma, queries }) => {
  const agent = (firstName, lastName, teamId) => ({ firstName, lastName, teamId })
  await prisma.agent.createMany({ data: [agent('Ann', 'Lee', 1), agent('Bo', 'Other', 2)] })
  async function run({ history, scoped, ruled }, lines, hooks) {
    await prisma.ticket.deleteMany()
    await prisma.crudHistory.deleteMany()
    const data = times(6, (id) => ({ id: -id, subject: 'a', reference: `r${id}`, teamId: id > 5 ? 2 : 1 }))
    await prisma.ticket.createMany({ data })
    const access = { default: allow, import: ruled ? rows(() => ({ subject: { not: 'forbidden' } })) : allow }
    const view = {
      model: 'Ticket',
      import: true,
      exclude: ['category', 'tags'],
      ...(scoped && team),
      history,
      access,
      hooks,
    }
    const user = as((await serve(t, prisma, view, { model: 'Agent', ...team })).app, { id: 1 })
    const cells = lines.map(([id, ...rest]) => [id && -id, ...rest])
    const file = new File([stringify([['id', 'Subject', 'Status', 'Reference', 'Hours', 'Agent'], ...cells])], 'a.csv')
    const preview = await user.submit('/tickets/-/import', { file })
    queries.length = 0
    const { status } = await preview.submit({ _skip: true })
    const sent = queries.length
    const found = await prisma.ticket.findMany({ omit: { createdAt: true }, orderBy: { id: 'asc' } })
    const entries = (await prisma.crudHistory.findMany()).map(({ entry: { key, fields, ...rest } }) => {
      const { id, createdAt, ...changed } = fields
      return JSON.stringify([rest, changed, rest.action === 'update' && key])
    })
    return {
      sent,
      end: { status, rows: found.map((row) => ({ ...row, id: Math.min(row.id, 0) })), entries: entries.sort() },
    }
  }
  const idle = { afterSave() {} }
  const property = fc.asyncProperty(settings, fc.array(line, { minLength: 1, maxLength: 8 }), async (chosen, lines) =>
    assert.deepEqual((await run(chosen, lines)).end, (await run(chosen, lines, idle)).end),
  )
  await t.resolves(fc.assert(property, { seed: 17, numRuns: 25 }))
  const many = times(200, () => ['', 'a', 'OPEN', '', '1', 'Ann Lee'])
  t.ok((await run({}, many)).sent < 15, 'new rows take a few queries in all')
})
