// A real OpenID provider on loopback. Its own sign-in page takes any password, and `ada` is ada@example.com.
import { once } from 'node:events'
import { createServer } from 'node:http'
import Provider from 'oidc-provider'

const claimsOf = (sub) => ({ sub, name: sub, email: `${sub}@example.com`, email_verified: sub !== 'unverified' })

export async function oidcProvider(t, callback) {
  const server = createServer()
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => server.close().closeAllConnections())
  const issuer = `http://127.0.0.1:${server.address().port}`
  const provider = new Provider(issuer, {
    clients: [{ client_id: 'desk', client_secret: 'secret', redirect_uris: [callback] }],
    claims: { email: ['email', 'email_verified'], profile: ['name'] },
    cookies: { keys: ['for tests'] },
    findAccount: (_, accountId) => ({ accountId, claims: () => claimsOf(accountId) }),
  })
  provider.use(async (context, next) => {
    await next()
    // Its pages would fetch a font from the internet.
    if (typeof context.body === 'string') context.body = context.body.replace(/@import url\(.*?\);/g, '')
  })
  server.on('request', provider.callback())
  return {
    providerId: 'acme',
    name: 'Acme',
    discoveryUrl: `${issuer}/.well-known/openid-configuration`,
    clientId: 'desk',
    clientSecret: 'secret',
  }
}
