import { crudSite } from 'fastify-htmx-crud'
import { visitor } from 'fastify-htmx-crud/testing'
import t from 'tap'
import { bareApp, serve } from './support/app.js'
import { onOne } from './support/databases.js'
import { programs } from './support/guessed-programs.js'

const test = (name, run) => onOne(t, 'guessed-keys', name, run)
const warnedOf = ({ logs }) => logs.flatMap(({ msg }) => /^\S+(?= looks like a secret, but)/.exec(msg) ?? [])

test('no guess stops a program that uses the column', async (t, { prisma }) => {
  for (const [name, views] of Object.entries(programs)) await t.resolves(serve(t, prisma, ...views), name)
})

test('a relation to a key that looks like a secret works, and start-up warns', async (t, { prisma }) => {
  await prisma.gate_access_code.create({ data: { gate_access_code: 'NORTH' } })
  const { app, user } = await serve(t, prisma, 'gate_access_code', 'Door')
  await user.submit('/doors/new', { name: 'Front', gate: 'NORTH' })
  await user.submit('/doors/new', { name: 'Back' })
  t.strictSame((await user.get('/doors?f.gate=NORTH')).rows, [{ name: 'Front', gate: 'NORTH' }])
  t.equal((await user.get('/gate-access-codes/NORTH')).status, 200)
  t.strictSame(warnedOf(app), ['gate_access_code.gate_access_code'])
})

test('a relation by a hidden column that is no key works, and the column stays hidden', async (t, { prisma }) => {
  await prisma.member.create({ data: { name: 'Ann', accessCode: 'MARK' } })
  const { user } = await serve(t, prisma, 'Member', 'Card')
  await user.submit('/cards/new', { name: 'Blue', member: 1 })
  const pages = [
    await user.get('/cards'),
    await user.get('/cards/1/edit'),
    await user.get('/members/1'),
    await user.get('/cards?group=member'),
  ]
  t.strictSame(pages[0].rows, [{ name: 'Blue', member: 'Ann' }])
  t.notMatch(pages.map(({ body }) => body).join(), /MARK/)
})

test('a site keeps its relation to sessions, and hides their contents', async (t, { prisma }) => {
  await prisma.session.create({ data: { id: 'abc', data: 'MARK' } })
  const app = bareApp(t, prisma)
  await app.register(crudSite).ready()
  const user = visitor(app)
  await user.submit('/events/new', { name: 'Click', session: 'abc' })
  t.equal((await prisma.event.findFirst()).sessionId, 'abc')
  t.notMatch((await user.get('/sessions/abc')).body, /MARK/)
  t.ok(warnedOf(app).includes('Session.id'))
})

test("a dashboard's card may filter by a session's content", async (t, { prisma }) => {
  const dashboard = [{ type: 'stat', label: 'Empty', model: 'Session', query: 'f.data=none' }]
  const app = bareApp(t, prisma)
  await app.register(crudSite, { dashboard }).ready()
  t.ok(warnedOf(app).includes('Session.data'))
})

test('what no view uses stays hidden', async (t, { prisma }) => {
  await prisma.door.create({ data: { name: 'Front', gate: { create: { gate_access_code: 'MARK' } } } })
  await prisma.event.create({ data: { name: 'Click', session: { create: { id: 'MARK', data: 'MARK' } } } })
  await prisma.member.create({ data: { name: 'Ann', accessCode: 'MARK' } })
  const { user } = await serve(
    t,
    prisma,
    'gate_access_code',
    { model: 'Door', exclude: ['gate'] },
    { model: 'Door', path: '/read', operations: ['list', 'detail'] },
    'Session',
    { model: 'Event', exclude: ['session'] },
    'Member',
    { model: 'Member', path: '/staff' },
    { model: 'Card', fields: { member: { view: '/staff' } }, list: { columns: ['member.accessCode'] } },
  )
  const hiding = ['/gate-access-codes', '/doors/1', '/read', '/read/1', '/read?group=gate', '/sessions', '/members/1']
  const showing = []
  for (const url of [...hiding, '/staff/1']) if ((await user.get(url)).body.includes('MARK')) showing.push(url)
  t.strictSame(showing, ['/staff/1'])
})
