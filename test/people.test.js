import { visitor } from 'fastify-htmx-crud/testing'
import t from 'tap'
import { onEach, onOne } from './support/databases.js'
import { addAccount, addRole, linkIn, password, serveTeam, signedInAs } from './support/team.js'

const statusOf = async (user, url) => (await user.get(url)).status
const roleOf = async (prisma, email) => (await prisma.user.findUnique({ where: { email } })).role

async function invitationLink(user, email, roles) {
  const page = await user.submit('/-/people', { email, roles })
  return linkIn(page.attributes('[data-crud-secret]', 'value').join())
}

onEach(t, 'team', 'a new role has nothing until an admin ticks it, and then counts at once', async (t, { prisma }) => {
  const { app, admin } = await serveTeam(t, prisma)
  const matrix = await (await admin.submit('/-/roles', { name: 'Agent' })).follow()
  const link = await invitationLink(admin, 'Cy@example.com', 'Agent')
  const cy = visitor(app)
  t.match((await cy.submit(link, { name: 'Cy', password: 'short' })).errors.password, /8 or more/)
  t.equal((await cy.submit(link, { name: 'Cy', password })).status, 303)
  t.equal(await statusOf(visitor(app), link), 410)
  for (const url of ['/tickets', '/-/people', '/-/roles']) t.equal(await statusOf(cy, url), 403, url)

  await admin.submit('/-/roles/Agent', { permissions: ['Ticket.create'] })
  await matrix.submit({ permissions: ['Ticket.list'] })
  for (const url of ['/tickets', '/tickets/new']) t.equal(await statusOf(cy, url), 200, `both edits count: ${url}`)
  t.match((await admin.send('/-/roles/Agent', { delete: true })).errors[''], /still have/)
  for (const name of ['user', 'ADMIN', 'agent', 'a,b'])
    t.equal((await admin.submit('/-/roles', { name })).status, 422, name)
})

onOne(t, 'team', 'an invitation is mailed, expires, and can be revoked', async (t, { prisma }) => {
  const mails = []
  const { app, admin } = await serveTeam(t, prisma, { auth: { mail: (mail) => mails.push(mail) } })
  for (const name of ['a', 'b', 'c']) await admin.submit('/-/people', { email: `${name}@example.com`, roles: 'admin' })
  const [first, second, third] = mails.map(({ text }) => linkIn(text))
  const rowOf = (name) => prisma.verification.findFirstOrThrow({ where: { value: { contains: `${name}@` } } })
  await admin.send('/-/people', { revoke: (await rowOf('a')).id })
  await prisma.verification.update({ where: { id: (await rowOf('b')).id }, data: { expiresAt: new Date(0) } })
  const statuses = await Promise.all([first, second, third].map((link) => statusOf(visitor(app), link)))
  t.strictSame(statuses, [410, 410, 200])
})

onOne(t, 'team', 'an invitation does not replace the password of a customer', async (t, { prisma }) => {
  const { app, admin } = await serveTeam(t, prisma)
  await addAccount(prisma, 'cy', 'user')
  const link = await invitationLink(admin, 'cy@example.com', 'admin')
  t.equal((await visitor(app).submit(link, { password: 'chosen by the sender' })).status, 401)
  await visitor(app).submit(link, { password })
  t.equal(await roleOf(prisma, 'cy@example.com'), 'user,admin')
})

onOne(t, 'team', 'nobody gives more than they have', async (t, { prisma }) => {
  const { app } = await serveTeam(t, prisma)
  await addRole(prisma, 'lead', { Ticket: ['list'], '-': ['people', 'roles'] })
  await addRole(prisma, 'strong', { Ticket: ['delete'] })
  await addAccount(prisma, 'cy', 'lead')
  const cy = await signedInAs(app, 'cy')
  const { id } = await prisma.user.findFirst({ where: { role: 'admin' } })
  await cy.get('/-/people')
  for (const [url, values] of [
    ['/-/people', { email: 'new@example.com', roles: 'admin' }],
    ['/-/people/cy', { roles: ['lead', 'strong'] }],
    [`/-/people/${id}`, { op: 'suspend' }],
    ['/-/roles/lead', { permissions: ['Ticket.list', 'Ticket.delete'] }],
  ])
    t.match((await cy.send(url, values)).errors[''], /only what you have/, url)
  await cy.submit('/-/roles/strong', { permissions: ['Ticket.list'] })
  t.strictSame((await prisma.crudRole.findUnique({ where: { name: 'strong' } })).permissions, {
    Ticket: ['delete', 'list'],
  })
})

onEach(t, 'team', 'a suspension and signing out count at once, and the last admin stays', async (t, { prisma }) => {
  const { app, admin } = await serveTeam(t, prisma)
  const { id } = await prisma.user.findFirst()
  await admin.get('/-/people')
  for (const values of [{ op: 'suspend' }, {}])
    t.match((await admin.send(`/-/people/${id}`, values)).errors[''], /last admin/)

  await addAccount(prisma, 'cy', 'admin')
  for (const op of ['signOut', 'suspend']) {
    const cy = await signedInAs(app, 'cy')
    t.equal(await statusOf(cy, '/tickets'), 200)
    await admin.send('/-/people/cy', { op })
    t.equal(await statusOf(cy, '/tickets'), 302, op)
  }
  await admin.send('/-/people/cy', { op: 'resume' })
  const cy = await signedInAs(app, 'cy')
  await cy.get('/-/people')
  await Promise.all([admin.send('/-/people/cy'), cy.send(`/-/people/${id}`)])
  t.not(await prisma.user.count({ where: { role: 'admin' } }), 0, 'two admins who remove each other leave one')
})
