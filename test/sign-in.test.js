import crud, { allow, crudSite, hasPermission, hasRole } from 'fastify-htmx-crud'
import { crudAuth } from 'fastify-htmx-crud/auth'
import { visitor } from 'fastify-htmx-crud/testing'
import t from 'tap'
import { bareApp, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { addAccount, addRole, authOptions, password, serveSite, serveTeam, signedInAs } from './support/team.js'
import { gate } from './support/waiting.js'

const signIn = (user, email, given = password, more) => user.submit('/-/sign-in', { email, password: given, ...more })
const statusOf = async (user, url) => (await user.get(url)).status

onEach(t, 'team', 'the printed link makes the first admin, once', async (t, { prisma }) => {
  const { app, admin, firstLink } = await serveTeam(t, prisma)
  t.equal(await statusOf(admin, '/tickets'), 200)
  t.equal(await statusOf(visitor(app), firstLink), 410)
  t.notMatch(JSON.stringify((await serveSite(t, prisma)).logs), /token=/, 'a site with an admin prints no link')

  const copy = visitor(app)
  for (const [name, value] of admin.cookies) copy.cookies.set(name, value)
  await admin.submit('/-/sign-out')
  t.equal((await copy.get('/tickets')).headers.location, '/-/sign-in?next=%2Ftickets', 'signing out ends the session')
})

onOne(t, 'sales', 'a schema without the models is told what to add', async (t, { prisma }) => {
  await t.rejects(serveSite(t, prisma), /lacks User, Session, Account, .*model Verification \{.*model CrudRole \{/s)
})

onEach(t, 'team', 'an account alone opens nothing', async (t, { prisma }) => {
  const { app } = await serveTeam(t, prisma, { access: allow })
  await addRole(prisma, 'agent', { Ticket: ['list'] })
  await addAccount(prisma, 'cy', 'agent')
  const user = await signedInAs(app, 'cy')
  t.equal(await statusOf(user, '/tickets'), 200)
  await prisma.user.update({ where: { id: 'cy' }, data: { role: 'user' } })
  for (const url of ['/', '/-/search?q=a', '/-/recent', '/tickets', '/users'])
    t.equal(await statusOf(user, url), 302, url)
  t.match((await signIn(visitor(app), 'cy@example.com')).errors[''], /no role/)
  await prisma.user.update({ where: { id: 'cy' }, data: { role: 'agent', banned: true } })
  t.equal(await statusOf(user, '/tickets'), 302, 'nor does a suspended one')
})

onOne(t, 'team', "a role's permission and the view's own rule must both pass", async (t, { prisma }) => {
  const close = { name: 'close', handler: ({ row, store }) => store.update(row, { closed: true }).then(() => 'Closed') }
  const access = { default: hasPermission('Ticket.list'), delete: hasRole('boss') }
  const { app, admin } = await serveTeam(t, prisma, {
    models: { Ticket: { access, import: true, rowActions: [close] } },
  })
  await prisma.ticket.create({ data: { subject: 'Printer' } })
  await addRole(prisma, 'agent', { Ticket: ['list', 'delete', 'close'] })
  await addAccount(prisma, 'cy', 'agent')
  const user = await signedInAs(app, 'cy')
  const refused = ['1', 'new', '1/edit', '1/delete', '-/import', '-/export.csv', '-/bulk-edit']
  for (const path of refused) t.equal(await statusOf(user, `/tickets/${path}`), 403, path)
  t.equal(await statusOf(user, '/users'), 403)
  t.equal(await statusOf(admin, '/tickets/1/delete'), 403, 'for an admin too')
  await user.get('/tickets')
  await user.send('/tickets/1/-/actions/close')
  t.hasStrict(await prisma.ticket.findFirst(), { closed: true }, "an action's handler writes without the right to edit")
})

onEach(t, 'team', 'guessing is limited by account and by address, across processes', async (t, { prisma }) => {
  const { app } = await serveTeam(t, prisma)
  const apps = [app, await serveSite(t, prisma)]
  async function guesses(emails) {
    const answers = []
    for (const [i, email] of emails.entries()) {
      const guesser = visitor(apps[i % 2], { headers: { 'x-forwarded-for': `10.0.0.${i}` } })
      const { status, errors } = await signIn(guesser, email, 'wrong password')
      answers.push({ status, errors })
    }
    return answers
  }
  const known = await guesses(times(6, () => 'admin@example.com'))
  t.strictSame(
    known.map(({ status }) => status),
    [401, 401, 401, 401, 401, 429],
  )
  t.strictSame(await guesses(times(6, () => 'nobody@example.com')), known, 'an unknown email is answered alike')
  t.equal((await signIn(visitor(app), 'Admin@example.com')).status, 429)
  const spread = await guesses(times(11, (i) => `user${i}@example.com`))
  t.strictSame(
    spread.slice(-2).map(({ status }) => status),
    [401, 429],
  )
})

onOne(t, 'team', 'signing in gives a new session, and leads only within the app', async (t, { prisma }) => {
  const { app } = await serveTeam(t, prisma, { prefix: '/admin' })
  async function landing(next) {
    const user = visitor(app)
    const form = await user.get('/admin/-/sign-in')
    const before = user.cookies.get('crud_session')
    const { headers } = await form.submit({ email: 'admin@example.com', password, next })
    t.not(user.cookies.get('crud_session'), before)
    return headers.location
  }
  t.equal(await landing('/admin/tickets?q=a'), '/admin/tickets?q=a')
  for (const next of ['https://example.org/', '//example.org', '/\\example.org'])
    t.equal(await landing(next), '/admin', next)
})

onOne(t, 'team', 'the tables of sign-in have no views, and a view of users changes no role', async (t, { prisma }) => {
  const { admin } = await serveTeam(t, prisma)
  await addAccount(prisma, 'cy', 'user')
  for (const url of [
    '/sessions',
    '/accounts',
    '/verifications',
    '/two-factors',
    '/crud-roles',
    '/users/cy/-/related/accounts',
  ])
    t.equal(await statusOf(admin, url), 404, url)
  await admin.submit('/users/cy/edit', { name: 'Cy', role: 'admin', banned: true })
  t.hasStrict(await prisma.user.findUnique({ where: { id: 'cy' } }), { name: 'Cy', role: 'user', banned: false })
  const { id } = await prisma.user.findFirst({ where: { role: 'admin' } })
  await admin.submit(`/users/${id}/edit`, { email: 'other@example.com' })
  await admin.send(`/users/${id}/delete`)
  t.equal(await prisma.user.count({ where: { email: 'admin@example.com' } }), 1)

  await t.rejects(serveSite(t, prisma, { models: { Session: {} } }), /never serves it/)
  const beside = bareApp(t, prisma).register(crudSite, { prefix: '/admin', auth: crudAuth(authOptions) })
  await t.rejects(beside.register(crud, { model: 'User' }).ready(), /writable: deny/)
})

onOne(t, 'team', 'a job ends at its next batch once its user has lost a role', async (t, { prisma }) => {
  const began = gate()
  const resumed = gate()
  async function handler({ selection }) {
    for await (const rows of selection.batches()) {
      began.open(rows.length)
      await resumed
    }
  }
  const Ticket = { bulk: { backgroundAbove: 1, actions: [{ name: 'walk', handler }] } }
  const { app } = await serveTeam(t, prisma, { models: { Ticket } })
  await prisma.ticket.createMany({ data: times(1200, () => ({ subject: 'Many' })) })
  for (const name of ['agent', 'extra']) await addRole(prisma, name, { Ticket: ['list', 'walk'] })
  await addAccount(prisma, 'cy', 'agent,extra')
  const user = await signedInAs(app, 'cy')
  await user.select('/tickets', 'all')
  const started = await user.act('/tickets', 'walk')
  const batch = await began
  await prisma.user.update({ where: { id: 'cy' }, data: { role: 'agent' } })
  resumed.open()
  const job = await user.waitForJob(started)
  t.hasStrict({ state: job.job, done: job.attributes('progress', 'value') }, { state: 'failed', done: [`${batch}`] })
})

onOne(t, 'team', 'knowing the user takes at most three statements', async (t, { prisma }) => {
  const seen = []
  function note({ model, args, query }) {
    seen.push(model)
    return query(args)
  }
  const { app } = await serveTeam(t, prisma.$extends({ query: { $allOperations: note } }))
  await addRole(prisma, 'agent', { Ticket: ['list'] })
  await addAccount(prisma, 'cy', 'agent')
  const user = await signedInAs(app, 'cy')
  seen.length = 0
  t.equal(await statusOf(user, '/tickets'), 200)
  t.strictSame(
    seen.filter((model) => /User|Session|Account|Role/.test(model)),
    ['Session', 'User', 'CrudRole'],
  )
})
