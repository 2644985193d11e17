import { apiKey } from '@better-auth/api-key'
import { betterAuth } from 'better-auth'
import { prismaAdapter } from 'better-auth/adapters/prisma'
import { admin as adminPlugin } from 'better-auth/plugins'
import t from 'tap'
import { authModelsText } from '../dist/auth/instance.js'
import { bearerOf } from '../dist/auth/tokens.js'
import { onEach, onOne } from './support/databases.js'
import { addAccount, addRole, authOptions, serveSite, serveTeam, signedInAs } from './support/team.js'

async function post(user, fields) {
  await user.get('/-/account')
  return user.send('/-/account', { section: 'tokens', ...fields })
}

const secretIn = ({ body }) => /value="(\w+)" data-crud-secret/.exec(body)?.[1]
const issue = async (user, more) => secretIn(await post(user, { tokenName: 'Reports', days: '30', ...more }))

const appsAuth = (prisma, ...plugins) =>
  betterAuth({
    ...authOptions,
    database: prismaAdapter(prisma, { provider: 'sqlite' }),
    emailAndPassword: { enabled: true },
    plugins: [adminPlugin(), ...plugins],
    logger: { disabled: true },
  })

onEach(t, 'team', 'a token is shown once, and only its owner revokes it', async (t, { prisma }) => {
  const { app, admin } = await serveTeam(t, prisma)
  await addAccount(prisma, 'cy', 'admin')
  const token = await issue(admin, { tokenName: '<b>Reports</b>', readOnly: 'on' })
  const stored = await prisma.apikey.findFirstOrThrow()
  t.equal(token.length, 64)
  t.notMatch(JSON.stringify(stored), token)
  t.equal(Math.round((stored.expiresAt - Date.now()) / 86_400_000), 30)
  const { body } = await admin.get('/-/account')
  t.match(body, /&lt;b&gt;Reports.*Read only/s)
  t.notMatch(body, token)

  t.ok((await post(admin, { tokenName: ' ', days: '30' })).errors.tokenName)
  for (const days of ['', '0', '1.5', '366', 'x']) t.ok((await post(admin, { tokenName: 'A', days })).errors.days, days)
  await post(await signedInAs(app, 'cy'), { revoke: stored.id })
  t.equal(await prisma.apikey.count(), 1)
  await post(admin, { revoke: stored.id })
  t.equal(await prisma.apikey.count(), 0)
  t.equal((await admin.get('/apikeys')).status, 404)
})

onOne(t, 'team', 'a token stands for its owner as they are now', async (t, { prisma }) => {
  const auth = appsAuth(prisma, apiKey())
  const { app } = await serveTeam(t, prisma, { auth: { auth } })
  const options = { user: () => ({ shopId: 7 }) }
  const team = { auth, context: await auth.$context, prisma, options, hasTokens: true, guarded: [] }
  const bearer = (token) => bearerOf(team, token, {})
  const change = (data) => prisma.user.update({ where: { id: 'cy' }, data })
  await addRole(prisma, 'agent', { Ticket: ['list'] })
  await addAccount(prisma, 'cy', 'admin')
  const cy = await signedInAs(app, 'cy')
  const token = await issue(cy)

  for (let use = 0; use < 12; use++) await bearer(token)
  t.hasStrict(await bearer(token), { user: { id: 'cy', shopId: 7 }, tokenName: 'Reports', isReadOnly: false })
  t.equal((await bearer(await issue(cy, { readOnly: 'on' }))).isReadOnly, true)
  const { key } = await auth.api.createApiKey({ body: { userId: 'cy' } })
  for (const other of ['', 'nonsense', key]) t.equal(await bearer(other), undefined, 'no other key counts')

  await change({ role: 'agent' })
  t.strictSame((await bearer(token)).user.permissions, ['Ticket.list'])
  await change({ role: 'user' })
  t.equal(await bearer(token), undefined, 'without a role')
  await change({ role: 'agent', banned: true })
  t.equal(await bearer(token), undefined, 'suspended')
  await change({ banned: false })
  await prisma.apikey.updateMany({ data: { expiresAt: new Date(Date.now() - 1000) } })
  t.equal(await bearer(token), undefined, 'expired')
})

onOne(t, 'team', 'without the plugin a site has no tokens, and still hides their table', async (t, { prisma }) => {
  const { admin } = await serveTeam(t, prisma, { auth: { auth: appsAuth(prisma) } })
  t.notMatch((await admin.get('/-/account')).body, 'tokenName')
  t.equal(await issue(admin), undefined)
  t.equal((await admin.get('/apikeys')).status, 404)
})

onOne(t, 'sales', 'the printed models include that of tokens', async (t, { prisma }) => {
  await t.rejects(serveSite(t, prisma), /TwoFactor, CrudRole\..*model Apikey \{/s)
  t.match(await authModelsText('mysql'), /model User \{.*model Apikey \{.*model CrudRole \{/s)
})
