import Fastify from 'fastify'
import crud, { signedIn } from 'fastify-htmx-crud'
import { visitor } from 'fastify-htmx-crud/testing'
import { host, hostHtmx } from './host-htmx.js'

export const htmx = { 'hx-request': 'true' }

/** An app that knows its user from a header, and keeps what it logs in `logs`. */
export function bareApp(t, prisma, options) {
  const logs = []
  const stream = { write: (line) => logs.push(JSON.parse(line)) }
  const app = Fastify({ logger: { level: 'warn', stream }, forceCloseConnections: true, ...options })
  app.decorate('prisma', prisma)
  app.decorate('logs', logs)
  app.addHook('onRequest', async (request) => {
    if (request.headers['x-user']) request.user = JSON.parse(request.headers['x-user'])
  })
  if (host.htmx) hostHtmx(app, host.htmx)
  t.teardown(() => app.close())
  return app
}

export const as = (app, user) => visitor(app, { user })

/** An app with these views, each a model's name or its options, and someone who visits it. */
export async function serve(t, prisma, ...views) {
  const app = bareApp(t, prisma)
  for (const view of views) app.register(crud, typeof view === 'string' ? { model: view } : view)
  await app.ready()
  return { app, user: visitor(app) }
}

export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i + 1))

/** A view whose rows belong to the user's shop. */
export const tenant = {
  access: signedIn,
  scope: ({ user }) => ({ shopId: user.shopId }),
  assign: { shopId: ({ user }) => user.shopId },
}
