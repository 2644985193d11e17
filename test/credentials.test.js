import { hasRole } from 'fastify-htmx-crud'
import { visitor } from 'fastify-htmx-crud/testing'
import t from 'tap'
import { codeFor } from './support/authenticator.js'
import { onOne } from './support/databases.js'
import { addAccount, linkIn, password, serveTeam } from './support/team.js'

const audit = { access: hasRole('admin') }
const formWith = (name, value) => ({ form: `form:has([name="${name}"][value="${value}"])` })
const toastAfter = async (user, { headers }) => (await user.get(headers.location)).texts('[data-crud-toast]').join()
const logOf = async (user) => (await user.get('/-/audit?kind=person')).texts('tr[data-key]').join('\n')

onOne(
  t,
  'team',
  'a form that is sent again makes no second token, and the log has the first',
  async (t, { prisma }) => {
    const { admin } = await serveTeam(t, prisma, { audit })
    const page = await admin.get('/-/account')
    const send = (tokenName) => page.submit({ tokenName }, formWith('section', 'tokens'))
    await Promise.all([send('Reports'), send('Reports')])
    t.match(await toastAfter(admin, await send('Reports')), /token was made already/)
    const [token, ...others] = await prisma.apikey.findMany()
    t.strictSame(others, [])
    t.match((await send('Backups')).body, /data-crud-secret/, 'another name is another token')

    for (const revoke of [token.id, token.id]) await admin.send('/-/account', { section: 'tokens', revoke })
    const log = await logOf(admin)
    t.strictSame(log.match(/Token (made|revoked)/g), ['Token revoked', 'Token made', 'Token made'])
    t.match(log, /Token revoked.*admin@example.com.*Reports/)
  },
)

onOne(t, 'team', 'a link outlasts a reload, and new passwords are logged', async (t, { prisma }) => {
  const { app, admin } = await serveTeam(t, prisma, { audit })
  await addAccount(prisma, 'cy', 'admin')
  const people = await admin.get('/-/people')
  const invited = { email: 'new@example.com', roles: 'admin' }
  const invitation = linkIn((await people.submit(invited)).body)
  t.match(await toastAfter(admin, await people.submit(invited)), /link was made already/)
  t.equal((await visitor(app).get(invitation)).status, 200)
  await admin.submit('/-/people', invited)
  t.equal((await visitor(app).get(invitation)).status, 410, 'a new form still replaces it')

  const person = await admin.get('/-/people/cy')
  const askForReset = () => person.submit({ op: 'reset' }, formWith('op', 'reset'))
  const reset = linkIn((await askForReset()).body)
  t.match(await toastAfter(admin, await askForReset()), /link was made already/)
  await visitor(app).submit(reset, { password: 'another long password' })
  await admin.send('/-/account', { section: 'password', current: password, password: 'a third long password' })
  t.match(await logOf(admin), /Ada Admin.*Password changed.*\n.*cy.*Password reset through a link.*cy@/)
})

onOne(t, 'team', 'a key and backup codes outlast a reload, and a second factor is logged', async (t, { prisma }) => {
  const { admin } = await serveTeam(t, prisma, { audit })
  const current = { current: password }
  const start = await admin.get('/-/second-factor')
  const scan = await start.submit(current)
  t.match((await start.submit(current)).body, /key was made already/)
  const code = codeFor(scan.texts('[data-crud-key]')[0])
  t.match((await scan.submit({ code })).body, /data-crud-backup-code/)
  t.match(await toastAfter(admin, await scan.submit({ code })), /codes were made already/)

  const renewal = await admin.get('/-/second-factor')
  await renewal.submit(current)
  const stored = await prisma.twoFactor.findMany()
  t.match(await toastAfter(admin, await renewal.submit(current)), /codes were made already/)
  t.strictSame(await prisma.twoFactor.findMany(), stored)
  await admin.submit('/-/second-factor?off=true', current)
  t.strictSame((await logOf(admin)).match(/turned o(n|ff)|New backup/g), ['turned off', 'New backup', 'turned on'])
})

onOne(t, 'team', 'only the right password tells of a suspension', async (t, { prisma }) => {
  const { app, admin } = await serveTeam(t, prisma, { audit })
  await addAccount(prisma, 'cy', 'admin')
  await prisma.user.update({ where: { id: 'cy' }, data: { banned: true } })
  const signIn = (given) => visitor(app).submit('/-/sign-in', { email: 'cy@example.com', password: given })
  t.match((await signIn('wrong')).errors[''], /is wrong/)
  t.match((await signIn(password)).errors[''], /is suspended/)
  t.equal(await prisma.session.count({ where: { userId: 'cy' } }), 0)
  t.equal((await admin.get('/-/audit?kind=signInFailed')).keys.length, 2)
})

onOne(t, 'team', 'browsers have short names, and only the open page is highlighted', async (t, { prisma }) => {
  const { admin } = await serveTeam(t, prisma, { audit })
  const names = {
    'Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 Chrome/130.0.0.0 Mobile Safari/537.36': 'Chrome (Android)',
    'Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) Version/18.0 Safari/604.1': 'Safari (iOS)',
    'curl/8.5.0': 'curl',
  }
  for (const [userAgent, name] of Object.entries(names)) {
    await prisma.session.updateMany({ data: { userAgent } })
    t.strictSame((await admin.get('/-/account')).texts('.crud-browser'), [name])
  }
  const highlighted = async (url) => (await admin.get(url)).attributes('[data-crud-site] [aria-current]', 'href')
  for (const url of ['/', '/-/people', '/-/roles', '/-/audit']) t.strictSame(await highlighted(url), [url])
  t.strictSame(await highlighted('/-/account'), [])
})
