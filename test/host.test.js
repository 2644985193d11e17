import cookie from '@fastify/cookie'
import formbody from '@fastify/formbody'
import multipart from '@fastify/multipart'
import session, { MemoryStore } from '@fastify/session'
import staticFiles from '@fastify/static'
import view from '@fastify/view'
import { Eta } from 'eta'
import crud from 'fastify-htmx-crud'
import { visitor } from 'fastify-htmx-crud/testing'
import t from 'tap'
import { bareApp, serve } from './support/app.js'
import { onOne } from './support/databases.js'
import { matches } from './support/matches.js'

const secret = 's'.repeat(32)

for (const order of ['before', 'after']) {
  onOne(
    t,
    'shop',
    `a host with plugins of its own, registered ${order} ours, behaves as it did`,
    async (t, { prisma }) => {
      const root = t.testdir({ 'layout.eta': 'HOST <%~ it.body %>', 'home.eta': 'home', 'file.txt': 'file' })
      const app = bareApp(t, prisma)
      const views = () => {
        app.register(crud, { model: 'Shop', prefix: '/admin' })
        app.register(crud, {
          model: 'Author',
          prefix: '/admin',
          instructions: ({ request }) => (request.query.fail ? request.no.such : ''),
        })
      }
      app.setErrorHandler((error, _, reply) => reply.code(500).send(`host caught ${error.name}`))
      if (order === 'after') views()
      app.register(formbody).register(multipart, { attachFieldsToBody: true }).register(cookie)
      app.register(session, { secret, cookie: { secure: false }, saveUninitialized: false })
      app.register(staticFiles, { root }).register(view, { engine: { eta: new Eta() }, root, layout: 'layout.eta' })
      if (order === 'before') views()
      app.get('/login', async (request) => (request.session.name = 'Ann'))
      app.get('/home', (request, reply) => reply.header('x-name', request.session.name).view('home'))
      app.post('/echo', async (request) => request.body)

      const user = visitor(app)
      await user.get('/login')
      const form = await user.get('/admin/shops/new')
      t.match(form.body, /^<!doctype/)
      t.equal(
        (await user.send('/admin/authors/new', { name: 'A', shop: 1 })).status,
        303,
        "one view takes another's token",
      )
      t.equal((await (await form.submit({ name: 'East' })).follow()).toast, 'Created “East”.')
      t.strictSame([...user.cookies.keys()], ['sessionId'])
      for (const url of [...form.attributes('link[rel=stylesheet]', 'href'), ...form.attributes('script', 'src')]) {
        matches(t, await user.get(url), { url: /^\/admin\//, status: 200, headers: { 'cache-control': /immutable/ } })
      }
      const home = await user.get('/home')
      t.strictSame(
        {
          body: home.body,
          xName: home.headers['x-name'],
          contentSecurityPolicy: home.headers['content-security-policy'],
        },
        { body: 'HOST home', xName: 'Ann', contentSecurityPolicy: undefined },
      )
      t.equal((await user.get('/file.txt')).body, 'file')
      t.strictSame((await app.inject({ method: 'POST', url: '/echo', payload: { a: 1 } })).json(), { a: 1 })
      t.equal((await user.get('/admin/authors?fail=1')).body, 'host caught TypeError')
    },
  )
}

onOne(t, 'shop', "views work under a prefix with a parameter, and keep the host's policy", async (t, { prisma }) => {
  const app = bareApp(t, undefined, { routerOptions: { ignoreTrailingSlash: true } })
  app.addHook('onRequest', async (_, reply) => void reply.header('content-security-policy', 'default-src *'))
  app.register(
    async (inner) =>
      void inner.register(crud, { model: 'Shop', prisma, path: '/', scope: ({ params }) => ({ name: params.name }) }),
    { prefix: '/at/:name' },
  )
  const page = await visitor(app).get('/at/South')
  t.strictSame(
    { href: page.attributes('.crud-row-link', 'href'), contentSecurityPolicy: page.headers['content-security-policy'] },
    { href: ['/at/South/2'], contentSecurityPolicy: 'default-src *' },
  )
  t.equal((await page.follow('link[rel=stylesheet]')).status, 200)
})

onOne(t, 'shop', 'two processes with one secret and store take each other’s forms', async (t, { prisma }) => {
  const options = { model: 'Shop', session: { secret, store: new MemoryStore() } }
  const [one, two] = [await serve(t, prisma, options), await serve(t, prisma, options)]
  const { inputs } = await one.user.get('/shops/new')
  two.user.cookies.set('crud_session', one.user.cookies.get('crud_session'))
  for (const { user } of [two, one]) t.equal((await user.send('/shops/new', { ...inputs, name: 'East' })).status, 303)
  t.equal(await prisma.shop.count(), 3, 'and save a resent one once')
})
