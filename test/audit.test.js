import { allow, crudSite, hasRole, rows, signedIn } from 'fastify-htmx-crud'
import { visitor } from 'fastify-htmx-crud/testing'
import t from 'tap'
import { as, bareApp, times } from './support/app.js'
import { onEach, onOne } from './support/databases.js'
import { addAccount, addRole, serveTeam, signedInAs } from './support/team.js'

const ann = { id: 1, name: 'Ann', roles: ['admin'], desk: 'a' }
const amy = { id: 2, name: 'Amy', roles: ['admin'], desk: 'a' }
const bob = { id: 3, name: 'Bob', roles: ['admin'], desk: 'b' }
const audit = { access: hasRole('admin') }
const byDesk = ({ user }) => ({ subject: { startsWith: user.desk } })
const others = { User: false, Session: false, Account: false, Verification: false, TwoFactor: false }

async function serveDesk(t, prisma, Ticket = {}, site = {}) {
  const app = bareApp(t, prisma)
  app.register(crudSite, { access: signedIn, audit, models: { ...others, Ticket }, ...site })
  await app.ready()
  return app
}

/** The text of each entry on a page of the log. */
async function logOf(user, query = '', prefix = '') {
  const { body } = await user.get(`${prefix}/-/audit${query}`)
  const entries = [...body.matchAll(/<tr data-key.*?<\/time>(.*?)<\/tr>/gs)]
  return entries.map(([, cells]) => cells.replace(/(<[^>]*>|\s)+/g, ' ').trim())
}

onEach(t, 'team', 'the log says who changed what, and how', async (t, { prisma }) => {
  const handler = async ({ store, row }) => void (await store.update(row, { closed: true }))
  const app = await serveDesk(t, prisma, { rowActions: [{ name: 'no', label: 'Reject', handler }] }, { prefix: '/a' })
  const user = as(app, ann)
  await user.submit('/a/tickets/new', { subject: '=1+<b>' })
  await as(app, bob).submit('/a/tickets/1/-/actions/no')
  await user.get('/a/tickets/-/export.csv?q=1')
  await user.submit('/a/tickets/1/delete')
  const log = (query) => logOf(user, query, '/a')
  t.strictSame(await log(), [
    'Ann Deleted Tickets =1+&lt;b&gt; Form Subject =1+&lt;b&gt; Closed Yes',
    'Ann Exported Tickets 1 ticket CSV Rows q=1',
    'Bob Changed Tickets =1+&lt;b&gt; Reject Closed No Yes',
    'Ann Created Tickets =1+&lt;b&gt; Form Subject =1+&lt;b&gt; Closed No',
  ])
  const counts = { 'person=bo': 1, 'person=1': 3, 'kind=action': 1, 'view=tickets': 4, 'to=2001-01-01': 0 }
  for (const [query, count] of Object.entries(counts)) t.equal((await log(`?${query}`)).length, count, query)
  for (const query of ['from=soon', 'kind=x', 'view=x', 'before=1e99'])
    t.equal((await user.get(`/a/-/audit?${query}`)).status, 400, query)

  const { body } = await user.get('/a/-/audit/export.csv?kind=action')
  t.match(body, /,Bob,Changed,Tickets,'=1\+<b>,Reject,Closed: No → Yes,3,1\r\n$/)
  t.equal((await log())[0], 'Ann Exported Audit log CSV Rows kind=action')
  t.notMatch((await user.get('/a/tickets/-/history')).body, /Exported|undefined/, 'history meets no event')

  t.match((await user.get('/a/tickets')).body, /href="\/a\/-\/audit"/)
  const clerk = as(app, { id: 9 })
  t.notMatch((await clerk.get('/a/tickets')).body, /-\/audit/)
  for (const url of ['/a/-/audit', '/a/-/audit/export.csv']) t.equal((await clerk.get(url)).status, 403)
})

onEach(t, 'team', 'a tenant sees its own entries, also of deleted rows whose key is used again', async (t, db) => {
  const app = await serveDesk(t, db.prisma, { scope: byDesk })
  await as(app, ann).submit('/tickets/new', { subject: 'a secret' })
  await as(app, ann).get('/tickets/-/export.csv')
  await as(app, ann).get('/-/audit/export.csv')
  t.strictSame(await logOf(as(app, bob)), [])
  await as(app, ann).submit('/tickets/1/delete')
  await db.prisma.ticket.create({ data: { id: 1, subject: 'b one' } })
  await as(app, bob).submit('/tickets/1/edit', { subject: 'b two' })
  t.strictSame(await logOf(as(app, bob)), ['Bob Changed Tickets b two Form Subject b one b two'])
  t.notMatch((await as(app, bob).get('/-/audit/export.csv')).body, /Ann|secret/)
  const ofColleague = await logOf(as(app, amy))
  t.equal(ofColleague.length, 4)
  t.notMatch(ofColleague.join(), /Bob|b two/)
})

onOne(t, 'team', 'rules on rows and on fields apply', async (t, { prisma }) => {
  const fields = { closed: { readable: hasRole('lead') } }
  const app = await serveDesk(t, prisma, { access: { default: rows(byDesk), create: allow }, fields })
  const lead = as(app, { ...ann, roles: ['admin', 'lead'] })
  await lead.submit('/tickets/new', { subject: 'a one' })
  t.match((await logOf(lead))[0], /Closed No/)
  t.strictSame(await logOf(as(app, amy)), ['Ann Created Tickets a one Form Subject a one'])
  await lead.get('/tickets/-/export.csv')
  await lead.submit('/tickets/1/delete')
  t.strictSame(await logOf(as(app, bob)), [])
})

onOne(t, 'team', 'an erased row leaves only who erased it', async (t, { prisma }) => {
  const access = { default: signedIn, purge: signedIn }
  const app = await serveDesk(t, prisma, { scope: byDesk, softDelete: 'closed', access })
  const user = as(app, ann)
  await user.submit('/tickets/new', { subject: 'a secret' })
  await user.submit('/tickets/1/delete')
  await user.submit('/tickets/1/-/purge')
  t.strictSame(await logOf(as(app, amy), '?kind=erased'), ['Ann Erased Tickets Ticket 1 Form'])
  t.strictSame(await logOf(as(app, bob)), [])
})

onOne(t, 'team', 'a long log is read a part at a time, and says where it stopped', async (t, { prisma }) => {
  const user = as(await serveDesk(t, prisma), ann)
  const entry = { view: '/tickets', key: '1', action: 'update', mode: 'form', fields: {}, links: {}, withheld: [] }
  const columns = { version: 3, model: 'Ticket', key: '1', changeSet: 'c', owner: 'o' }
  const data = times(12_000, (id) => ({
    ...columns,
    id,
    at: new Date(Date.UTC(2020, 0, 1, id)),
    entry: { ...entry, user: { id: String(id) } },
  }))
  await prisma.crudHistory.createMany({ data })
  t.match((await user.get('/-/audit')).body, /href="\/-\/audit\?before=11951" rel="next"/)
  const { body } = await user.get('/-/audit?person=7')
  t.match(body, /Older entries have not been searched yet/)
  t.equal((await logOf(user, `?person=7&${/before=\d+/.exec(body)[0]}`)).length, 1)
  t.equal((await logOf(user, '?from=2020-01-03&to=2020-01-03')).length, 24, 'a day is found at once')
  t.notMatch((await user.get('/-/audit?from=2021-05-14')).body, /not been searched/)
  t.equal((await user.get('/-/audit/export.csv?kind=update')).body.trim().split('\r\n').length, 12_001)
})

onEach(t, 'team', 'sign-ins, people and roles are logged, each for its tenant', async (t, { prisma }) => {
  const user = ({ user }) => ({ desk: user.id === 'bob' ? 'b' : 'a' })
  const { app, admin } = await serveTeam(t, prisma, { audit, auth: { user }, models: { Ticket: { scope: byDesk } } })
  await addRole(prisma, 'agent', {})
  await addAccount(prisma, 'bob', 'admin')
  await addAccount(prisma, 'eve', 'agent')
  const other = await signedInAs(app, 'bob')
  await visitor(app).submit('/-/sign-in', { email: 'eve@example.com', password: 'wrong' })
  await visitor(app).submit('/-/sign-in', { email: 'nobody@example.com', password: 'wrong' })
  await admin.submit('/-/roles/agent', { permissions: 'Ticket.list' })
  await admin.send('/-/people', { email: 'new@example.com', roles: 'agent' })
  t.equal((await (await signedInAs(app, 'eve')).get('/-/audit')).status, 403)
  await admin.send('/-/people/eve', { op: 'suspend' })
  t.strictSame(await logOf(admin), [
    'Ada Admin Suspended People eve@example.com 127.0.0.1',
    'eve Signed in eve@example.com 127.0.0.1',
    'Ada Admin Invited People new@example.com 127.0.0.1 Roles agent',
    'Ada Admin Changed Roles agent 127.0.0.1 Permissions Ticket.list',
    'Failed sign-in eve@example.com 127.0.0.1',
    'Ada Admin Signed in admin@example.com 127.0.0.1',
    'Ada Admin Joined People admin@example.com 127.0.0.1 Roles admin',
  ])
  t.strictSame(await logOf(other), ['bob Signed in bob@example.com 127.0.0.1'])
})
