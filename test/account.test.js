import { betterAuth } from 'better-auth'
import { prismaAdapter } from 'better-auth/adapters/prisma'
import { admin as adminPlugin } from 'better-auth/plugins'
import { visitor } from 'fastify-htmx-crud/testing'
import t from 'tap'
import { codeFor } from './support/authenticator.js'
import { onEach, onOne } from './support/databases.js'
import { addAccount, addRole, authOptions, linkIn, password, serveSite, serveTeam, signedInAs } from './support/team.js'

const email = 'admin@example.com'
const newPassword = 'another long password'
const statusOf = async (user, url = '/tickets') => (await user.get(url)).status
const signIn = (user, given = password, as = email) => user.submit('/-/sign-in', { email: as, password: given })

async function change(user, section, entries, url = '/-/account') {
  await user.get('/-/account')
  return user.send(url, { section, ...entries })
}

const backupCodesIn = ({ body }) => [...body.matchAll(/data-crud-backup-code>([^<]+)/g)].map(([, code]) => code)

async function setUp(user, url = '/-/second-factor') {
  const page = await user.submit(url, { current: password })
  const key = /data-crud-key>(\w+)/.exec(page.body)[1]
  const retry = await page.submit({ code: 'wrong' })
  const last = await retry.submit({ code: codeFor(key) })
  return { page, key, last, backupCodes: backupCodesIn(last) }
}

/** A `mail` option, and a way to wait for its next message. */
function mailbox() {
  const sent = []
  let deliver
  const mail = (message) => {
    sent.push(message)
    deliver(message)
  }
  return { sent, mail, next: () => new Promise((resolve) => (deliver = resolve)) }
}

onEach(t, 'team', 'a member changes their name and password, and ends sessions', async (t, { prisma }) => {
  const { app, admin } = await serveTeam(t, prisma)
  t.match((await admin.get('/tickets')).body, /href="\/-\/account"/)
  t.ok((await change(admin, 'name', { name: ' ' })).errors.name)
  await change(admin, 'name', { name: '<Ada>' })
  t.match((await admin.get('/-/account')).body, /value="&lt;Ada&gt;"/)

  const laptop = await signedInAs(app, 'admin')
  const endUrl = /action="([^"]+\?end=\w+)"/.exec((await admin.get('/-/account')).body)[1]
  await addAccount(prisma, 'cy', 'admin')
  await change(await signedInAs(app, 'cy'), 'sessions', {}, endUrl)
  t.equal(await statusOf(laptop), 200, "nobody ends another's session here")
  await change(admin, 'sessions', {}, endUrl)
  t.equal(await statusOf(laptop), 302)

  const phone = await signedInAs(app, 'admin')
  const stale = await phone.get('/-/account')
  t.ok((await change(admin, 'password', { current: 'wrong', password: newPassword })).errors.current)
  await change(admin, 'password', { current: password, password: newPassword })
  t.strictSame([await statusOf(admin), await statusOf(phone)], [200, 302])
  const form = 'form:has([name=current])'
  t.notMatch(
    (await stale.submit({ current: password, password: newPassword }, { form })).body,
    /(enough|another) (long )?password/,
  )
  t.equal((await signIn(phone, newPassword)).status, 303)
  for (let guess = 0; guess < 5; guess++) await change(admin, 'password', { current: 'wrong', password })
  t.equal((await change(admin, 'password', { current: newPassword, password })).status, 429)
})

onEach(t, 'team', 'a mailed link resets a password once, and skips no second factor', async (t, { prisma }) => {
  const { sent, mail, next } = mailbox()
  const { app, admin } = await serveTeam(t, prisma, { auth: { mail } })
  await addAccount(prisma, 'customer', 'user')
  const { key } = await setUp(admin)
  const user = visitor(app)
  const ask = (email) => user.submit('/-/forgot-password', { email })
  for (const other of ['nobody@example.com', 'customer@example.com'])
    t.match((await (await ask(other)).follow()).body, /a link is on its way/)
  const [first] = await Promise.all([next(), ask(email)])
  const [second] = await Promise.all([next(), ask(email)])
  t.strictSame(
    sent.map(({ to }) => to),
    [email, email],
  )

  const begun = await signIn(visitor(app))
  t.ok((await user.submit(linkIn(second.text), { password: 'short' })).errors.password)
  await user.submit(linkIn(second.text), { password: newPassword })
  t.strictSame([await statusOf(user), await statusOf(admin)], [302, 302])
  for (const { url } of [first, second]) t.equal(await statusOf(user, linkIn(url)), 410)
  t.match((await begun.submit({ code: codeFor(key) })).errors[''], /expired/)
  await (await signIn(user, newPassword)).submit({ code: codeFor(key) })
  t.equal(await statusOf(user), 200)

  for (let count = 0; count < 4; count++) await ask('nobody@example.com')
  t.equal((await ask('nobody@example.com')).status, 429)
})

onOne(t, 'team', 'without mail, a manager copies a link for someone they may manage', async (t, { prisma }) => {
  const { app } = await serveTeam(t, prisma)
  await addRole(prisma, 'lead', { '-': ['people'] })
  await addAccount(prisma, 'lee', 'lead')
  await addAccount(prisma, 'cy', 'lead')
  const lee = await signedInAs(app, 'lee')
  await lee.get('/-/people')
  const linkFor = async (id) => linkIn((await lee.send(`/-/people/${id}`, { op: 'reset' })).body)
  t.notOk(await linkFor((await prisma.user.findUnique({ where: { email } })).id))
  t.notOk(await linkFor('lee'))
  await visitor(app).submit(await linkFor('cy'), { password: newPassword })
  t.equal((await signIn(visitor(app), newPassword, 'cy@example.com')).status, 303)
  const link = await linkFor('cy')
  await prisma.user.update({ where: { id: 'cy' }, data: { role: 'admin' } })
  t.equal(await statusOf(visitor(app), link), 410)
})

onEach(t, 'team', 'a second factor takes a code or a backup code, within limits', async (t, { prisma }) => {
  const { app, admin } = await serveTeam(t, prisma)
  const earlier = await signedInAs(app, 'admin')
  const { page, key, backupCodes } = await setUp(admin)
  t.match(page.body, /role="img"[^>]*><svg/)
  t.strictSame([await statusOf(admin), await statusOf(earlier)], [200, 302])

  const user = visitor(app)
  const step = await user.submit('/-/sign-in?next=/users', { email, password })
  t.equal(await statusOf(user), 302)
  const retry = await step.submit({ code: 'wrong' })
  t.equal((await retry.submit({ code: backupCodes[0] })).headers.location, '/users')
  const waiting = visitor(app)
  const asked = await signIn(waiting)
  const token = [...admin.cookies.keys()].find((name) => name.endsWith('session_token'))
  waiting.cookies.set(token, admin.cookies.get(token))
  await asked.submit({ code: codeFor(key) })
  t.not(waiting.cookies.get(token), admin.cookies.get(token), 'a code completes the sign-in that waits, not a session')
  const guess = async (code) => (await signIn(visitor(app))).submit({ code })
  t.ok((await guess(backupCodes[0])).errors.code, 'a backup code works once')
  t.equal(backupCodesIn(await admin.submit('/-/second-factor', { current: password })).length, 10)
  for (const code of backupCodes.slice(1, 5)) t.ok((await guess(code)).errors.code)
  t.equal((await guess(codeFor(key))).status, 429, 'the right password brings no more guesses')

  t.ok((await admin.submit('/-/second-factor?off=true', { current: 'wrong' })).errors.current)
  await admin.submit('/-/second-factor?off=true', { current: password })
  t.equal((await signIn(visitor(app))).status, 303)
})

onOne(t, 'team', 'an invited account gets its role only after its code', async (t, { prisma }) => {
  const { app, admin } = await serveTeam(t, prisma)
  await addAccount(prisma, 'cy', 'admin')
  const { key } = await setUp(await signedInAs(app, 'cy'))
  await prisma.user.update({ where: { id: 'cy' }, data: { role: 'user' } })
  await admin.get('/-/people')
  const link = linkIn((await admin.send('/-/people', { email: 'cy@example.com', roles: 'admin' })).body)
  const cy = visitor(app)
  const retry = await (await cy.submit(link, { password })).submit({ code: 'wrong' })
  t.equal((await prisma.user.findUnique({ where: { id: 'cy' } })).role, 'user')
  await retry.submit({ code: codeFor(key) })
  t.equal(await statusOf(cy), 200)
})

onOne(t, 'team', 'a required second factor comes before all else', async (t, { prisma }) => {
  const { admin } = await serveTeam(t, prisma, { prefix: '/staff', auth: { secondFactor: 'required' } })
  for (const url of ['/', '/-/account', '/-/people', '/-/search?q=a'])
    t.equal(await statusOf(admin, `/staff${url}`), 302)
  t.equal(await statusOf(admin, '/staff/-/sign-out'), 200)
  const { location } = (await admin.get((await admin.get('/staff/tickets')).headers.location)).headers
  t.match((await setUp(admin, location)).last.body, /href="\/staff\/tickets"/)
  await admin.send('/staff/-/second-factor?off=true', { task: 'turnOff', current: password })
  t.equal(await statusOf(admin, '/staff/tickets'), 200, 'and cannot be turned off')

  const database = prismaAdapter(prisma, { provider: 'sqlite' })
  const auth = betterAuth({ ...authOptions, database, plugins: [adminPlugin()] })
  await t.rejects(serveSite(t, prisma, { auth: { auth, secondFactor: 'required' } }), /twoFactor plugin/)
})
