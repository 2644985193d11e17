import { once } from 'node:events'
import { createServer } from 'node:http'
import { betterAuth } from 'better-auth'
import { prismaAdapter } from 'better-auth/adapters/prisma'
import { symmetricEncrypt } from 'better-auth/crypto'
import { toNodeHandler } from 'better-auth/node'
import { admin, genericOAuth, twoFactor } from 'better-auth/plugins'
import { alsoAfterProviders } from 'fastify-htmx-crud/auth'
import t from 'tap'
import { inBrowser } from '../support/browser.js'
import { onOne } from '../support/databases.js'
import { oidcProvider } from '../support/oidc.js'
import { proxy } from '../support/proxy.js'
import { authOptions, serveSite } from '../support/team.js'

/** The provider and the site must know the site's address before it starts, so its server listens first. */
async function listening(t) {
  const server = createServer()
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => server.close().closeAllConnections())
  return { server, origin: `http://127.0.0.1:${server.address().port}` }
}

const addUser = (prisma, id, role, more) =>
  prisma.user.create({ data: { id, name: id, email: `${id}@example.com`, emailVerified: true, role, ...more } })

async function addSecondFactor(prisma, userId) {
  const encrypt = (data) => symmetricEncrypt({ key: authOptions.secret, data })
  const factor = { id: userId, secret: await encrypt('secret'), backupCodes: await encrypt('["abcde-fghij"]') }
  await prisma.user.update({ where: { id: userId }, data: { twoFactorEnabled: true, twoFactors: { create: factor } } })
}

async function signInAtProvider(page, login) {
  await page.getByRole('link', { name: 'Continue with Acme' }).click()
  await page.fill('[name=login]', login)
  await page.fill('[name=password]', 'any')
  await page.getByRole('button', { name: 'Sign-in' }).click()
  await page.getByRole('button', { name: 'Continue' }).click()
  await page.locator('[data-crud-screen]').first().waitFor()
}

async function passSecondFactor(t, page, prisma, url) {
  await page.fill('[name=code]', 'abcde-fghij')
  t.equal(await prisma.session.count(), 0, 'there is no session before the code')
  await page.getByRole('button', { name: 'Sign in' }).click()
  await page.waitForURL(url)
  t.equal(await prisma.session.count(), 1)
}

inBrowser(t, 'team', 'a provider lets in members only, behind a proxy', async (t, { prisma, open }) => {
  const inner = await listening(t)
  const { origin, strays } = await proxy(t, { listen() {}, listeningOrigin: inner.origin }, '/tools')
  const providers = [await oidcProvider(t, `${origin}/tools/desk/-/auth/callback/acme`)]
  const app = await serveSite(t, prisma, { prefix: '/desk', basePath: '/tools', auth: { baseURL: origin, providers } })
  inner.server.on('request', app.routing)
  const tickets = `${origin}/tools/desk/tickets`
  async function signInAs(login) {
    const page = await open(origin, tickets, { javaScriptEnabled: false })
    await signInAtProvider(page, login)
    return page
  }
  await addUser(prisma, 'ada', 'admin')
  await addUser(prisma, 'customer', 'user')
  await addUser(prisma, 'suspended', 'admin', { banned: true })
  await addUser(prisma, 'unverified', 'admin')

  for (const login of ['stranger', 'customer', 'suspended', 'unverified'])
    t.match(await (await signInAs(login)).getByRole('alert').textContent(), /Ask an admin/, login)
  t.strictSame({ users: await prisma.user.count(), sessions: await prisma.session.count() }, { users: 4, sessions: 0 })

  const page = await open(origin, tickets)
  await page.getByRole('link', { name: 'Continue with Acme' }).click()
  await page.getByRole('link', { name: 'Cancel' }).click()
  t.match(await page.getByRole('alert').textContent(), /did not work/, 'cancelled')
  await page.goto(`${origin}/tools/desk/-/auth/callback/acme?code=old&state=old`)
  t.match(await page.getByRole('alert').textContent(), /did not work/, 'an old answer')

  const ada = await signInAs('ada')
  t.equal(ada.url(), tickets)
  await prisma.session.deleteMany()
  await addSecondFactor(prisma, 'ada')
  await passSecondFactor(t, await signInAs('ada'), prisma, tickets)
  t.strictSame(
    strays.filter((url) => url !== '/favicon.ico'),
    [],
  )
})

inBrowser(t, 'team', "the providers of the app's own Better Auth get buttons", async (t, { prisma, open }) => {
  const { server, origin } = await listening(t)
  const config = [await oidcProvider(t, `${origin}/api/auth/callback/acme`)]
  config[0].scopes = ['email', 'profile']
  const authWith = (plugin) =>
    betterAuth({
      secret: authOptions.secret,
      baseURL: origin,
      database: prismaAdapter(prisma, { provider: 'sqlite' }),
      plugins: [admin(), plugin, genericOAuth({ config })],
    })
  const siteWith = (auth) => serveSite(t, prisma, { auth: { auth, baseURL: origin, secondFactor: 'required' } })
  await t.rejects(siteWith(authWith(twoFactor())), /alsoAfterProviders/)

  const auth = authWith(alsoAfterProviders(twoFactor()))
  const app = await siteWith(auth)
  server.on('request', (request, response) =>
    (request.url.startsWith('/api/auth/') ? toNodeHandler(auth) : app.routing)(request, response),
  )
  await addUser(prisma, 'ada', 'admin')
  const page = await open(origin, '/tickets')
  await signInAtProvider(page, 'ada')
  t.match(page.url(), /\/-\/second-factor/, 'a required second factor must be set up first')

  await prisma.session.deleteMany()
  await addSecondFactor(prisma, 'ada')
  const again = await open(origin, '/tickets')
  await signInAtProvider(again, 'ada')
  await passSecondFactor(t, again, prisma, `${origin}/tickets`)
})

onOne(t, 'team', 'a social provider is handed on, and only its callback is served', async (t, { prisma }) => {
  const socialProviders = { github: { clientId: 'desk', clientSecret: 'secret' } }
  const app = await serveSite(t, prisma, { auth: { socialProviders } })
  t.match((await app.inject('/-/sign-in')).body, /Continue with GitHub/)
  const { searchParams } = new URL((await app.inject('/-/provider?provider=github')).headers.location)
  t.equal(searchParams.get('redirect_uri'), 'http://localhost/-/auth/callback/github')
  const headers = { 'content-type': 'application/x-www-form-urlencoded' }
  const posted = await app.inject({ method: 'POST', url: '/-/auth/callback/github', headers, body: 'code=1&state=2' })
  t.equal(posted.headers.location, 'http://localhost/-/auth/callback/github?code=1&state=2')
  for (const url of ['/-/provider?provider=other', '/-/auth/get-session', '/-/auth/callback/other'])
    t.equal((await app.inject(url)).statusCode, 404, url)
})
