import { randomBytes } from 'node:crypto'
import { serve, times } from './app.js'
import { bulkDelete } from './legacy.js'

/** A new role that has only these grants, such as `SELECT ON "Step"`, and a client that connects as it. */
export async function roleWith(t, db, grants) {
  const [role, password] = [`crud_test_${randomBytes(6).toString('hex')}`, randomBytes(12).toString('hex')]
  if (db.provider === 'postgresql') {
    await db.run(`CREATE ROLE ${role} LOGIN PASSWORD '${password}'`)
    await db.run(`GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO ${role}`)
    t.teardown(() => db.run(`DROP OWNED BY ${role}; DROP ROLE ${role}`))
  } else {
    await db.run(`CREATE USER ${role} IDENTIFIED BY '${password}'`)
    t.teardown(() => db.run(`DROP USER ${role}`))
  }
  const quoted = (grant) => (db.provider === 'mysql' ? grant.replaceAll('"', '`') : grant)
  await db.run(grants.map((grant) => `GRANT ${quoted(grant)} TO ${role}`).join(';'))
  const url = Object.assign(new URL(db.url), { username: role, password }).href
  return { role, prisma: (await db.connect({ url })).prisma }
}

const besideTickets = [
  'SELECT, INSERT ON "Step"',
  'SELECT, INSERT ON "CrudHistory"',
  ...['Agent', 'Category', 'Tag', '_TagToTicket', 'Watch', 'CrudSavedView'].map((table) => `SELECT ON "${table}"`),
]

/** Grants on the schema `desk` under which Prisma can delete a ticket, whose steps go with it. */
export const deletingGrants = {
  'a cascade into a table with only SELECT and INSERT': [
    'SELECT, INSERT, UPDATE, DELETE ON "Ticket"',
    ...besideTickets,
  ],
  'a role with DELETE but no UPDATE': ['SELECT, DELETE ON "Ticket"', ...besideTickets],
}

/** Deletes tickets of the schema `desk` in each way, through a client with few privileges. */
export async function deletesTickets(t, db, prisma, options) {
  for (const id of times(3, Number))
    await db.prisma.ticket.create({ data: { id, subject: 'a', steps: { create: { name: 'b', position: 1 } } } })
  const view = { model: 'Ticket', ...options }
  const { user } = await serve(t, prisma, { ...view, history: true }, { ...view, path: '/plain' })
  const statuses = {
    one: (await user.submit('/tickets/1/delete')).status,
    rowByRow: (await bulkDelete(user, '/tickets', ['2'])).status,
    asASet: (await bulkDelete(user, '/plain', ['3'])).status,
  }
  t.strictSame(statuses, { one: 303, rowByRow: 303, asASet: 303 })
  const { ticket, step, crudHistory } = db.prisma
  t.strictSame(
    { tickets: await ticket.count(), steps: await step.count(), entries: await crudHistory.count() },
    { tickets: 0, steps: 0, entries: 2 },
  )
}
